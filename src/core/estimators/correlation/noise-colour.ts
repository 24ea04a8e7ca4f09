import { mean } from '../../math/statistics.ts';

/** How the noise of a correlation spreads over the bins of its cosine transform. */
export interface NoiseColour {
  /** The variance in each bin, for noise of unit variance at each point. */
  spectrum: Float64Array;
  /** At each point, the noise at short delays over the band's: greater where the decay is faster. */
  density: Float64Array;
  /** The decay time, in bins. */
  decayBins: number;
}

/** Receiver noise and leakage fill the spectrum up to about this part of its peak. */
const FLOOR = 0.02;

/**
 * A product of two fields that decay as exp(−t/τ) has noise that falls as exp(−|t|/τ) with delay, and repeats
 * every 1/Δf.
 */
export function noiseColour(decayTimeS: Float64Array, stepHz: number): NoiseColour {
  const points = decayTimeS.length;
  const atZero = decayTimeS.map((time) => 1 / (2 * time * stepHz * Math.tanh(1 / (2 * time * stepHz))));
  const decayBins = 2 * points * stepHz * mean(decayTimeS);
  const shape = decayTimeS.map((_, k) => Math.exp(-k / decayBins) + Math.exp((k - 2 * points) / decayBins));
  const [shapeMean, usual] = [mean(shape), mean(decayTimeS) * stepHz];
  const usualAtZero = 1 / (2 * usual * Math.tanh(1 / (2 * usual)));
  return {
    spectrum: shape.map((value) => Math.max(value, FLOOR * shape[0]) / shapeMean),
    density: atZero.map((value) => value / usualAtZero),
    decayBins,
  };
}
