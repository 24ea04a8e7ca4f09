import { type ComplexArray, complexArray } from '../../math/complex.ts';
import { spreadIndices } from '../../math/statistics.ts';
import type { Observation } from '../estimate.ts';
import type { Form } from './waves.ts';

const MOST_POSITIONS = 192;
/** Points times elements. */
const MOST_VALUES = 1536;
const MOST_POINTS = 384;

/**
 * The raw voltages of some positions at some points, for what sums cannot tell: how the residual depends on the
 * signal, and how alike the positions are. It keeps the lowest ranks, whatever order they come in.
 */
export class Sample {
  readonly points: number[];
  /** By rank. Real and imaginary parts in turn, at [2 · ((sampled point · states + state) · elements + i)]. */
  readonly kept: { rank: number; values: Float64Array }[] = [];

  constructor(
    points: number,
    private readonly elements: number,
  ) {
    this.points = spreadIndices(points, Math.min(MOST_POINTS, Math.ceil(MOST_VALUES / elements)));
  }

  add({ rank, responses }: Observation): void {
    const n = this.elements;
    if (this.kept.length === MOST_POSITIONS && rank > this.kept[MOST_POSITIONS - 1].rank) return;
    const values = new Float64Array(2 * this.points.length * responses.length * n);
    let to = 0;
    for (const k of this.points) {
      for (const { transferOhm } of responses) {
        for (let at = k * n; at < (k + 1) * n; at++) {
          values[to++] = transferOhm.re[at];
          values[to++] = transferOhm.im[at];
        }
      }
    }
    this.insert([{ rank, values }]);
  }

  /** The forms' values at one sampled point, at [(position · forms + form) · elements + i]. */
  evaluate(sampled: number, forms: Form[]): ComplexArray {
    const n = this.elements;
    const out = complexArray(this.kept.length * forms.length * n);
    let to = 0;
    for (const { values } of this.kept) {
      for (const { re, im } of forms) {
        for (let a = 0, from = 2 * sampled * re.length; a < re.length; a++, from += 2) {
          out.re[to + (a % n)] += re[a] * values[from] - im[a] * values[from + 1];
          out.im[to + (a % n)] += re[a] * values[from + 1] + im[a] * values[from];
        }
        to += n;
      }
    }
    return out;
  }

  private insert(more: Sample['kept']): void {
    this.kept.push(...more);
    // Merged runs can repeat a rank.
    this.kept.sort((a, b) => a.rank - b.rank || a.values[0] - b.values[0]);
    this.kept.length = Math.min(this.kept.length, MOST_POSITIONS);
  }
}
