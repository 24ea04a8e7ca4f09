import type { Pose, Reading } from '../hal/bench.ts';
import { type Complex, complex, complexCopy, multiply, polar, setValue, valueAt } from '../src/core/math/complex.ts';
import { sToZ, zToS } from '../src/core/network/network.ts';
import { traceOf } from '../src/core/network/pairs.ts';
import type { ReadingRequest } from './readings.ts';
import type { World } from './world.ts';

/** Something wrong with an antenna. `element` is 1-based. */
export type AntennaFault =
  /** An inductance in series, which moves the resonance down; a negative one moves it up. */
  | { kind: 'detuned'; element: number; inductanceH: number }
  /** A resistance in series, as of a corroded joint. */
  | { kind: 'lossy'; element: number; resistanceOhm: number };

/** Something wrong with the bench. */
export type BenchFault =
  | { kind: 'dead-channel'; element: number }
  /** The channel clips at this magnitude. */
  | { kind: 'saturated-channel'; element: number; level: number }
  | { kind: 'channel-gain'; element: number; gainDb: number; phaseDeg: number }
  | { kind: 'stuck-stirrer' };

export function withAntennaFaults(world: World, faults: AntennaFault[]): World {
  if (faults.length === 0) return world;
  const inSeries = (frequencyHz: Float64Array, add: (i: number, k: number, ohm: Complex) => void) => {
    for (const fault of faults) {
      frequencyHz.forEach((f, k) => {
        const ohm =
          fault.kind === 'lossy' ? complex(fault.resistanceOhm) : complex(0, 2 * Math.PI * f * fault.inductanceH);
        add(fault.element - 1, k, ohm);
      });
    }
  };
  const truth = world.truth?.bind(world);
  return {
    elementNames: world.elementNames,
    band: world.band,
    network(pose, frequencyHz) {
      const network = world.network(pose, frequencyHz);
      const { ports } = network;
      const z = sToZ(network);
      inSeries(frequencyHz, (i, k, ohm) => {
        z.re[(k * ports + i) * ports + i] += ohm.re;
        z.im[(k * ports + i) * ports + i] += ohm.im;
      });
      return zToS(z, ports, frequencyHz);
    },
    truth:
      truth &&
      ((frequencyHz: Float64Array, pose?: Pose) => {
        const sound = truth(frequencyHz, pose);
        const z = { ...sound, ...complexCopy(sound) };
        inSeries(frequencyHz, (i, k, ohm) => {
          traceOf(z, i, i).re[k] += ohm.re;
          traceOf(z, i, i).im[k] += ohm.im;
        });
        return z;
      }),
  };
}

type Reader = (request: ReadingRequest) => Reading;

/** `firstPose` is where a stuck stirrer stays. */
export function withBenchFaults(read: Reader, faults: BenchFault[], firstPose: Pose): Reader {
  const stuck = faults.some(({ kind }) => kind === 'stuck-stirrer');
  return (request) => {
    const pose = stuck ? { ...request.pose, stirrer: firstPose.stirrer ?? 0 } : request.pose;
    return faults.reduce(spoil, read({ ...request, pose }));
  };
}

/** A channel is what its receiver reads: one voltage, or one row of S. */
function spoil(reading: Reading, fault: BenchFault): Reading {
  if (fault.kind === 'stuck-stirrer') return reading;
  const channel = reading.elements.indexOf(fault.element - 1);
  if (channel < 0) return reading;
  const gainAt = (size: number): Complex => {
    if (fault.kind === 'dead-channel') return complex(0);
    if (fault.kind === 'saturated-channel') return complex(Math.min(1, fault.level / size));
    return polar(10 ** (fault.gainDb / 20), (fault.phaseDeg * Math.PI) / 180);
  };
  const values = complexCopy(reading.kind === 'network' ? reading.s : reading.voltages);
  const n = reading.elements.length;
  const [rows, width] = reading.kind === 'network' ? [n + 1, n + 1] : [n, 1];
  for (let at = 0; at < values.re.length; at++) {
    if (Math.floor(at / width) % rows !== channel) continue;
    setValue(values, at, multiply(valueAt(values, at), gainAt(Math.hypot(values.re[at], values.im[at]))));
  }
  return reading.kind === 'network' ? { ...reading, s: values } : { ...reading, voltages: values };
}
