import type { Clock } from '../../hal/clock.ts';
import type { Driver } from '../../hal/index.ts';

export const SWEEP_S = 8;

const filled = (length: number, value: number) => ({
  re: new Float64Array(length).fill(value),
  im: new Float64Array(length),
});

/** A driver that keeps every rule, on an instrument that must be open and configured to answer. */
export function soundDriver(clock: Clock, reads: Driver['reads'] = 'voltages'): Driver {
  let [isOpen, points] = [false, 0];
  return {
    origin: 'simulated',
    address: 'test',
    reads,
    channels: 'all',
    calibration: 'none',
    range: { lowHz: 1e9, highHz: 3e9, maxPoints: 101, minPowerDbm: -20, maxPowerDbm: 0 },
    sweepTimeS: () => SWEEP_S,
    async open() {
      isOpen = true;
      return 'a test';
    },
    async configure({ frequencyHz }) {
      if (!isOpen) throw new Error('not open');
      points = frequencyHz.length;
      return frequencyHz;
    },
    async capture(elements, signal) {
      await clock.sleep(SWEEP_S, signal);
      const n = elements.length;
      const reading =
        reads === 'network'
          ? { kind: reads, elements, s: filled(points * (n + 1) ** 2, 0.1) }
          : { kind: reads, elements, voltages: filled(points * n, 0.1), sourceReflection: filled(points, 0.2) };
      return { reading, flags: [] };
    },
    async makeSafe() {
      points = 0;
    },
    async close() {
      isOpen = false;
    },
  };
}
