import { movingMean } from '../../math/statistics.ts';
import type { Resistances } from './basis.ts';
import type { Correlation } from './sums.ts';

/** A floor for self terms, so that a silent channel has a logarithm. */
const LEAST_OHM = 1e-12;

export const selfTerms = (correlation: Correlation) =>
  Array.from({ length: correlation.elements }, (_, i) =>
    correlation.real(i, i).map((value) => Math.max(value, LEAST_OHM)),
  );

/** ρ² = R_ij² / (R_ii R_jj), less the 1/(2ν) that noise adds to it, averaged over `reach` points. */
export function squaredCoherence(
  mutual: Float64Array,
  [first, second]: Float64Array[],
  freedom: Float64Array,
  reach: number,
): Float64Array {
  const raw = new Float64Array(mutual.length);
  for (let k = 0; k < raw.length; k++) {
    raw[k] = ((2 * freedom[k] * mutual[k] ** 2) / (first[k] * second[k]) - 1) / (2 * freedom[k] - 1);
  }
  const out = movingMean(raw, reach);
  for (let k = 0; k < out.length; k++) out[k] = Math.max(0, Math.min(1, out[k]));
  return out;
}

/**
 * The published estimator: the mean over positions as it stands. In a Gaussian field ν independent samples leave
 * R_ij with the variance (R_ii R_jj + R_ij²) / 2ν.
 */
export function plainResistances(correlation: Correlation, freedom: Float64Array, span: number): Resistances {
  const selves = selfTerms(correlation);
  // A size that came out low would otherwise get too small an uncertainty, as with Student's t.
  const widen = (squared: number, k: number) => (1 + (2 * squared) / freedom[k]) ** 2;
  return {
    filtered: false,
    self: selves.map((values) => ({
      values,
      variance: values.map((value, k) => (value * value * widen(1, k)) / freedom[k]),
      span,
    })),
    mutual(i, j) {
      const values = correlation.real(i, j);
      const variance = squaredCoherence(values, [selves[i], selves[j]], freedom, 2 * span);
      for (let k = 0; k < variance.length; k++) {
        variance[k] = (selves[i][k] * selves[j][k] * (1 + variance[k]) * widen(variance[k], k)) / (2 * freedom[k]);
      }
      return { values, variance, span };
    },
  };
}
