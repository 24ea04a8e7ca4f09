import { meanSquare, runningMean } from '../estimators/denoised/smooth.ts';
import { interpolate } from '../math/grid.ts';
import { evenRuns, mean } from '../math/statistics.ts';
import type { Steps } from '../steps.ts';
import type { PositionSample, SampledPosition } from './sample.ts';

/** What correlation between positions does to an average over them, at each point. */
export interface Stirring {
  /** Independent samples left once the mean is removed: K − 1 for K independent positions. */
  freedom: Float64Array;
  /** Makes up for the stirred power that correlated positions lose with their mean, beyond K/(K − 1). */
  makeUp: Float64Array;
}

/** The positions compared two by two, in one part of the band. */
interface Likeness {
  point: number;
  /** The mean squared correlation, beyond what removing the mean causes. */
  excess: number;
  excessVariance: number;
  /** Half the squared distance within each pair, over the mean of those. */
  distances: Float64Array;
}

const MOST_PARTS = 8;
const WHITENING_REACH = 4;
const GREATEST_WEIGHT = 4;
const SIGNIFICANT_SIGMAS = 3;
/** The pairs that are taken to be uncorrelated. */
const FARTHEST_SHARE = 0.25;
/** The mean correlation over the mean squared one: 1 for repeats, and about 2 for a gradual loss of memory. */
const USUAL_LOSS = 2;
const GREATEST_LOSS = 6;
/** With fewer values in a position, chance decides which pairs look farthest. */
const FEWEST_VALUES = 64;

/** It compares positions with each other and assumes no order, so any number of stirring axes is allowed for. */
export function* measureStirring(sample: PositionSample, positions: number, points: number): Steps<Stirring> {
  const { positions: kept } = sample.centred();
  const parts: Likeness[] = [];
  if (kept.length > 2) {
    whiten(kept, sample.elements);
    const width = 2 * sample.elements;
    for (const [first, end] of evenRuns(sample.points.length, Math.min(MOST_PARTS, sample.points.length))) {
      const rows = kept.map(({ values }) => values.subarray(first * width, end * width));
      const likeness = compare(rows, mean(sample.points, first, end));
      if (likeness) parts.push(likeness);
      yield;
    }
  }
  const scatter = Math.sqrt(mean(parts.map((part) => part.excessVariance)) / parts.length);
  if (!(mean(parts.map((part) => part.excess)) > SIGNIFICANT_SIGMAS * scatter)) {
    return { freedom: new Float64Array(points).fill(positions - 1), makeUp: new Float64Array(points).fill(1) };
  }

  const overParts = (value: (part: Likeness, at: number) => number) => runningMean(Float64Array.from(parts, value), 1);
  const excess = overParts((part) => part.excess).map((value) => Math.max(0, value));
  const freedom = excess.map((value) =>
    Math.max(1, positions / (positions / (positions - 1) + (positions - 1) * value)),
  );
  const measurable = parts.length > 1 && kept[0].values.length >= 2 * FEWEST_VALUES;
  const farthest = measurable ? overParts((part) => farthestDistance(part, parts)) : undefined;
  const makeUp = freedom.map((value, at) => {
    const shortfall = Math.max(0, 1 / value - 1 / (positions - 1));
    return farthest ? Math.max(1, Math.min(farthest[at], 1 + GREATEST_LOSS * shortfall)) : 1 + USUAL_LOSS * shortfall;
  });
  const from = parts.map((part) => part.point);
  const onto = Float64Array.from({ length: points }, (_, k) => k);
  return { freedom: interpolate(from, freedom, onto), makeUp: interpolate(from, makeUp, onto) };
}

/**
 * Gives every element and frequency about the same weight. Dividing each by its own power would hide some of the
 * correlation, so that is done only to those that would otherwise rule.
 */
function whiten(kept: SampledPosition[], elements: number): void {
  const points = kept[0].values.length / (2 * elements);
  for (let i = 0; i < elements; i++) {
    const logs = Float64Array.from({ length: points }, (_, point) => {
      const at = 2 * (point * elements + i);
      return Math.log(kept.reduce((sum, { values }) => sum + values[at] ** 2 + values[at + 1] ** 2, 1e-200));
    });
    for (const [point, around] of runningMean(logs, WHITENING_REACH).entries()) {
      const at = 2 * (point * elements + i);
      const factor = Math.exp(-Math.max(around, logs[point] - Math.log(GREATEST_WEIGHT)) / 2);
      for (const { values } of kept) {
        values[at] *= factor;
        values[at + 1] *= factor;
      }
    }
  }
}

/**
 * The correlation g of two positions is real but for chance, which adds as much to (Im g)² as to (Re g)².
 * So Re(g²) has no floor, however few or alike the sampled frequencies are.
 */
function compare(rows: Float64Array[], point: number): Likeness | undefined {
  const count = rows.length;
  const powers = rows.map((row) => meanSquare(row) * row.length);
  const power = mean(powers);
  if (!(power > 0)) return undefined;
  const product = new Float64Array(2);
  const squares = new Float64Array((count * (count - 1)) / 2);
  const distances = new Float64Array(squares.length);
  for (let k = 0, pair = 0; k < count; k++) {
    for (let l = 0; l < k; l++, pair++) {
      innerProduct(rows[k], rows[l], product);
      const re = product[0];
      const im = product[1];
      squares[pair] = (re * re - im * im) / power ** 2;
      distances[pair] = (((powers[k] + powers[l]) / 2 - re) * (count - 1)) / (count * power);
    }
  }
  const excessVariance = (meanSquare(squares) - mean(squares) ** 2) / squares.length;
  return { point, excess: mean(squares) - 1 / (count - 1) ** 2, excessVariance, distances };
}

function innerProduct(a: Float64Array, b: Float64Array, out: Float64Array): void {
  let re = 0;
  let im = 0;
  for (let at = 0; at < a.length; at += 2) {
    re += a[at] * b[at] + a[at + 1] * b[at + 1];
    im += a[at + 1] * b[at] - a[at] * b[at + 1];
  }
  out[0] = re;
  out[1] = im;
}

/** The distance between uncorrelated positions. The other parts choose the pairs, so that chance is not selected. */
function farthestDistance(part: Likeness, parts: Likeness[]): number {
  const elsewhere = new Float64Array(part.distances.length);
  for (const { distances } of parts.filter((other) => other !== part)) {
    for (let pair = 0; pair < elsewhere.length; pair++) elsewhere[pair] += distances[pair];
  }
  const least = elsewhere.toSorted()[Math.floor((1 - FARTHEST_SHARE) * elsewhere.length)];
  return mean(part.distances.filter((_, pair) => elsewhere[pair] >= least));
}
