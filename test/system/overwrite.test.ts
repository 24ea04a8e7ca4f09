import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { openRecord } from '../../src/formats/record/record.ts';
import { writeCampaign } from '../support/campaign.ts';
import { launch, startZcorr, ZCORR, zcorr } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';
import { serve, smallBoard, until } from '../support/service.ts';

/** Every file under a folder, hidden ones too, with its checksum. */
function filesIn(directory: string): Record<string, string> {
  const names = readdirSync(directory, { recursive: true, encoding: 'utf8' });
  const files = names.filter((name) => statSync(join(directory, name)).isFile());
  const checksum = (name: string) =>
    createHash('sha256')
      .update(readFileSync(join(directory, name)))
      .digest('hex');
  return Object.fromEntries(files.map((name) => [name, checksum(name)]));
}

async function done(args: string[]) {
  const { code, stderr } = await zcorr(args);
  expect(code, stderr).toBe(0);
}

/** With no file allowed to grow past this many blocks of 512 bytes. */
const capped = (blocks: number, args: string[]) =>
  launch('sh', ['-c', `ulimit -f ${blocks}; exec "$@"`, 'sh', process.execPath, ZCORR, ...args]).finished;

function expectClearFailure({ code, stderr }, out: string) {
  expect([code, stderr]).toEqual([3, expect.stringMatching(new RegExp(`${out}/\\S+ cannot be written: EFBIG`))]);
  expect(stderr).not.toMatch(/unexpected|\n\s+at /);
}

function fileWith(name: string, keys: object): string {
  const path = join(scratch(), name);
  writeFileSync(path, JSON.stringify(keys));
  return path;
}

const TURNING = { scene: 'directive-pair', plan: { points: 41, stirrer: 8, turntable: { anglesDeg: [0, 10] } } };
const turningBoard = () => fileWith('board.yaml', { kind: 'simulated', ...TURNING });
const runIdOf = (out: string) => JSON.parse(readFileSync(join(out, 'result.json'), 'utf8')).runId;

let sweeps: string;
beforeAll(async () => {
  sweeps = await writeCampaign(scratch());
});

describe('a write that fails leaves what was there', () => {
  const band = ['--band', '1.9G:2.1G'];
  test.each([
    ['analyze, in its first file', 1, (out) => ['analyze', sweeps, '--volume', '19', '--out', out], band],
    ['analyze, in its report', 150, (out) => ['analyze', sweeps, '--volume', '19', '--out', out], band],
    ['chamber', 20, (out) => ['chamber', sweeps, '--volume', '19', '--out', out], band],
    ['convergence', 4, (out) => ['convergence', sweeps, '--volume', '19', '--reference', 'direct', '--out', out], band],
    ['convert', 1, (out) => ['convert', join(sweeps, readdirSync(sweeps)[0]), join(out, 'a.sNp')], []],
    ['run, in the header of its record', 1, (out) => ['run', '--board', smallBoard(), '--out', out], []],
    ['run without a record', 20, (out) => ['run', '--board', smallBoard(), '--out', out], ['--skip', 'record']],
  ])('%s', async (_, blocks, argsFor, others) => {
    const out = scratch();
    await done(argsFor(out));
    const before = filesIn(out);
    expectClearFailure(await capped(blocks, [...argsFor(out), ...others, '--force']), out);
    expect(filesIn(out)).toEqual(before);
  });

  test('remote fetch, which then goes on, and brings every turntable angle', async () => {
    const data = scratch();
    const service = serve([
      '--board',
      turningBoard(),
      '--data',
      data,
      '--id',
      'a',
      '--mqtt-port',
      '0',
      '--no-dashboard',
    ]);
    const [out, remote] = [scratch(), ['remote', '--broker', await service.brokerUrl()]];
    await done([...remote, 'start', 'a']);
    await done(['run', '--board', turningBoard(), '--skip', 'record', '--out', out]);
    const before = filesIn(out);
    const fetch = [...remote, 'fetch', 'a', '--out', out, '--force'];
    expectClearFailure(await capped(100, fetch), out);
    expect(filesIn(out)).toMatchObject(before);
    await done(fetch);
    const served = Object.entries(filesIn(join(data, 'runs', runIdOf(out))));
    expect(filesIn(out)).toEqual(Object.fromEntries(served.filter(([name]) => !/^(\.|run\.)/.test(name))));
  });
});

test('a new result leaves no file of the old one, and every other file', async () => {
  const out = scratch();
  const limits = fileWith('limits.yaml', { isolation: [{ minDb: 1 }] });
  await done(['run', '--board', turningBoard(), '--skip', 'record', '--limits', limits, '--out', out]);
  expect(readdirSync(out)).toEqual(expect.arrayContaining(['angles', 'coupling.s2p', 'junit.xml']));
  writeFileSync(join(out, 'notes.txt'), 'mine');
  await done(['run', '--board', 'sim', '--skip', 'record,csv,report', '--out', out, '--force']);
  expect(readdirSync(out)).toEqual(['coupling.s4p', 'curves.json', 'notes.txt', 'result.json']);
});

describe("a folder's result belongs to its record", () => {
  const board = (keys = {}) => smallBoard({ name: 'bench', plan: { stirrer: 40 }, ...keys });
  async function finishedRun() {
    const out = scratch();
    await done(['run', '--board', board(), '--out', out]);
    return { out, before: filesIn(out) };
  }

  test('after an interrupted run --force, which says how to go on and keeps the old run', async () => {
    const { out, before } = await finishedRun();
    const { child, finished } = startZcorr(['run', '--board', board({ realTime: 1 }), '--out', out, '--force']);
    await until('the new record', () => existsSync(join(out, 'run.zrec.previous')));
    child.kill('SIGINT');
    expect(await finished).toMatchObject({ code: 3, stderr: expect.stringMatching(/--resume.*result\.previous/) });
    expect(readdirSync(out)).toEqual(['result.previous', 'run.zrec', 'run.zrec.previous']);
    expect({ ...filesIn(join(out, 'result.previous')), 'run.zrec': filesIn(out)['run.zrec.previous'] }).toEqual(before);

    await done(['run', '--board', board(), '--out', out, '--force', '--resume']);
    expect(runIdOf(out)).toBe((await openRecord(join(out, 'run.zrec'))).header.runId);
    expect(readdirSync(out)).toEqual([...Object.keys(before), 'run.zrec.previous'].sort());
  });

  test('after a run that is refused before it starts', async () => {
    const { out, before } = await finishedRun();
    const run = (...args: string[]) => zcorr(['run', ...args, '--out', out, '--force']);
    expect((await run('--board', board(), '--plan', fileWith('plan.yaml', { stirrer: 1 }))).code).toBe(2);
    expect((await run('--board', board(), '--reference', join(sweeps, readdirSync(sweeps)[0]))).code).toBe(2);
    expect(filesIn(out)).toEqual(before);
  });

  test('after a run that keeps no record', async () => {
    const { out, before } = await finishedRun();
    await done(['run', '--board', board(), '--out', out, '--force', '--skip', 'record']);
    expect(filesIn(out)).not.toHaveProperty(['run.zrec']);
    expect(filesIn(out)['run.zrec.previous']).toBe(before['run.zrec']);
  });

  test('and analyze leaves a record alone, whatever it was given to read', async () => {
    const { out, before } = await finishedRun();
    await done(['analyze', sweeps, '--volume', '19', '--out', out, '--force']);
    await done(['analyze', out, '--out', out, '--force']);
    expect(filesIn(out)['run.zrec']).toBe(before['run.zrec']);
  });
});
