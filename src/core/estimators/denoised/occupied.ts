import { complexArray } from '../../math/complex.ts';
import { dft, nextPowerOfTwo } from '../../math/fourier.ts';

/** Echoes of every length, in bins, are looked for. */
const BLOCKS = [1, 4, 16, 64, 256];
/** Noise passes the test of one block about once in e¹⁰ tries, at most: a sweep has thousands of blocks. */
const BLOCK_LOG_ODDS = 10;
/** Earlier bins than this are always filtered. */
const FIRST_OCTAVE = 32;
/** And the test of a whole octave about once in e⁷. */
const BURST_LOG_ODDS = 7;

/** How many of the first bins hold all that stands out of noise of unit variance, anywhere in the band. */
export function occupiedBins(whitened: Float64Array): number {
  const { length } = whitened;
  const before = new Float64Array(length + 1);
  for (let k = 0; k < length; k++) before[k + 1] = before[k] + whitened[k] ** 2;
  let occupied = 0;
  for (const block of BLOCKS) {
    // Laurent and Massart's bound on χ² with n degrees of freedom, n + 2√(nx) + 2x.
    const limit = block + 2 * Math.sqrt(block * BLOCK_LOG_ODDS) + 2 * BLOCK_LOG_ODDS;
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
  const limit = bins.length * (Math.log(bins.length) + BURST_LOG_ODDS);
  // Near the edges the mirror image adds to the noise.
  const edge = Math.ceil((2 * re.length) / bins.length);
  for (let n = edge; n < re.length / 2 - edge; n++) if (re[n] ** 2 + im[n] ** 2 > limit) return true;
  return false;
}
