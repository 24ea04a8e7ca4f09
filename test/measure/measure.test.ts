import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import sinon from 'sinon';
import { afterEach, describe, expect, it } from 'vitest';
import { analyze } from '../../src/analysis/analysis.ts';
import { compareImpedance } from '../../src/analysis/reference.ts';
import { openRecording } from '../../src/formats/open.ts';
import { RecordWriter } from '../../src/formats/record/writer.ts';
import { measure } from '../../src/measure/measure.ts';
import { planFor, simBoard } from '../support/boards.ts';
import { systemError, watchDisk } from '../support/disk.ts';
import { scratch } from '../support/scratch.ts';

const SMALL = { band: '1.9G:2.1G', points: 41, stirrer: 12, source: 1 };
const csvOf = (directory) => readFileSync(join(directory, 'impedance.csv'), 'utf8');
const codesOf = (result) => result.summary.warnings.map(({ code }) => code);
const difference = (a, b) =>
  compareImpedance(a.estimate.impedanceOhm, b.estimate.impedanceOhm, '').mutual.real.relativeError;

async function prepare(planKeys = SMALL, boardKeys = {}, runId = 'test') {
  const board = await simBoard(boardKeys);
  return { board, plan: planFor(board, planKeys), directory: scratch(), runId };
}

async function interrupt(request, afterPositions) {
  const controller = new AbortController();
  const onProgress = ({ positionsDone }) => positionsDone === afterPositions && controller.abort(new Error('paused'));
  await expect(measure({ ...request, signal: controller.signal, onProgress })).rejects.toThrow('paused');
}

afterEach(() => sinon.restore());

describe('a run', () => {
  it('gives a result that its record alone gives again', async () => {
    const request = await prepare();
    const live = await measure(request);
    expect(difference(await analyze([await openRecording(request.directory)]), live)).toBeLessThan(1e-6);
    expect(live.summary).toMatchObject({
      runId: 'test',
      positions: 12,
      provenance: { origin: 'simulated', elementsTransmitted: false },
    });
  });

  it('ends the same after two interruptions and a torn write', async () => {
    const [calm, troubled] = [await prepare(), await prepare()];
    await measure(calm);
    await interrupt(troubled, 3);
    appendFileSync(join(troubled.directory, 'run.zrec'), 'ZFRM half a frame');
    await interrupt(troubled, 8);
    expect(codesOf(await analyze([await openRecording(troubled.directory)]))).toContain('run-incomplete');
    const result = await measure(troubled);
    expect(csvOf(troubled.directory)).toBe(csvOf(calm.directory));
    expect(codesOf(result)).toContain('torn-tail');
  });

  it('announces a position only once it is in the record', async () => {
    const append = sinon.spy(RecordWriter.prototype, 'appendPosition');
    const counts = [];
    await measure({
      ...(await prepare()),
      onProgress: ({ stage, positionsDone }) => stage === 'measuring' && counts.push([positionsDone, append.callCount]),
    });
    expect(counts).toEqual(Array.from({ length: 12 }, (_, at) => [at + 1, at + 1]));
  });

  it('waits out a full disk', async () => {
    const request = await prepare();
    let writes = 0;
    watchDisk((call) => {
      if (call === 'write' && ++writes === 50) throw systemError('ENOSPC', 'no space left on device');
    });
    await expect(measure(request)).rejects.toMatchObject({ code: 'disk-full' });
    expect((await measure(request)).summary.positions).toBe(12);
  });

  it('leaves the bench alone when its record is complete', async () => {
    const request = await prepare();
    await measure(request);
    const open = sinon.spy(request.board.bench, 'open');
    expect((await measure(request)).summary.positions).toBe(12);
    expect(open.called).toBe(false);
  });

  it('does not go on from the record of another plan', async () => {
    const request = await prepare();
    await interrupt(request, 3);
    const plan = planFor(request.board, { ...SMALL, stirrer: 13 });
    await expect(measure({ ...request, plan })).rejects.toMatchObject({ code: 'cannot-resume' });
  });

  it('writes no output that is skipped', async () => {
    const request = await prepare();
    await measure({ ...request, skip: ['record', 'csv'] });
    const written = ['run.zrec', 'impedance.csv', 'coupling.s4p'].map((name) =>
      existsSync(join(request.directory, name)),
    );
    expect(written).toEqual([false, false, true]);
  });

  it('says when it ran out of positions before its target', async () => {
    expect(codesOf(await measure(await prepare({ ...SMALL, targetError: 1e-4 })))).toContain('target-missed');
    expect(codesOf(await measure(await prepare({ ...SMALL, targetError: 0.9 })))).not.toContain('target-missed');
  });
});

