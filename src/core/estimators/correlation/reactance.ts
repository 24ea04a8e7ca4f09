import { REFERENCE_OHM } from '../../constants.ts';
import { fold } from '../../math/delay.ts';
import { dct } from '../../math/fourier.ts';
import { interpolate, linearGrid, uniformStepHz } from '../../math/grid.ts';
import { mean, meanSquare, movingMean, SIGNIFICANT_SIGMAS } from '../../math/statistics.ts';
import type { RealTrace } from './basis.ts';

export interface Reactance {
  values: Float64Array;
  /** What the real part's own error turns into. */
  noiseVariance: Float64Array;
  /** What the real part inside the band cannot tell. */
  foldVariance: Float64Array;
}

const FEWEST_POINTS = 8;
/** An uneven grid is interpolated onto an even one if no gap is wider than this part of the band. */
const WIDEST_GAP = 1 / 16;
/** Below about this bin a trace turns through less than a cycle in the band, and is not seen to be delayed. */
const SLOW_BINS = 1.5;
/** The least uncertainty of a series reactance, over the resistance. */
const LEAST_SERIES_SHARE = 0.05;
const SPREAD_SPANS = [1, 4, 16];
/** The parts of the band that stand for its edges, and of the delays that stand for the longest. */
const EDGE_SHARE = 1 / 8;
const LAST_DELAYS_SHARE = 0.2;

/** Finds Im Z from Re Z on one grid, and says how far that can be trusted. */
export class HilbertTransform {
  /** False for a single frequency, or a grid with wide gaps. */
  readonly possible: boolean;
  private readonly evenHz?: Float64Array;

  constructor(private readonly frequencyHz: Float64Array) {
    const points = frequencyHz.length;
    const band = { lowHz: frequencyHz[0], highHz: frequencyHz[points - 1] };
    const uniform = uniformStepHz(frequencyHz) !== undefined;
    const gapless = frequencyHz.every(
      (f, k) => k === 0 || f - frequencyHz[k - 1] <= WIDEST_GAP * (band.highHz - band.lowHz),
    );
    this.possible = points >= FEWEST_POINTS && (uniform || gapless);
    if (this.possible && !uniform) this.evenHz = linearGrid(band, 4 * points);
  }

  /** `boundOhm` is √(R_ii R_jj), the size that the entry could have. */
  reactance(real: RealTrace, isSelf: boolean, boundOhm: Float64Array): Reactance {
    const { frequencyHz, evenHz } = this;
    const points = frequencyHz.length;
    if (!this.possible) {
      const foldVariance = boundOhm.map((size) => size * size);
      return { values: new Float64Array(points), noiseVariance: new Float64Array(points), foldVariance };
    }
    const there = (values: Float64Array) => (evenHz ? interpolate(frequencyHz, values, evenHz) : values);
    const back = (values: Float64Array) => (evenHz ? interpolate(evenHz, values, frequencyHz) : values);
    const values = there(real.values);
    const bins = dct(values);
    const foldVariance = back(unseenVariance(values, bins, isSelf, mean(real.variance)));
    return { values: back(fold(bins)), noiseVariance: spread(real), foldVariance };
  }
}

/**
 * Folding is a convolution with 1/(πΔf), so an error's power falls as 1/Δf² beyond its own span. Boxes that each reach
 * four times as far therefore hold a quarter as much.
 */
function spread({ variance, span }: RealTrace): Float64Array {
  const sum = new Float64Array(variance.length);
  const total = SPREAD_SPANS.reduce((whole, spans) => whole + 1 / spans, 0);
  for (const spans of SPREAD_SPANS) {
    const box = movingMean(variance, spans * span);
    for (let k = 0; k < sum.length; k++) sum[k] += box[k] / (spans * total);
  }
  return sum;
}

function unseenVariance(values: Float64Array, bins: Float64Array, isSelf: boolean, noise: number): Float64Array {
  const points = values.length;
  const offset = isSelf ? mean(values) : 0;
  if (isSelf) bins[0] = 0;

  // What is not delayed may have any imaginary part. Behind a line, a self term's mean is the line's 50 Ω with no
  // reactance; a mean that is not tells of an antenna at the port, whose series reactance no voltage shows.
  let everywhere = isSelf ? (offset - REFERENCE_OHM) ** 2 + (LEAST_SERIES_SHARE * offset) ** 2 : 0;
  for (let k = 0; k < points; k++) everywhere += bins[k] ** 2 / points / (1 + (k / SLOW_BINS) ** 4);
  // A response that still stands above the noise at the longest delays has wrapped round, and folds the wrong way.
  const last = bins.subarray(Math.floor((1 - LAST_DELAYS_SHARE) * points));
  everywhere += 2 * Math.max(0, meanSquare(last) - noise * (1 + SIGNIFICANT_SIGMAS * Math.sqrt(2 / last.length)));
  const variance = new Float64Array(points).fill(everywhere);

  // Beyond an edge the trace is taken to be mirrored. An echo in bin k is then wrong by its own size at the edge,
  // and by less as 1/(k · distance) inside.
  const total = meanSquare(bins) * points;
  const width = Math.ceil(EDGE_SHARE * points);
  const [low, high] = [values.subarray(0, width), values.subarray(-width)].map((edge) =>
    meanSquare(edge.map((value) => value - offset)),
  );
  for (let first = 1; first < points && total > 0; first *= 2) {
    const octave = bins.subarray(first, 2 * first);
    const share = (meanSquare(octave) * octave.length) / total;
    const rate = (Math.PI ** 2 * Math.SQRT2 * first) / (2 * points);
    for (let distance = 0; distance < Math.min(points, 100 / rate); distance++) {
      const reach = share / (1 + (rate * distance) ** 2);
      variance[distance] += low * reach;
      variance[points - 1 - distance] += high * reach;
    }
  }
  return variance;
}
