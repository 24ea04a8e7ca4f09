import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sinon from 'sinon';
import { describe, expect, it } from 'vitest';
import { measure, readResult } from '../../bin/library.ts';
import { loadBoard } from '../../boards/load.ts';
import { measureOn } from '../../src/library/measure.ts';
import { lockBench } from '../../src/measure/bench-lock.ts';
import { scratch } from '../support/scratch.ts';

const plan = { band: { lowHz: 1.9e9, highHz: 2.1e9 }, points: 11, stirrer: 8, source: 1 };
const fail = () => {
  throw new Error('stopped');
};

/** The simulated bench, with a lock as a real one has and a stirrer that is turned by hand. */
function guarded() {
  const claim = { name: 'sim', lockKey: scratch() };
  const calls: string[] = [];
  const load = async (request) => {
    const board = await loadBoard(request);
    for (const name of ['open', 'makeSafe', 'close']) {
      const method = board.bench[name].bind(board.bench);
      board.bench[name] = () => calls.push(name) && method();
    }
    const { stirrer } = board.bench.axes;
    const turn = stirrer.moveTo.bind(stirrer);
    stirrer.moveTo = (angleDeg, signal) => request.operator.ask(`To ${angleDeg}°.`, signal).then(() => turn(angleDeg));
    return { ...board, ...claim };
  };
  return { claim, calls, run: (options) => measureOn(load, 'sim', { plan, ask() {}, ...options }) };
}

describe('measuring from a program', () => {
  it('keeps an unfinished run, resumes it to the result of an unbroken one, and replaces neither', async () => {
    const directory = scratch();
    const halt = new AbortController();
    const onProgress = ({ positionsDone }) => positionsDone === 3 && halt.abort(new Error('stopped'));
    await expect(measure('sim', { plan, directory, resume: true })).rejects.toMatchObject({ code: 'not-found' });
    await expect(measure('sim', { plan, directory, signal: halt.signal, onProgress })).rejects.toThrow('stopped');
    await expect(measure('sim', { plan, directory })).rejects.toThrow(/unfinished run. Set `resume`/);
    const resumed = await measure('sim', { plan, directory, resume: true });
    await expect(measure('sim', { plan, directory })).rejects.toThrow(/already holds a result/);

    const wanted = [...(await measure('sim', { plan })).impedanceOhm(1, 2).re].map((ohm) => expect.closeTo(ohm, 3));
    for (const coupling of [resumed, await readResult(directory)])
      expect([...coupling.impedanceOhm(1, 2).re]).toEqual(wanted);
    expect(readdirSync(directory)).toEqual(expect.arrayContaining(['run.zrec', 'coupling.s4p']));
  });

  it.each(['impedance.csv', 'coupling.s2p', 'report.html'])("leaves a user's own %s alone", async (name) => {
    const directory = scratch();
    writeFileSync(join(directory, name), 'mine');
    await expect(measure('sim', { plan, directory })).rejects.toMatchObject({ code: 'output-exists' });
    expect(readFileSync(join(directory, name), 'utf8')).toBe('mine');
  });

  it('holds the lock while it runs, and touches no bench that another holds', async () => {
    const { claim, calls, run } = guarded();
    const release = await lockBench(claim, 'someone');
    await expect(run({})).rejects.toMatchObject({ code: 'bench-busy' });
    expect(calls).toEqual([]);
    await release();
    await expect(run({ ask: () => lockBench(claim, 'someone') })).rejects.toThrow(
      /in use by a program that uses zcorr/,
    );
  });

  it('leaves the bench safe and free however it ends', async () => {
    const halt = new AbortController();
    const neverAnswers = () => new Promise(() => halt.abort(new Error('stopped')));
    const endings = [
      [{}, /^done$/],
      [{ ask: undefined }, /needs an operator: To 0°/],
      [{ ask: fail }, /stopped/],
      [{ onProgress: ({ positionsDone }) => positionsDone === 2 && fail() }, /stopped/],
      [{ ask: neverAnswers, signal: halt.signal }, /stopped/],
    ];
    for (const [options, words] of endings) {
      const { claim, calls, run } = guarded();
      expect(await run(options).then(() => 'done', String)).toMatch(words);
      expect(calls).toEqual(['open', 'makeSafe', 'close']);
      await (await lockBench(claim, 'the next'))();
    }
  });

  it('loads no board under a misspelt option', async () => {
    const load = sinon.stub();
    await expect(measureOn(load, 'sim', { emulated: true })).rejects.toThrow(
      /emulated: unknown key; did you mean "emulate"/,
    );
    expect(load.called).toBe(false);
  });
});
