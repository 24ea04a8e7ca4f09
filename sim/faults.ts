import { z } from 'zod';
import type { Pose, Reading } from '../hal/bench.ts';
import {
  add,
  type Complex,
  type ComplexArray,
  complex,
  complexCopy,
  multiply,
  polar,
  setValue,
  valueAt,
} from '../src/core/math/complex.ts';
import { sToZ, zToS } from '../src/core/network/network.ts';
import { pairIndex } from '../src/core/network/pairs.ts';
import { quantity } from '../src/formats/config/config.ts';
import { radians } from './physics/space.ts';
import type { Reader } from './readings.ts';
import type { World } from './world.ts';

const element = z.int().min(1);

/** Something wrong with an antenna or with the bench. `element` is 1-based. */
export const faultSchema = z.discriminatedUnion('kind', [
  // An inductance in series, which moves the resonance down; a negative one moves it up.
  z.strictObject({ kind: z.literal('detuned'), element, inductanceH: quantity('H') }),
  // A resistance in series, as of a corroded joint.
  z.strictObject({ kind: z.literal('lossy'), element, resistanceOhm: quantity('Ω', z.number().positive()) }),
  z.strictObject({ kind: z.literal('dead-channel'), element }),
  // The channel clips at this magnitude.
  z.strictObject({ kind: z.literal('saturated-channel'), element, level: z.number().positive() }),
  z.strictObject({
    kind: z.literal('channel-gain'),
    element,
    gainDb: z.number().min(-100).max(100).default(0),
    phaseDeg: z.number().default(0),
  }),
  z.strictObject({ kind: z.literal('stuck-stirrer') }),
]);
type Fault = z.output<typeof faultSchema>;

export const isInAntenna = (fault: Fault) => fault.kind === 'detuned' || fault.kind === 'lossy';

export function withAntennaFaults(world: World, all: Fault[]): World {
  const faults = all.filter(isInAntenna);
  if (faults.length === 0) return world;
  /** `placeOf` finds an element's own impedance at a point. */
  const addInSeries = (ohms: ComplexArray, frequencyHz: Float64Array, placeOf: (i: number, k: number) => number) => {
    for (const fault of faults) {
      frequencyHz.forEach((f, k) => {
        const at = placeOf(fault.element - 1, k);
        const ohm =
          fault.kind === 'lossy' ? complex(fault.resistanceOhm) : complex(0, 2 * Math.PI * f * fault.inductanceH);
        setValue(ohms, at, add(valueAt(ohms, at), ohm));
      });
    }
    return ohms;
  };
  const { elementNames, band, truth } = world;
  const ports = elementNames.length + 1;
  return {
    elementNames,
    band,
    network(pose, frequencyHz) {
      const sound = sToZ(world.network(pose, frequencyHz));
      const faulty = addInSeries(sound, frequencyHz, (i, k) => (k * ports + i) * ports + i);
      return zToS(faulty, ports, frequencyHz);
    },
    truth:
      truth &&
      ((frequencyHz, pose) => {
        const sound = truth(frequencyHz, pose);
        const placeOf = (i: number, k: number) => pairIndex(sound.elements, i, i) * sound.points + k;
        return { ...sound, ...addInSeries(complexCopy(sound), frequencyHz, placeOf) };
      }),
  };
}

/** `firstPose` is where a stuck stirrer stays. */
export function withBenchFaults(read: Reader, faults: Fault[], firstPose: Pose): Reader {
  const stuck = faults.some(({ kind }) => kind === 'stuck-stirrer');
  return (request) => {
    const pose = stuck ? { ...request.pose, stirrer: firstPose.stirrer ?? 0 } : request.pose;
    return faults.reduce(spoil, read({ ...request, pose }));
  };
}

/** A channel is what its receiver reads: one voltage, or one row of S. */
function spoil(reading: Reading, fault: Fault): Reading {
  if (fault.kind === 'stuck-stirrer' || isInAntenna(fault)) return reading;
  const channel = reading.elements.indexOf(fault.element - 1);
  if (channel < 0) return reading;
  const gainAt = (size: number): Complex => {
    if (fault.kind === 'dead-channel') return complex(0);
    if (fault.kind === 'saturated-channel') return complex(Math.min(1, fault.level / size));
    return polar(10 ** (fault.gainDb / 20), radians(fault.phaseDeg));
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
