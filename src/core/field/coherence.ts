import type { ComplexArray } from '../math/complex.ts';
import { interpolateOverPoints } from '../math/grid.ts';
import { evenRuns, spreadIndices } from '../math/statistics.ts';

const MOST_PARTS = 8;
const FEWEST_POINTS_PER_PART = 128;
const MOST_CHANNELS = 2;

/** Over how many points the stirred field stays alike, in each part of the grid. It needs no uniform step. */
export class Coherence {
  private readonly parts: [first: number, end: number][];
  private readonly channels: number[];
  private readonly lags = [0];
  /** Σ v[k + lag]·v[k]*, real and imaginary in turn, at [2 · (part · lags + lag)]. */
  private readonly sums: Float64Array;

  constructor(
    private readonly points: number,
    private readonly elements: number,
  ) {
    this.parts = evenRuns(points, Math.max(1, Math.min(MOST_PARTS, Math.floor(points / FEWEST_POINTS_PER_PART))));
    this.channels = spreadIndices(elements, MOST_CHANNELS);
    for (let lag = 1; lag <= points / this.parts.length / 4; lag *= 2) this.lags.push(lag);
    this.sums = new Float64Array(2 * this.parts.length * this.lags.length);
  }

  /** One position's voltages, at [point · elements + i]. */
  add(voltages: ComplexArray): void {
    this.addProducts(voltages, this.elements, 0, 1, this.sums);
  }

  /**
   * At each point, the lag at which the correlation's square is a half; the longest lag tried if it never is.
   * `sum` holds the voltages summed over the positions, at [point · stride + offset + i].
   */
  widths(sum: ComplexArray, stride: number, offset: number, positions: number): Float64Array {
    const { parts, lags } = this;
    const stirred = this.sums.slice();
    this.addProducts(sum, stride, offset, -1 / positions, stirred);
    const widths = parts.map((_, part) => {
      const size = (at: number) =>
        Math.hypot(stirred[2 * (part * lags.length + at)], stirred[2 * (part * lags.length + at) + 1]);
      for (let at = 1; at < lags.length; at++) {
        const square = (size(at) / size(0)) ** 2 || 0;
        // An exponential decay in delay gives |ρ|² = 1 / (1 + (lag / width)²).
        if (square < 0.5) return lags[at] * Math.sqrt(square / (1 - square));
      }
      return lags[lags.length - 1];
    });
    const centres = parts.map(([first, end]) => (first + end - 1) / 2);
    return interpolateOverPoints(centres, widths, this.points);
  }

  private addProducts(
    { re, im }: ComplexArray,
    stride: number,
    offset: number,
    weight: number,
    out: Float64Array,
  ): void {
    let to = 0;
    for (const [first, end] of this.parts) {
      for (const lag of this.lags) {
        let sumRe = 0;
        let sumIm = 0;
        const last = (end - lag) * stride;
        for (const channel of this.channels) {
          for (
            let at = first * stride + offset + channel, later = at + lag * stride;
            at < last;
            at += stride, later += stride
          ) {
            sumRe += re[later] * re[at] + im[later] * im[at];
            sumIm += im[later] * re[at] - re[later] * im[at];
          }
        }
        out[to++] += (weight * sumRe) / (end - first - lag);
        out[to++] += (weight * sumIm) / (end - first - lag);
      }
    }
  }
}
