import { REFERENCE_OHM } from '../../src/core/constants.ts';
import { add, type Complex, complex, divide, multiply, polar, subtract, valueAt } from '../../src/core/math/complex.ts';
import { type Load, lumpedAdmittance } from '../../src/core/network/loads.ts';
import type { Terminated } from '../../src/core/network/terminate.ts';
import { seededRandom } from '../random.ts';
import type { Field } from './field.ts';

/** Of the coupler that sends the source's reflection to its channel. */
const COUPLING = 0.18;

/** A path of about this size, with a length, a phase and a slope of its own. */
function strayPath(name: string, size: number, longestS = 2e-9): (frequencyHz: number) => Complex {
  const random = seededRandom('emulated path', name);
  const [share, delay, turn, slope] = [0, 1, 2, 3].map(() => random.uniform());
  return (f) =>
    polar((size * (0.8 + 0.4 * share)) / (1 + (slope * f) / 2e10), 2 * Math.PI * (turn - f * delay * longestS));
}

/** The buffer stands at the far end of its load's line, where the voltage is V·cos θ − j·50·I·sin θ. */
function probePerVolt(load: Load, frequencyHz: number): Complex {
  if ('frequencyHz' in load) return complex(1);
  const turn = 2 * Math.PI * frequencyHz * (load.delayS ?? 0);
  const drop = multiply(complex(0, REFERENCE_OHM * Math.sin(turn)), lumpedAdmittance(load, frequencyHz));
  return subtract(complex(Math.cos(turn)), drop);
}

/**
 * What reaches the detectors of a receive-only front end, per volt from its generator: every channel has a gain and a
 * leak of its own, and the reflection comes through an imperfect coupler. It answers one point at a time, as the
 * instruments go.
 */
export function receiverOn(field: Field): (frequencyHz: number) => { channels: Complex[]; reflection: Complex } {
  const paths = Array.from({ length: field.elements }, (_, i) => ({
    gain: strayPath(`gain ${i}`, 1),
    leak: strayPath(`leak ${i}`, 1e-3),
  }));
  const directivity = strayPath('directivity', 0.06);
  const match = strayPath('match', 0.12, 1e-9);
  const tracking = strayPath('tracking', 1);
  let kept: { stamp: string; points: Map<number, number>; truth: Terminated; loads: Load[] } | undefined;
  let sweepHz: number[] = [];
  let lastSweepHz: number[] = [];

  /** A world answers for a whole sweep far faster than point by point, so the last sweep's grid is asked for at once. */
  function truthAt(frequencyHz: number): { truth: Terminated; loads: Load[]; point: number } {
    const latestHz = sweepHz.at(-1) ?? 0;
    if (frequencyHz < latestHz) [lastSweepHz, sweepHz] = [sweepHz, []];
    if (frequencyHz !== latestHz) sweepHz.push(frequencyHz);
    const stamp = field.stamp();
    if (kept?.stamp !== stamp || !kept.points.has(frequencyHz)) {
      const gridHz = lastSweepHz.includes(frequencyHz) ? lastSweepHz : [frequencyHz];
      const points = new Map(gridHz.map((f, point) => [f, point]));
      kept = { stamp, points, truth: field.voltages(Float64Array.from(gridHz)), loads: field.loads().loads };
    }
    return { truth: kept.truth, loads: kept.loads, point: kept.points.get(frequencyHz) ?? 0 };
  }

  function coupled(frequencyHz: number, returning: Complex): Complex {
    const { connection } = field;
    if (connection.standard === 'reflection-terminated' || !field.mechanics.sourcePasses()) return complex(0);
    if ('channel' in connection && connection.channel === 'reflection') {
      return divide(field.standardPath(frequencyHz), complex(COUPLING));
    }
    return add(directivity(frequencyHz), returning);
  }

  return (frequencyHz) => {
    const { truth, loads, point } = truthAt(frequencyHz);
    const gamma = valueAt(truth.sourceReflection, point);
    const incident = divide(complex(1), subtract(complex(1), multiply(match(frequencyHz), gamma)));
    const channels = paths.map(({ gain, leak }, i) => {
      const volts = multiply(valueAt(truth.voltages, point * paths.length + i), incident);
      return add(leak(frequencyHz), multiply(gain(frequencyHz), multiply(volts, probePerVolt(loads[i], frequencyHz))));
    });
    return { channels, reflection: multiply(tracking(frequencyHz), coupled(frequencyHz, multiply(gamma, incident))) };
  };
}
