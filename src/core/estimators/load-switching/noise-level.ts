import { complexArray } from '../../math/complex.ts';
import { MOST_TERMS, PolynomialFit } from '../../math/polynomial.ts';
import { advance, dominantDelayS } from '../../math/rotation.ts';
import { evenRuns, mean, median, spreadIndices } from '../../math/statistics.ts';
import { allPairs } from '../../network/pairs.ts';
import type { Steps } from '../../steps.ts';
import { type NoiseSpectrum, noiseDensity, noiseInTerms, resolvesChamber } from './noise-spectrum.ts';
import { type RawScattering, studentFactor } from './raw.ts';
import { firstLagOf } from './smoother.ts';

const MOST_TRACES = 24;
/** In independent points. The last terms of a block this long lie beyond the antennas' delays and within the chamber's. */
const BLOCK_POINTS = 48;
const NOISE_TERMS = 4;
/** A block this many times rougher than the usual one holds a resonance. */
const OUTLIER = 3;
/** With fewer, their mean is less sure than the level that the residual gives. */
const FEWEST_BLOCKS = 40;

/** Some of the pairs, to stand for all. */
export function somePairs(elements: number, most: number): [number, number][] {
  const pairs = allPairs(elements);
  return spreadIndices(pairs.length, most).map((at) => pairs[at]);
}

/**
 * The factor that the raw variances need. A residual misses whatever all positions
 * have in common, but on a grid that resolves the chamber the traces' own roughness shows every source of error.
 */
export function* noiseLevel(raw: RawScattering, spectrum: NoiseSpectrum): Steps<number> {
  const ratios = yield* roughness(raw, spectrum);
  const highest = OUTLIER * median(ratios);
  const floor = mean(ratios.map((ratio) => Math.min(ratio, highest)));
  const measured = ratios.length >= FEWEST_BLOCKS && floor > 0;
  if (measured && resolvesChamber(spectrum)) return floor;
  if (raw.hasResidual) return 1;
  // An echo is mostly reciprocal, so the asymmetry shows only about a third of it.
  const bounds = [floor * studentFactor(ratios.length), asymmetry(raw) * (1 + 2 * mean(spectrum.share))];
  return Math.max(Number.EPSILON ** 2, Math.min(...bounds.filter((level) => level >= 0)));
}

/** For each block of some traces, the power in its last terms over what the variances predict. */
function* roughness(raw: RawScattering, spectrum: NoiseSpectrum): Steps<number[]> {
  const { frequencyHz } = raw;
  const points = frequencyHz.length;
  const length = BLOCK_POINTS * Math.max(1, noiseDensity(spectrum, points >> 1) / spectrum.pooled);
  const blocks = points > MOST_TERMS ? evenRuns(points, Math.max(1, Math.round(points / length))) : [];
  const fit = new PolynomialFit(points);
  const ratios: number[] = [];
  for (const [i, j] of somePairs(raw.elements, MOST_TRACES)) {
    const values = raw.reciprocal(i, j);
    const trace = { x: frequencyHz, weight: values.variance.map((variance) => 1 / variance), ...complexArray(points) };
    advance(values, frequencyHz, dominantDelayS(values, frequencyHz, firstLagOf(spectrum), trace), trace);
    for (const [first, end] of blocks) {
      fit.expand(trace, first, end, MOST_TERMS);
      if (fit.terms < MOST_TERMS) continue;
      let power = 0;
      for (let term = MOST_TERMS - NOISE_TERMS; term < MOST_TERMS; term++) {
        power += fit.coefficients.re[term] ** 2 + fit.coefficients.im[term] ** 2;
      }
      const noiseIn = (terms: number) => noiseInTerms(spectrum, (first + end) >> 1, end - first, terms);
      ratios.push(power / (noiseIn(MOST_TERMS) - noiseIn(MOST_TERMS - NOISE_TERMS)));
    }
    yield;
  }
  return ratios;
}

/** |S_ij − S_ji|² over its variance, which holds no signal on any grid as long as the channels' gains are equal. */
function asymmetry(raw: RawScattering): number {
  const ratios: number[] = [];
  for (const [i, j] of somePairs(raw.elements, MOST_TRACES)) {
    const [a, b] = [raw.directed(i, j), raw.directed(j, i)];
    for (let k = 0; i !== j && k < a.re.length; k++) {
      ratios.push(((a.re[k] - b.re[k]) ** 2 + (a.im[k] - b.im[k]) ** 2) / (a.variance[k] + b.variance[k]));
    }
  }
  return mean(ratios) * studentFactor(ratios.length);
}
