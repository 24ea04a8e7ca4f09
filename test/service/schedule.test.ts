import { join } from 'node:path';
import sinon from 'sinon';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { ZcorrError } from '../../src/core/errors.ts';
import { SILENT } from '../../src/service/log.ts';
import { Scheduler } from '../../src/service/schedule.ts';
import { scratch } from '../support/scratch.ts';

const YEAR_MS = 365 * 86_400_000;
let clock: sinon.SinonFakeTimers;

beforeEach(() => {
  const toFake = ['Date', 'setInterval', 'clearInterval', 'performance'] as const;
  clock = sinon.useFakeTimers({ now: Date.parse('2027-03-01T00:59:30Z'), toFake: [...toFake] });
});
afterEach(() => clock.restore());

function scheduling(path = join(scratch(), 'schedules.json')) {
  const controller = { start: sinon.stub().resolves({ runId: '000001-aaaaaa' }), cost: sinon.stub().resolves({}) };
  const scheduler = new Scheduler(path, controller, SILENT);
  scheduler.begin();
  /** Lets the seconds pass one by one, each with its work done, and returns the keys of the runs started so far. */
  const pass = async (seconds: number) => {
    for (let second = 0; second < seconds; second++) {
      clock.tick(1000);
      await scheduler.remove('').catch(() => {});
    }
    return controller.start.args.map(([order]) => order.key);
  };
  return { scheduler, controller, path, pass };
}

test('a calendar slot runs once, in its own time zone, with its plan and baseline', async () => {
  const { scheduler, controller, pass } = scheduling();
  const order = { plan: { stirrer: 9 }, baseline: '000001-bbbbbb' };
  const { nextAt } = await scheduler.set({ name: 'night', cron: '0 2 * * *', timezone: 'Europe/Rome', ...order });
  expect(nextAt).toBe('2027-03-01T01:00:00.000Z');
  expect(await pass(29)).toEqual([]);
  expect(await pass(40)).toEqual(['slot:night:2027-03-01T01:00:00.000Z']);
  expect(controller.start.args[0][0]).toMatchObject({ ...order, schedule: 'night' });
});

test('a clock that is set forward makes up no slots, and one set back names the same slot again', async () => {
  const { scheduler, pass } = scheduling();
  await scheduler.set({ name: 'hour', cron: '0 * * * *', timezone: 'UTC' });
  clock.setSystemTime(Date.now() + YEAR_MS);
  expect(await pass(5)).toEqual([]);
  const [first] = await pass(60);
  clock.setSystemTime(Date.now() - 60_000);
  expect(await pass(60)).toEqual([first, first]);
});

test('an interval keeps its pace whatever the clock does', async () => {
  const { scheduler, pass } = scheduling();
  await scheduler.set({ name: 'often', everyS: 10 });
  clock.setSystemTime(Date.now() - YEAR_MS);
  expect(await pass(25)).toHaveLength(2);
  clock.setSystemTime(Date.now() + 5 * YEAR_MS);
  expect(new Set(await pass(25)).size).toBe(5);
});

test.each([
  ['right', 0, 60],
  ['a year behind', -YEAR_MS, 100],
  ['a year ahead', YEAR_MS, 1],
])('after a restart with the clock %s, an interval is neither lost nor bunched', async (_, errorMs, waitS) => {
  const first = scheduling();
  await first.scheduler.set({ name: 'often', everyS: 100 });
  await first.pass(40);
  await first.scheduler.close();
  clock.setSystemTime(Date.now() + errorMs);
  const { pass } = scheduling(first.path);
  expect(await pass(waitS - 1)).toHaveLength(0);
  expect(await pass(1)).toHaveLength(1);
  expect(await pass(90)).toHaveLength(1);
});

test('a slot that finds the bench busy is skipped and says so, and a removed schedule stays removed', async () => {
  const { scheduler, controller, pass, path } = scheduling();
  controller.start.rejects(new ZcorrError('busy', 'A run is running.'));
  await scheduler.set({ name: 'often', everyS: 5 });
  await pass(7);
  expect(scheduler.list()[0].last.skipped.code).toBe('busy');
  await scheduler.remove('often');
  expect([await pass(10).then((keys) => keys.length), scheduling(path).scheduler.list()]).toEqual([1, []]);
});

test.each([
  {},
  { cron: '0 2 * * *', everyS: 60 },
  { everyS: 0 },
  { cron: 'at night' },
  { cron: '0 0 30 2 *' },
  { cron: '0 2 * * *', timezone: 'Mars/Olympus' },
])('%j is refused', async (timing) => {
  await expect(scheduling().scheduler.set({ name: 'x', ...timing })).rejects.toMatchObject({ code: 'bad-schedule' });
});
