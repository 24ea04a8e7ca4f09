import { complexArray } from '../../math/complex.ts';
import { dct, inverseDct, nextPowerOfTwo } from '../../math/fourier.ts';
import { stretch } from '../../math/grid.ts';
import { PolynomialFit } from '../../math/polynomial.ts';
import { mean, median, movingMean, NORMAL_QUARTILE, SIGNIFICANT_SIGMAS } from '../../math/statistics.ts';
import type { RealTrace } from '../correlation/basis.ts';
import type { NoiseColour } from '../correlation/noise-colour.ts';
import { occupiedBins } from './occupied.ts';
import { shrink } from './shrink.ts';

/** A trace that holds part of another's noise at short delays, and next to none of its signal. */
export interface Control {
  values: Float64Array;
  /** The part of the noise's power at zero delay that subtracting it leaves. */
  left: number;
  /** In about this many of the first bins it cancels little, having been levelled on this very trace. */
  blindBins: number;
}

/**
 * What a term of the trend costs, in its noise variances, and whether the numbers of terms are blended or the best is
 * taken. A coupling turns with frequency, so its next term is likely to be real; a self term's logarithm is smoother.
 */
const TREND_RULES = {
  mutual: { fewestTerms: 1, mostTerms: 7, penalty: 3, blended: true },
  self: { fewestTerms: 1, mostTerms: 5, penalty: 6, blended: false },
};
type TrendRule = (typeof TREND_RULES)['self'];
/**
 * An echo with up to this much energy, in bins of noise, may pass the filter unseen: it keeps what stands
 * about six sigma high. Half of it is counted as error, and less the more the trace is seen to hold.
 */
const UNSEEN_ENERGY = 40;
const FEWEST_BINS = 32;
/** Bins filtered, over bins seen to be occupied. */
const ROOM = 1.2;
/** In decay times. By this delay a control adds as much noise as it cancels. */
const CONTROL_REACH = 1.8;
/** The delays, in decay times, at which the noise's level is checked against the model's. */
const CHECKED_FROM = 0.1;
const CHECKED_TO = 1;
/** The model's noise is lowered to no less than this part. */
const LEAST_NOISE = 0.25;

interface Filtered {
  coefficients: Float64Array;
  /** Over the variance of one coefficient at zero delay, at a coarse spacing across the band. */
  risk: Float64Array;
  /** How far each term of the trend was kept, and its variance. */
  trend: { share: number; variance: number }[];
}

/** Filters traces on one uniform grid, each by its own signal-to-noise ratio over delay and frequency. */
export class Denoiser {
  /** Orthonormal polynomials over the band, and their cosine transforms. */
  private readonly polynomials: Float64Array[] = [];
  private readonly polynomialBins: Float64Array[];

  constructor(readonly colour: NoiseColour) {
    const points = colour.spectrum.length;
    const even = { x: colour.spectrum.map((_, k) => k), weight: colour.spectrum.map(() => 1), ...complexArray(points) };
    new PolynomialFit(points).expand(even, 0, points, TREND_RULES.mutual.mostTerms, (_, values, norm) =>
      this.polynomials.push(values.map((value) => value / norm)),
    );
    this.polynomialBins = this.polynomials.map(dct);
  }

  /** `variance` is the noise's at each point. */
  denoise(values: Float64Array, variance: Float64Array, term: 'self' | 'mutual', control?: Control): RealTrace {
    const rule = TREND_RULES[term];
    const { spectrum, density, decayBins } = this.colour;
    const points = values.length;
    const local = variance.map((value, k) => value * density[k]);
    const usual = mean(local);
    if (!(usual > 0)) return { values, variance, span: 1 };
    const level = local.map((value) => value / usual);
    const noise = spectrum.map((value) => value * usual);
    const coefficients = dct(values);
    if (control) this.cancel(coefficients, noise, level, control, rule);

    // Signal can only raise the median, and a filter only lower the residual, so the noise lies between the two.
    const [first, end] = [CHECKED_FROM, CHECKED_TO].map((delay) => Math.min(points, Math.ceil(delay * decayBins)));
    const ratios = (of: (k: number) => number) =>
      noise.slice(first, end).map((power, at) => of(first + at) ** 2 / power);
    const margin = 1 + SIGNIFICANT_SIGMAS * Math.sqrt(2 / (end - first));
    const rescale = (factor: number) => noise.set(noise.map((power) => power * factor));
    const atMost = median(ratios((k) => coefficients[k])) / NORMAL_QUARTILE ** 2;
    if (atMost * margin < 1) rescale(Math.max(LEAST_NOISE, atMost * margin));
    let filtered = this.filter(coefficients, noise, level, rule);
    for (let pass = 0; pass < 2; pass++) {
      const atLeast = mean(ratios((k) => coefficients[k] - filtered.coefficients[k]));
      if (!(atLeast > margin)) break;
      rescale(atLeast);
      filtered = this.filter(coefficients, noise, level, rule);
    }

    const risk = stretch(filtered.risk, points);
    const span = 1 / (mean(risk) + filtered.trend.reduce((sum, { share }) => sum + share, 0) / points);
    // Once the filter keeps more cells than the trend has terms, those mostly hold the same noise.
    const overlap = 1 + ((mean(risk) * points) / (2 * rule.mostTerms)) ** 2;
    const trend = filtered.trend.map(({ variance }) => variance / overlap);
    const seen = filtered.coefficients.reduce((sum, value, k) => sum + value ** 2 / noise[k], 0);
    const hidden = ((UNSEEN_ENERGY / 2) * Math.exp(-seen / UNSEEN_ENERGY) * noise[0]) / points;
    for (let k = 0; k < points; k++) {
      // At an edge the mirror image brings no news, so only half as many points are averaged.
      const inside = Math.min(k + 0.5, points - k - 0.5) * risk[k];
      let sum = hidden + risk[k] * noise[0] * (1 + Math.exp(-4 * inside));
      for (let term = 0; term < trend.length; term++) sum += trend[term] * this.polynomials[term][k] ** 2;
      risk[k] = sum * level[k];
    }
    return { values: inverseDct(filtered.coefficients), variance: risk, span };
  }

