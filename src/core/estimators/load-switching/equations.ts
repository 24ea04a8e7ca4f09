import { type ComplexArray, complexArray } from '../../math/complex.ts';
import { multiplyVector } from '../../math/matrix.ts';
import { mean } from '../../math/statistics.ts';
import type { Regression } from './regression.ts';

/** The sampled equations y = S·x at one point, one row for each position and difference of states. */
export interface Rows {
  x: ComplexArray;
  /** (Σ x·xᴴ)⁻¹ x. The hat matrix H has H_pq = x_pᴴ times row q of this. */
  solved: ComplexArray;
  /** H_pp. */
  leverage: Float64Array;
  /** |y − S·x|². */
  residual: Float64Array;
  /** |x|² − |S·x|²: the power that the array takes from x, to which the echo is proportional. */
  sent: Float64Array;
}

export function rowsOf({ n, s, inverse }: Regression, x: ComplexArray, y: ComplexArray): Rows {
  const count = x.re.length / n;
  const solved = complexArray(count * n);
  const [leverage, residual, sent] = [0, 1, 2].map(() => new Float64Array(count));
  const predicted = complexArray(n);
  for (let row = 0; row < count; row++) {
    multiplyVector(inverse, x, row * n, n, solved, row * n);
    multiplyVector(s, x, row * n, n, predicted);
    let incident = 0;
    let reflected = 0;
    for (let i = 0, at = row * n; i < n; i++, at++) {
      leverage[row] += x.re[at] * solved.re[at] + x.im[at] * solved.im[at];
      residual[row] += (y.re[at] - predicted.re[i]) ** 2 + (y.im[at] - predicted.im[i]) ** 2;
      incident += x.re[at] ** 2 + x.im[at] ** 2;
      reflected += predicted.re[i] ** 2 + predicted.im[i] ** 2;
    }
    sent[row] = Math.max(incident - reflected, 1e-3 * incident);
  }
  return { x, solved, leverage, residual, sent };
}

/**
 * Each row's residual if all of it were echo, in units of `sent`: the diagonal of (1 − H)·A·(1 − H), where the echoes'
 * covariance A is the positions' correlation Φ times the likeness of their x. `overlap` is Σ Φ·|H|² over
 * `all` the positions, of which the rows hold a random sample.
 */
export function expectedEcho(
  { x, solved, leverage, sent }: Rows,
  n: number,
  alike: Float64Array,
  positions: number,
  all: number,
): { echo: Float64Array; overlap: number } {
  const count = sent.length;
  const perPosition = count / positions;
  const size = sent.map((power, p) => Math.sqrt(power / leverage[p]) || 0);
  // H has rank n, so A·H is this, A·conj(X), times the solved rows.
  const mixed = complexArray(count * n);
  let overlap = 0;
  for (let p = 0; p < count; p++) {
    for (let q = 0; q < count; q++) {
      const correlation = alike[Math.floor(p / perPosition) * positions + Math.floor(q / perPosition)];
      if (correlation === 0) continue;
      let re = 0;
      let im = 0;
      for (let a = p * n, b = q * n, end = a + n; a < end; a++, b++) {
        re += x.re[a] * solved.re[b] + x.im[a] * solved.im[b];
        im += x.re[a] * solved.im[b] - x.im[a] * solved.re[b];
      }
      const samePosition = Math.floor(p / perPosition) === Math.floor(q / perPosition);
      overlap +=
        correlation * (re * re + im * im) * (all / positions) * (samePosition ? 1 : (all - 1) / (positions - 1));
      const factor = correlation * size[p] * size[q];
      for (let a = p * n, b = q * n, end = a + n; a < end; a++, b++) {
        mixed.re[a] += factor * (re * x.re[b] + im * x.im[b]);
        mixed.im[a] += factor * (im * x.re[b] - re * x.im[b]);
      }
    }
  }
  const inner = complexArray(n * n);
  for (let from = 0; from < count * n; from += n) {
    for (let i = 0, at = 0; i < n; i++) {
      for (let j = from; j < from + n; j++, at++) {
        inner.re[at] += solved.re[from + i] * mixed.re[j] - solved.im[from + i] * mixed.im[j];
        inner.im[at] += solved.re[from + i] * mixed.im[j] + solved.im[from + i] * mixed.re[j];
      }
    }
  }
  // Positions left out of the sample pass their echo into the fit as well.
  const unseen = Math.max(0, 1 - (mean(leverage) * count) / n) * mean(sent);
  const product = complexArray(n);
  const echo = sent.map((own, p) => {
    multiplyVector(inner, solved, p * n, n, product);
    let sum = own + unseen * leverage[p];
    for (let i = 0, at = p * n; i < n; i++, at++) {
      sum += x.re[at] * product.re[i] + x.im[at] * product.im[i];
      sum -= 2 * (mixed.re[at] * solved.re[at] - mixed.im[at] * solved.im[at]);
    }
    return Math.max(0, sum);
  });
  return { echo, overlap };
}

/**
 * Whether the residual falls on the strong rows, as an echo does, or evenly, as noise does. Returns the echo's share
 * times its inverse variance, and that inverse variance.
 */
export function evidenceOf(
  { leverage, residual }: Rows,
  echo: Float64Array,
  n: number,
): [weighted: number, weight: number] {
  const noise = leverage.map((h) => 1 - h);
  const centre = (weights: Float64Array) => mean(weights.map((value, p) => value * leverage[p])) / mean(weights);
  const even = centre(noise);
  const spread = mean(noise.map((value, p) => value * (leverage[p] - even) ** 2)) / mean(noise);
  const gap = centre(echo) - even;
  // Half, because an echo's tails are heavier than noise's.
  const precision = (n * leverage.length * mean(noise)) / spread / 2;
  const weighted = precision * gap * (centre(residual) - even);
  return Number.isFinite(weighted) && spread > 1e-12 ? [weighted, precision * gap * gap] : [0, 0];
}
