import { mean, movingMean, triangularMean } from '../../math/statistics.ts';
import type { Steps } from '../../steps.ts';
import type { RealTrace, Resistances } from '../correlation/basis.ts';
import { selfTerms, squaredCoherence } from '../correlation/plain.ts';
import type { Correlation } from '../correlation/sums.ts';
import type { Denoiser } from './denoiser.ts';
import type { NeighbourControls } from './neighbours.ts';

/** The broad outline of a self term reaches over this part of the band. */
const OUTLINE_SHARE = 1 / 15;
/** How far the noise is evened out within that outline, from 0 for not at all to 1 for wholly. */
const EVENING = 0.6;
/** A coherence is averaged over this many of the noise's spans to either side before it enters a variance. */
const VARIANCE_SPANS = 8;
/** A peak is sharp if it is narrower than this many times the noise's own span. */
const PEAK_SPANS = 1.8;
const LEAST_PEAK_POINTS = 3;

interface SelfTerm extends RealTrace {
  /** How sharply it peaks at each point, as a squared relative height. */
  sharpness: Float64Array;
}

/** The denoised estimator: each entry filtered by its own signal-to-noise ratio, after its noise is made even. */
export function* denoisedResistances(
  correlation: Correlation,
  freedom: Float64Array,
  denoiser: Denoiser,
  controls: NeighbourControls | undefined,
): Steps<Resistances> {
  const selves = selfTerms(correlation);
  const noiseSpan = denoiser.colour.spectrum[0];
  // A self term's noise is a fixed part of it, so it is even in the logarithm, where resonances are also milder.
  // These are the first terms of that logarithm's mean and variance, the digamma and trigamma functions.
  const logBias = freedom.map((nu) => 1 / (2 * nu) + 1 / (12 * nu * nu));
  const logVariance = freedom.map((nu) => 1 / nu + 1 / (2 * nu * nu) + 1 / (6 * nu ** 3));

  const fromLog = (raw: Float64Array, logs: Float64Array, filtered: RealTrace): SelfTerm => {
    const around = movingMean(filtered.values, Math.max(LEAST_PEAK_POINTS, PEAK_SPANS * noiseSpan));
    const sharpness = movingMean(
      filtered.values.map((value, k) => 2 * (value - around[k]) ** 2),
      1,
    );
    const { values, variance, span } = restorePeaks(filtered, logs, logVariance, sharpness, freedom);
    const unscaled = values.map(Math.exp);
    // The scale is that of the plain mean, whatever the field's statistics.
    const scale = mean(raw.map((value, k) => value / unscaled[k]));
    const scaled = unscaled.map((value) => value * scale);
    return { values: scaled, variance: variance.map((value, k) => value * scaled[k] ** 2), span, sharpness };
  };

  const self: SelfTerm[] = [];
  for (const [i, raw] of selves.entries()) {
    const logs = raw.map((value, k) => Math.log(value) + logBias[k]);
    const first = denoiser.denoise(logs, logVariance, 'self');
    const pilot = fromLog(raw, logs, first);
    yield;
    controls?.fit(
      i,
      pilot.values,
      logs.map((value, k) => value - first.values[k]),
    );
    yield;
    const control = controls?.control(i, i, pilot.values);
    self.push(control ? fromLog(raw, logs, denoiser.denoise(logs, logVariance, 'self', control)) : pilot);
    yield;
  }

  // Dividing by √(R_ii R_jj) evens out the noise, but not quite all the way: the peaks hold most of the energy.
  const evening = self.map(({ values }) => {
    const outline = triangularMean(values, OUTLINE_SHARE * values.length);
    return values.map((value, k) => Math.sqrt(value ** EVENING * Math.max(outline[k], 1e-6 * value) ** (1 - EVENING)));
  });

  const mutual = (i: number, j: number): RealTrace => {
    const raw = correlation.real(i, j);
    const variance = squaredCoherence(raw, [selves[i], selves[j]], freedom, VARIANCE_SPANS * noiseSpan);
    const [envelope, sharpness] = [new Float64Array(raw.length), new Float64Array(raw.length)];
    for (let k = 0; k < raw.length; k++) {
      envelope[k] = evening[i][k] * evening[j][k];
      raw[k] /= envelope[k];
      variance[k] = (self[i].values[k] * self[j].values[k] * (1 + variance[k])) / (2 * freedom[k] * envelope[k] ** 2);
      sharpness[k] = (self[i].sharpness[k] + self[j].sharpness[k]) / 2;
    }
    const filtered = denoiser.denoise(raw, variance, 'mutual', controls?.control(i, j, envelope));
    const trace = restorePeaks(filtered, raw, variance, sharpness, freedom);
    for (let k = 0; k < raw.length; k++) {
      trace.values[k] *= envelope[k];
      trace.variance[k] *= envelope[k] ** 2;
    }
    return trace;
  };
  return { filtered: true, self, mutual };
}

/** A resonance only a few points wide cannot be filtered without losing its top, so there the plain mean returns. */
function restorePeaks(
  filtered: RealTrace,
  raw: Float64Array,
  rawVariance: Float64Array,
  sharpness: Float64Array,
  freedom: Float64Array,
): RealTrace {
  const [values, variance] = [filtered.values.slice(), filtered.variance.slice()];
  for (let k = 0; k < raw.length; k++) {
    const share = sharpness[k] / (sharpness[k] + 1 / freedom[k]);
    values[k] += share * (raw[k] - values[k]);
    variance[k] += share * (rawVariance[k] - variance[k]);
  }
  return { values, variance, span: filtered.span };
}