  /** Subtracts the control, less any signal that shows in it, and lowers `noise` to match. */
  private cancel(
    coefficients: Float64Array,
    noise: Float64Array,
    level: Float64Array,
    control: Control,
    rule: TrendRule,
  ): void {
    const own = dct(control.values);
    const ownNoise = noise.map((power) => power * (1 - control.left));
    const leaked = this.filter(own, ownNoise, level, { ...rule, fewestTerms: 0 }).coefficients;
    const reach = CONTROL_REACH * this.colour.decayBins;
    for (let k = 0; k < Math.min(reach, own.length); k++) {
      coefficients[k] -= own[k] - leaked[k];
      const missed = Math.min(1, k / reach + (k < control.blindBins ? 1 - k / control.blindBins : 0));
      noise[k] *= control.left + (1 - control.left) * missed;
    }
  }

  private filter(coefficients: Float64Array, noise: Float64Array, level: Float64Array, rule: TrendRule): Filtered {
    const points = coefficients.length;
    const { fitted, trend } = this.fitTrend(coefficients, noise, rule);
    const whitened = coefficients.map((value, k) => (value - fitted[k]) / Math.sqrt(noise[k]));
    const occupied = occupiedBins(whitened);
    if (occupied === 0 && rule.fewestTerms === 0) return { coefficients: fitted, risk: new Float64Array(1), trend };

    // The response is short, so the few bins that hold it describe the band at far fewer points.
    const size = Math.max(FEWEST_BINS, nextPowerOfTwo(Math.min(points, ROOM * occupied)));
    const used = Math.min(size, points);
    const [head, weight] = [new Float64Array(size), new Float64Array(size)];
    head.set(whitened.subarray(0, used));
    weight.set(noise.subarray(0, used).map((power) => power / noise[0]));
    const shrunk = shrink(inverseDct(head), stretch(movingMean(level, points / size / 2), size), weight);
    const kept = dct(shrunk.values);
    for (let k = 0; k < used; k++) fitted[k] += kept[k] * Math.sqrt(noise[k]);
    return { coefficients: fitted, risk: shrunk.risk.map((value) => (value * size) / points), trend };
  }

  /** A slope turns into a kink when mirrored, and a kink fills many bins: a polynomial takes it in one term. */
  private fitTrend(
    coefficients: Float64Array,
    noise: Float64Array,
    { fewestTerms, mostTerms, penalty, blended }: TrendRule,
  ) {
    const terms = this.polynomialBins.slice(0, mostTerms).map((bins) => {
      let [size, variance] = [0, 0];
      for (let k = 0; k < bins.length; k++) {
        size += bins[k] * coefficients[k];
        variance += bins[k] * bins[k] * noise[k];
      }
      return { bins, size, variance };
    });
    // Each number of terms has a likelihood, and a term counts by that of all the numbers which hold it.
    const gains = [0];
    for (const { size, variance } of terms.slice(fewestTerms))
      gains.push(gains[gains.length - 1] + size ** 2 / variance - penalty);
    const best = Math.max(...gains);
    const likelihoods = gains.map((gain) => (blended ? Math.exp((gain - best) / 2) : Number(gain === best)));
    const from = (first: number) => likelihoods.slice(Math.max(0, first)).reduce((sum, value) => sum + value, 0);
    const fitted = new Float64Array(coefficients.length);
    const trend = terms.map(({ bins, size, variance }, term) => {
      const share = from(term + 1 - fewestTerms) / from(0);
      for (let k = 0; k < bins.length; k++) fitted[k] += share * size * bins[k];
      // The noise that passes, and the scatter between keeping the term and dropping it.
      return { share, variance: share ** 2 * variance + share * (1 - share) * size ** 2 };
    });
    return { fitted, trend };
  }
}
