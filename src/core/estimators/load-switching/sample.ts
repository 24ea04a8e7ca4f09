import { PositionSample } from '../../field/sample.ts';
import type { ComplexArray } from '../../math/complex.ts';
import { complexArray } from '../../math/complex.ts';
import type { Observation } from '../estimate.ts';
import type { VoltageGram } from './gram.ts';
import type { Form } from './waves.ts';

/** Of each position and load state, as points times elements. The survey's work grows with it and with the points. */
const MOST_VALUES = 1536;
const MOST_POINTS = 384;

/** The same positions in every load state, for how the residual depends on the signal. */
export class StateSamples {
  private readonly samples: PositionSample[];

  constructor({ points, elements, states }: VoltageGram) {
    const size = { points: Math.min(MOST_POINTS, Math.ceil(MOST_VALUES / elements)) };
    this.samples = Array.from({ length: states }, () => new PositionSample(points, elements, size));
  }

  get points(): number[] {
    return this.samples[0].points;
  }

  add({ rank, responses }: Observation): void {
    for (const [state, sample] of this.samples.entries()) sample.add(rank, responses[state].transferOhm);
  }

  /** The forms' values at one sampled point, at [(position · forms + form) · elements + i]. */
  evaluate(sampled: number, forms: Form[]): ComplexArray {
    const n = this.samples[0].channels.length;
    const states = this.samples.map((sample) => sample.byRank());
    const out = complexArray(states[0].length * forms.length * n);
    for (const [state, positions] of states.entries()) {
      let to = 0;
      for (const { values } of positions) {
        for (const { re, im } of forms) {
          for (let a = state * n, from = 2 * sampled * n; a < (state + 1) * n; a++, from += 2, to++) {
            out.re[to] += re[a] * values[from] - im[a] * values[from + 1];
            out.im[to] += re[a] * values[from + 1] + im[a] * values[from];
          }
        }
      }
    }
    return out;
  }
}
