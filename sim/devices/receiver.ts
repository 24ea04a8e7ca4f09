import { add, type Complex, complex, divide, multiply, polar, subtract, valueAt } from '../../src/core/math/complex.ts';
import type { Terminated } from '../../src/core/network/terminate.ts';
import { seededRandom } from '../random.ts';
import type { Field } from './field.ts';

/** Of the coupler that sends the source's reflection to its channel. */
const COUPLING = 0.18;

/** A path of about this size, with a length, a phase and a slope of its own. */
export function strayPath(name: string, size: number, longestS = 2e-9): (frequencyHz: number) => Complex {
  const random = seededRandom('emulated path', name);
  const [share, delay, turn, slope] = [0, 1, 2, 3].map(() => random.uniform());
  return (f) =>
    polar((size * (0.8 + 0.4 * share)) / (1 + (slope * f) / 2e10), 2 * Math.PI * (turn - f * delay * longestS));
}

/**
 * What reaches the detectors of a receive-only front end, per volt from its generator: every channel has a gain and a
 * leak of its own, and the reflection comes through an imperfect coupler.
 */
export class Receiver {
  private readonly paths;
  private readonly directivity = strayPath('directivity', 0.06);
  private readonly match = strayPath('match', 0.12, 1e-9);
  private readonly tracking = strayPath('tracking', 1);
  private kept?: { stamp: string; points: Map<number, number>; truth: Terminated };
  private sweepHz: number[] = [];
  private lastSweepHz: number[] = [];

  constructor(private readonly field: Field) {
    this.paths = Array.from({ length: field.elements }, (_, i) => ({
      gain: strayPath(`gain ${i}`, 1),
      leak: strayPath(`leak ${i}`, 1e-3),
    }));
  }

  /** One point at a time, as the instruments go. */
  at(frequencyHz: number): { channels: Complex[]; reflection: Complex } {
    const { truth, point } = this.truthAt(frequencyHz);
    const gamma = valueAt(truth.sourceReflection, point);
    const incident = divide(complex(1), subtract(complex(1), multiply(this.match(frequencyHz), gamma)));
    const channels = this.paths.map(({ gain, leak }, i) => {
      const volts = multiply(valueAt(truth.voltages, point * this.paths.length + i), incident);
      return add(leak(frequencyHz), multiply(gain(frequencyHz), volts));
    });
    return { channels, reflection: multiply(this.tracking(frequencyHz), this.coupled(frequencyHz, gamma, incident)) };
  }

  private coupled(frequencyHz: number, gamma: Complex, incident: Complex): Complex {
    const { connection } = this.field;
    if (connection.standard === 'reflection-terminated') return complex(0);
    if ('channel' in connection && connection.channel === 'reflection') {
      return divide(this.field.standardPath(frequencyHz), complex(COUPLING));
    }
    return add(this.directivity(frequencyHz), multiply(gamma, incident));
  }

  /** A world answers for a whole sweep far faster than point by point, so the last sweep's grid is asked for at once. */
  private truthAt(frequencyHz: number): { truth: Terminated; point: number } {
    const latestHz = this.sweepHz.at(-1) ?? 0;
    if (frequencyHz < latestHz) [this.lastSweepHz, this.sweepHz] = [this.sweepHz, []];
    if (frequencyHz !== latestHz) this.sweepHz.push(frequencyHz);
    const stamp = this.field.stamp();
    if (this.kept?.stamp !== stamp || !this.kept.points.has(frequencyHz)) {
      const gridHz = this.lastSweepHz.includes(frequencyHz) ? this.lastSweepHz : [frequencyHz];
      const points = new Map(gridHz.map((f, point) => [f, point]));
      this.kept = { stamp, points, truth: this.field.voltages(Float64Array.from(gridHz)) };
    }
    return { truth: this.kept.truth, point: this.kept.points.get(frequencyHz) ?? 0 };
  }
}
