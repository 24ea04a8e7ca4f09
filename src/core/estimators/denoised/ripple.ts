import { complexArray } from '../../math/complex.ts';
import { dft, nextPowerOfTwo } from '../../math/fourier.ts';
import { stretch } from '../../math/grid.ts';
import { evenRuns, mean, median, SIGNIFICANT_SIGMAS, spreadIndices, triangularMean } from '../../math/statistics.ts';
import { allPairs } from '../../network/pairs.ts';
import type { Steps } from '../../steps.ts';
import type { NoiseColour } from '../correlation/noise-colour.ts';
import { selfTerms } from '../correlation/plain.ts';
import type { Correlation } from '../correlation/sums.ts';

/** The delays, in decay times, at which the floor is read: past an array's response, and above a receiver's noise. */
const READ_FROM = 0.3;
const READ_TO = 1.5;
const MOST_TRACES = 16;
/** The band is read in up to so many parts, each with this many values for its median. */
const MOST_PARTS = 4;
const VALUES_PER_PART = 150;
const FEWEST_BINS = 12;
/** The self terms that level a trace are averaged over this many of the noise's spans. */
const LEVELLING_SPANS = 4;

/**
 * How many times more noise a correlation has than its positions explain, at each point. Stirring does not move all of
 * a real chamber's modes, and they leave a ripple that is the same in every position. Like the positions' own noise it
 * decays with delay as the field does, in all entries alike. So it is read where the array's response has ended, by a
 * median, which an echo or a resonance does not move.
 */
export function* rippleFactor(
  correlation: Correlation,
  freedom: Float64Array,
  colour: NoiseColour,
): Steps<Float64Array> {
  const { spectrum, density, decayBins } = colour;
  const points = freedom.length;
  const selves = selfTerms(correlation);
  const levels = selves.map((values) => triangularMean(values, LEVELLING_SPANS * spectrum[0]));
  const all = allPairs(correlation.elements);
  const pairs = spreadIndices(all.length, MOST_TRACES).map((at) => all[at]);
  // A window leaves about one independent value in three bins.
  const values = (Math.min(points, READ_TO * decayBins) - READ_FROM * decayBins) / 3;
  if (values < 2) return new Float64Array(points).fill(1);
  const parts = Math.max(
    1,
    Math.floor(Math.min(MOST_PARTS, values / FEWEST_BINS, (values * pairs.length) / VALUES_PER_PART)),
  );
  const runs = evenRuns(points, parts);
  const ratios = runs.map((): number[] => []);
  for (const [i, j] of pairs) {
    const raw =
      i === j
        ? selves[i].map(Math.log)
        : correlation.real(i, j).map((value, k) => value / Math.sqrt(levels[i][k] * levels[j][k]));
    const coherence = i === j ? undefined : triangularMean(raw, LEVELLING_SPANS * spectrum[0]);
    const variance = freedom.map(
      (nu, k) => (density[k] * (coherence ? (1 + Math.min(1, coherence[k] ** 2)) / 2 : 1)) / nu,
    );
    for (const [part, [first, end]] of runs.entries()) {
      const frame = complexArray(nextPowerOfTwo(end - first));
      const centre = mean(raw, first, end);
      let noise = 0;
      for (let k = first; k < end; k++) {
        const window = Math.sin((Math.PI * (k - first + 0.5)) / (end - first));
        frame.re[k - first] = window * (raw[k] - centre);
        noise += window * window * variance[k];
      }
      const { re, im } = dft(frame, frame);
      for (let bin = 1; 2 * bin < re.length; bin++) {
        const delay = Math.round((2 * bin * points) / re.length);
        if (delay < READ_FROM * decayBins || delay > READ_TO * decayBins) continue;
        ratios[part].push((re[bin] ** 2 + im[bin] ** 2) / (noise * spectrum[delay]));
      }
    }
    yield;
  }
  // The median of an exponential variable is ln 2 times its mean, and scatters by 1/ln 2 over the root of the count.
  const factors = Float64Array.from(ratios, (own) => median(own) / Math.LN2);
  const sigma = 1 / Math.LN2 / Math.sqrt(values * pairs.length);
  if (!(mean(factors) > 1 + SIGNIFICANT_SIGMAS * sigma)) return new Float64Array(points).fill(1);
  return stretch(
    factors.map((factor) => Math.max(1, factor)),
    points,
  );
}
