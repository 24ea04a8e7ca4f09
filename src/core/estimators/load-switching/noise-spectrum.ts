import { mean, median } from '../../math/statistics.ts';

/**
 * How the noise of a trace is correlated from point to point. Receiver noise is white. Backscatter's is as narrow as
 * the chamber's coherence, with a spectrum in delay that falls exponentially either side of zero.
 */
export interface NoiseSpectrum {
  /** The part of the variance that is correlated, at each point of the trace. */
  share: Float64Array;
  /** That part's correlation summed over all lags, in points of the sweep. */
  width: Float64Array;
  /** The part of its density at zero delay that is missing while the first echoes are still on their way. */
  dip: number;
  /** How many points of the sweep were pooled into one of the trace. */
  pooled: number;
  /** The echo that no position changes: its part in the whole variance, and its own width. */
  unstirred?: { share: number; width: number };
}

/** In points. Narrower than this, neighbouring points hardly share any of the echo. */
export const RESOLVED_WIDTH = 0.5;
/** An echo builds up over about one crossing of the chamber: this part of the spectrum's own decay. */
const BUILD_UP = 0.008;

/** The noise in the first `terms` coefficients of a fit to `length` points around `at`; `terms` if it is white. */
export function noiseInTerms(
  { share, width, dip, pooled, unstirred }: NoiseSpectrum,
  at: number,
  length: number,
  terms: number,
): number {
  const reach = terms / (length * pooled);
  // 1 − sinh(w·(1 − reach)) / sinh(w), kept from overflowing.
  const gathered = (w: number, upTo = reach) =>
    1 - (Math.exp(-w * upTo) - Math.exp(-w * (2 - upTo))) / (1 - Math.exp(-2 * w));
  const w = width[at];
  const early = dip * BUILD_UP * Math.tanh((w * reach) / BUILD_UP);
  const stirred =
    w < 0.05 || share[at] === 0 ? terms : (1 - share[at]) * terms + share[at] * (gathered(w) - early) * length * pooled;
  if (!unstirred) return stirred;
  // Pooling has taken out what lay beyond the trace's own delays.
  const late = gathered(unstirred.width) - BUILD_UP * (1 - Math.exp((-unstirred.width * reach) / BUILD_UP));
  const steady = (Math.max(0, late) * length) / gathered(unstirred.width, 1 / pooled);
  return (1 - unstirred.share) * stirred + unstirred.share * steady;
}

/** The noise in one term of a smooth fit, past the dip, over what white noise would give. */
export const noiseDensity = (spectrum: NoiseSpectrum, at: number) => noiseInTerms({ ...spectrum, dip: 0 }, at, 1e6, 1);

export function whiteNoise(points: number): NoiseSpectrum {
  return { share: new Float64Array(points), width: new Float64Array(points), dip: 0, pooled: 1 };
}

/** Whether the noise is a chamber's echo, on a grid fine enough to follow it. */
export const resolvesChamber = ({ share, width }: NoiseSpectrum) => mean(share) > 0.5 && median(width) > RESOLVED_WIDTH;
