import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { seededRandom } from '../../sim/random.ts';
import { openRecord } from '../../src/formats/record/record.ts';
import { startZcorr, zcorr } from '../support/cli.ts';
import { startMosquitto } from '../support/mosquitto.ts';
import { scratch } from '../support/scratch.ts';
import { listener, serve, smallBoard, until } from '../support/service.ts';

const POSITIONS = 8;

/** The matrix of a run that nothing disturbs, made by another command. */
async function undisturbed(): Promise<string> {
  const out = scratch();
  const { code, stderr } = await zcorr(['run', '--board', smallBoard(), '--out', out]);
  expect(code, stderr).toBe(0);
  return readFileSync(join(out, 'impedance.csv'), 'utf8');
}

async function expectWhole(folder: string, impedance: string) {
  const { ranks } = await openRecord(join(folder, 'run.zrec'));
  expect(ranks.toSorted()).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
  expect(readFileSync(join(folder, 'impedance.csv'), 'utf8')).toBe(impedance);
}

async function bench(boardKeys: Record<string, unknown>) {
  const [broker, data] = [await startMosquitto(), scratch()];
  const args = [
    '--board',
    smallBoard(boardKeys),
    '--data',
    data,
    '--broker',
    broker.url,
    '--id',
    'a',
    '--no-dashboard',
  ];
  const client = await listener(broker.url);
  return { broker, data, args, client, a: client.on('a'), folder: (runId: string) => join(data, 'runs', runId) };
}

test('killed at 50 seeded moments, each run still ends once, and as an undisturbed one does', async ({ annotate }) => {
  const impedance = await undisturbed();
  const { args, client, a, folder } = await bench({ autoResume: true, realTime: 0.002 });
  const random = seededRandom('kills');
  let service = serve(args);
  await a.online();
  const stages: Record<string, number> = {};
  for (let kill = 0; kill < 50; kill++) {
    // From before the request is read, through every pose, to the writing of the result and after it.
    const events = Math.min(POSITIONS + 2, Math.max(0, Math.floor(random.uniform() * (POSITIONS + 7)) - 1));
    const delayMs = random.uniform() * (events === POSITIONS + 2 ? 60 : 8);
    const before = a.all('event/progress').length;
    const progress = () => a.all('event/progress').slice(before);
    const moment = new Promise<void>((resolve) => {
      const look = () => progress().length >= events && resolve(void client.client.off('message', look));
      client.client.on('message', look);
      look();
    });
    const request = { id: `run ${kill}` };
    await Promise.all([a.send('start', JSON.stringify(request)), moment]);
    await sleep(delayMs);
    const from = client.heard.length;
    await service.stop('SIGKILL');
    await a.hears('availability', ({ text }) => text === 'offline', from);

    const announced = progress().at(-1)?.json;
    const stage = announced?.stage ?? 'requested';
    stages[stage] = (stages[stage] ?? 0) + 1;
    if (announced && existsSync(join(folder(announced.runId), 'run.zrec'))) {
      const record = await openRecord(join(folder(announced.runId), 'run.zrec'));
      expect(record.poses.length).toBeGreaterThanOrEqual(announced.positionsDone);
    } else expect(announced?.positionsDone ?? 0).toBe(0);

    service = serve(args);
    await a.online(from);
    // A client that is unsure sends its request again.
    const { runId } = (await a.ask('start', request)).data;
    expect((await a.hears('result', ({ json }) => json.runId === runId)).json.positions).toBe(POSITIONS);
    await expectWhole(folder(runId), impedance);
    expect((await a.ask('runs', { limit: 1 })).data.total).toBe(kill + 1);
  }
  await annotate(`The stage last announced before each kill: ${JSON.stringify(stages)}`);
  expect(Object.keys(stages)).toEqual(expect.arrayContaining(['measuring', 'analysing']));
}, 1_200_000);

test('a broker restarted in mid-run costs nothing, and `zcorr remote` still gets the result', async () => {
  const impedance = await undisturbed();
  const { broker, args, a, folder } = await bench({ realTime: 0.1 });
  serve(args);
  await a.online();
  const out = scratch();
  const remote = startZcorr(['remote', 'start', 'a', '--broker', broker.url, '--out', out]);
  const { runId } = (await a.hears('event/progress', ({ json }) => json.positionsDone >= 2)).json;
  await broker.stop();
  await broker.start();
  const { code, stderr } = await remote.finished;
  expect(code, stderr).toBe(0);
  await expectWhole(folder(runId), impedance);
  expect(readFileSync(join(out, 'impedance.csv'), 'utf8')).toBe(impedance);

  const late = (await listener(broker.url)).on('a');
  for (const leaf of ['availability', 'info', 'state', 'result']) expect((await late.hears(leaf)).retain).toBe(true);
  expect((await late.ask('runs')).data.total).toBe(1);
});

test('it starts and measures with the broker down, and delivers every result when that returns', async () => {
  const { broker, args, a, data } = await bench({});
  const first = serve(args);
  await a.online();
  await a.ask('schedule', { name: 'often', every: 2 });
  await first.stop('SIGTERM');
  await broker.stop();

  const second = serve(args);
  await second.logs(/broker-unreachable/);
  await second.logs(/Run done[^$]*Run done/);
  // Held, so that the listener is back before it is.
  second.child.kill('SIGSTOP');
  await broker.start();
  const back = (await listener(broker.url)).on('a');
  second.child.kill('SIGCONT');
  const made = [...second.output.stderr.matchAll(/"runId":"([^"]+)"[^\n]*Run done/g)].map(([, runId]) => runId);
  await back.hears('result', ({ json }) => json.runId === made.at(-1));
  expect(back.all('result').map(({ json }) => json.runId)).toEqual(expect.arrayContaining(made));
  await until(
    'it to be noted',
    () => JSON.parse(readFileSync(join(data, 'runs', made[0], 'run.json'), 'utf8')).announced,
  );
});

const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'small', scratch()]).status === 0;

test.skipIf(!canMount)('a disk that really fills pauses the run, and it goes on once there is room', async () => {
  const impedance = await undisturbed();
  const { args, a, data } = await bench({ realTime: 0.2 });
  // A small file system that only the service sees, and that ends with it.
  const wrapper = ['unshare', '-rm', 'sh', '-c', 'mount -t tmpfs -o size=70m small "$0" && exec "$@"', data];
  const service = serve(args, { wrapper });
  const inside = `/proc/${service.child.pid}/root${data}`;
  await a.online();
  expect((await a.ask('start', { plan: { points: 20_001, ifBandwidthHz: 1e6 } })).error.code).toBe('disk-space');
  const { runId } = (await a.ask('start')).data;
  await a.hears('event/progress', ({ json }) => json.positionsDone >= 1);
  expect(() => writeFileSync(join(inside, 'filler'), Buffer.alloc(75e6))).toThrow(/ENOSPC/);

  const { json: state } = await a.hears('state', ({ json }) => json.phase === 'paused');
  expect(state.reason.code).toBe('disk-full');
  const status = () => JSON.parse(readFileSync(join(inside, 'runs', runId, 'run.json'), 'utf8')).status;
  await until('the pause to be written down', () => status() === 'paused');
  rmSync(join(inside, 'filler'));
  expect((await a.ask('resume')).status).toBe('ok');
  await a.hears('result');
  await expectWhole(join(inside, 'runs', runId), impedance);
});