describe('merging runs', () => {
  const recordOf = async (keys, runId) => {
    const request = await prepare({ ...SMALL, ...keys }, {}, runId);
    await measure(request);
    return openRecording(request.directory);
  };
  const everySixty = (fromDeg) => ({ stirrer: { fromDeg, toDeg: fromDeg + 300, positions: 6 } });

  it('makes of two halves what the whole gives', async () => {
    const halves = [await recordOf(everySixty(0), 'even'), await recordOf(everySixty(30), 'odd')];
    const merged = await analyze(halves);
    expect(difference(merged, await measure(await prepare()))).toBeLessThan(1e-6);
    expect(codesOf(merged)).not.toContain('poses-repeated');
  });

  it('warns of poses measured twice, and refuses one run twice or another grid', async () => {
    const first = await recordOf({}, 'first');
    expect(codesOf(await analyze([first, await recordOf(everySixty(0), 'second')]))).toContain('poses-repeated');
    await expect(analyze([first, first])).rejects.toThrow(/same recording/);
    await expect(analyze([first, await recordOf({ points: 40 }, 'third')])).rejects.toThrow(/frequency grid/);
  });
});

describe('a replay', () => {
  async function recorded(boardKeys = {}, planKeys = {}) {
    const request = await prepare({ ...SMALL, ...planKeys }, boardKeys);
    return { result: await measure(request), replay: request.directory };
  }

  it('gives the result of the run that it replays', async () => {
    const { result, replay } = await recorded();
    expect(difference(await measure(await prepare({}, { replay })), result)).toBeLessThan(1e-6);
  });

  it('lets any front end read a recording of all ports', async () => {
    const loads = { high: { resistanceOhm: 800 }, low: { resistanceOhm: 40 } };
    const { replay } = await recorded({ reads: 'network', noise: 0 }, { decayTimeS: 3e-7 });
    const { result } = await recorded({ loads, noise: 0 }, { decayTimeS: 3e-7 });
    expect(difference(await measure(await prepare({}, { replay, loads })), result)).toBeLessThan(1e-6);
  });

  it('refuses a pose, band, grid or load that was not recorded', async () => {
    const { replay } = await recorded();
    const run = async (planKeys, boardKeys = {}) => measure(await prepare(planKeys, { replay, ...boardKeys }));
    await expect(run({ stirrer: 7 })).rejects.toMatchObject({ code: 'replay-pose' });
    await expect(run({ band: '1.5G:2G' })).rejects.toThrow(/holds only 1.9 GHz to 2.1 GHz/);
    await expect(run({ points: 40 })).rejects.toMatchObject({ code: 'replay-band' });
    await expect(run({ loads: ['open'] })).rejects.toThrow(/no load state "open"/);
    await expect(run({}, { loads: { other: { resistanceOhm: 75 } } })).rejects.toMatchObject({ code: 'replay-load' });
  });
});

describe('a front end that takes one element at a time', () => {
  it.each(['voltages', 'network'])('gives from %s what all channels at once give', async (reads) => {
    const together = await measure(await prepare(SMALL, { noise: 0 }));
    expect(
      difference(await measure(await prepare(SMALL, { noise: 0, reads, channels: 'one' })), together),
    ).toBeLessThan(1e-6);
  });
});
