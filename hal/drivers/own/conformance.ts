import type { Sweep } from '../../bench.ts';
import { DeviceError } from '../../buses/device-error.ts';
import { within } from '../../buses/patience.ts';
import { type Clock, systemClock } from '../../clock.ts';
import type { Driver } from '../device.ts';
import { Guard } from './guard.ts';

/** A rule that a driver breaks. */
export interface Finding {
  rule: string;
  problem: string;
  remedy: string;
}

/** How long an operator, or an open door, should have to wait for a sweep to stop. */
const ABORT_S = 1;
/** The rules that do not hold up the others. Each has one remedy, whichever call failed. */
const REMEDIES: Record<string, string> = {
  'sweep-time': 'Count the settling and the transfer too, since plans and time-outs rest on it.',
  abort: 'Call signal?.throwIfAborted() first, hand the signal to whatever waits, and drop a reply that was cut short.',
  'make-safe': 'makeSafe() may come at any time, and twice. The next configure() must switch the source on again.',
  reopen: 'Connect in open(), which is called again after close() for every run.',
};

function demand(holds: boolean, problem: string, remedy = ''): void {
  if (!holds) throw new DeviceError('driver-malformed', problem, remedy);
}

/**
 * Takes a closed driver through what a run does with it, and leaves it safe and closed. The device really sweeps, so
 * give a sweep that it may radiate. `elementCount` is the size of the array. No findings means that it passed.
 */
export async function checkDriver(
  driver: Driver,
  { elementCount, sweep, clock = systemClock }: { elementCount: number; sweep: Sweep; clock?: Clock },
): Promise<Finding[]> {
  const guard = new Guard(driver, 'driver', clock);
  const { frequencyHz, powerDbm } = sweep;
  const all = Array.from({ length: elementCount }, (_, element) => element);
  const groups = driver?.channels === 'one' ? all.map((element) => [element]) : [all];
  const sweepAgain = () => guard.configure(sweep).then(() => guard.capture(groups[0]));
  // Past the guard, which stops on an abort whatever the driver does.
  const capture = async (signal: AbortSignal) => driver.capture(groups[0], signal);
  const rejects = async (signal: AbortSignal) => (await Promise.allSettled([capture(signal)]))[0].status === 'rejected';
  let tookS = 0;

  const rules = {
    members: () => guard.describe(),
    range() {
      const { lowHz, highHz, maxPoints, minPowerDbm, maxPowerDbm } = driver.range;
      const fits = frequencyHz.length <= maxPoints && frequencyHz.every((f) => f >= lowHz && f <= highHz);
      const remedy = 'State the range in hertz and dBm, and check with a sweep inside it.';
      demand(fits && powerDbm >= minPowerDbm && powerDbm <= maxPowerDbm, 'The sweep is outside its range', remedy);
    },
    open: () => guard.open(),
    async grid() {
      await guard.configure({ ...sweep, frequencyHz: frequencyHz.slice(0, Math.max(2, frequencyHz.length / 2)) });
      await guard.configure(sweep);
    },
    async reading() {
      for (const elements of groups) {
        const startS = clock.nowS();
        const { flags } = await guard.capture(elements);
        tookS = clock.nowS() - startS;
        demand(flags.length === 0, `The sweep is flagged ${flags}`, 'Mend the bench, or flag only a spoilt sweep.');
      }
    },
    'sweep-time'() {
      const statedS = guard.sweepTimeS(sweep);
      const problem = `A capture took ${tookS.toFixed(1)} s, and sweepTimeS() said ${statedS.toFixed(1)} s`;
      demand(tookS <= 1 + 2 * statedS, problem);
    },
    async abort() {
      const late = () => new DeviceError('driver-malformed', `capture() ran on for ${ABORT_S} s after an abort`, '');
      demand(await within(clock, ABORT_S, rejects(AbortSignal.abort()), late), 'capture() ignores its signal');
      const halt = new AbortController();
      const capturing = rejects(halt.signal);
      await clock.sleep(tookS / 4);
      halt.abort();
      await within(clock, ABORT_S, capturing, late);
      await sweepAgain();
    },
    async 'make-safe'() {
      await guard.makeSafe();
      await guard.makeSafe();
      await sweepAgain();
    },
    async reopen() {
      await guard.close();
      await guard.open();
      await sweepAgain();
    },
  };

  const findings: Finding[] = [];
  for (const [rule, test] of Object.entries(rules)) {
    try {
      await test();
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      findings.push({ rule, problem: error.detail, remedy: REMEDIES[rule] ?? error.remedy });
      if (!REMEDIES[rule]) break;
    }
  }
  await guard.makeSafe().catch(() => {});
  await guard.close().catch(() => {});
  return findings;
}
