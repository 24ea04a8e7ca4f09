import { complexArray } from '../../math/complex.ts';
import { dft, nextPowerOfTwo } from '../../math/fourier.ts';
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
const BLOCKS = [1, 4, 16, 64, 256];
const FIRST_OCTAVE = 32;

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

/** How many of the first bins hold all that stands out of noise of unit variance, anywhere in the band. */
export function occupiedBins(whitened: Float64Array): number {
  const { length } = whitened;
  const before = new Float64Array(length + 1);
  for (let k = 0; k < length; k++) before[k + 1] = before[k] + whitened[k] ** 2;
  let occupied = 0;
  for (const block of BLOCKS) {
    // Noise exceeds this about once in a million blocks.
    const limit = block + 5 * Math.sqrt(2 * block) + 16;
    for (let end = length; end >= block && end - block / 2 > occupied; end--) {
      if (before[end] - before[end - block] > limit) occupied = end - block / 2;
    }
  }
  for (let first = nextPowerOfTwo(length) / 2; first >= FIRST_OCTAVE && 2 * first > occupied; first /= 2) {
    if (holdsBurst(whitened.subarray(first, 2 * first))) return Math.max(occupied, Math.min(length, 1.5 * first));
  }
  return occupied;
}

/** A narrow resonance is faint at every delay, but those delays add up in phase at its frequency. */
function holdsBurst(bins: Float64Array): boolean {
  const envelope = complexArray(2 * nextPowerOfTwo(bins.length));
  envelope.re.set(bins);
  const { re, im } = dft(envelope, envelope);
  const limit = bins.length * (Math.log(bins.length) + 7);
  // Near the edges the mirror image adds to the noise.
  const edge = Math.ceil((4 * re.length) / (2 * bins.length));
  for (let n = edge; n < re.length / 2 - edge; n++) if (re[n] ** 2 + im[n] ** 2 > limit) return true;
  return false;
}
