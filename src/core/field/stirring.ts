import { innerProduct } from '../math/complex.ts';
import { interpolateOverPoints } from '../math/grid.ts';
import { evenRuns, mean, meanSquare, movingMean, SIGNIFICANT_SIGMAS } from '../math/statistics.ts';
import type { Steps } from '../steps.ts';
import { type CentredPositions, PositionSample } from './sample.ts';

/** What correlation between positions does to an average over them. The arrays run over the sweep's points. */
export interface Stirring {
  /** The degrees of freedom ν of the stirred power: K − 1 for K independent positions. */
  freedom: Float64Array;
  /** Makes up for the stirred power that correlated positions lose with their mean, beyond K/(K − 1). */
  makeUp: Float64Array;
  /** The ranks of the positions that were compared, rising. */
  ranks: number[];
  /**
   * The field's correlation within each group of pairs, such as those a number of steps apart, over the points
   * [first, end). A pair of no group is passed over.
   */
  correlationBy(groupOf: PairGroup, points?: [first: number, end: number]): Map<number, PairCorrelation>;
}

type PairGroup = (rank: number, lowerRank: number) => number | undefined;

export interface PairCorrelation {
  value: number;
  /** The same, or 0 where chance could have given it. */
  significant: number;
}

/** The positions compared two by two, in one part of the band. */
interface Comparison {
  /** The part's middle, and how many complex values of each position it holds. */
  point: number;
  values: number;
  /** The mean squared correlation, beyond what removing the mean causes. */
  excess: number;
  excessVariance: number;
  /** Half the squared distance within each pair, over the mean of those. */
  distances: Float64Array;
}

/** The band is judged in this many parts, unless the caller has its own. */
const PARTS = 8;
/** Of each position, in each part. With fewer in all, chance decides which pairs look farthest. */
const VALUES_PER_PART = 64;
/** In sampled points. */
const WHITENING_REACH = 4;
const GREATEST_WEIGHT = 4;
/** The pairs that are taken to be uncorrelated. */
const FARTHEST_SHARE = 0.25;
/** Σρ over Σρ², by lag: 1 for repeats, √2 for a Gaussian loss of memory and 2 for an exponential one. */
const USUAL_LOSS = 2;
const GREATEST_LOSS = 6;
/** The relative uncertainty of the power that `makeUp` adds: half the range of that ratio from √2 to 2. */
export const MAKE_UP_SIGMA = 0.2;

/** Every channel at enough of the frequencies to judge the stirring in so many parts of the band. */
export function stirringSample(points: number, channels: number, parts = PARTS): PositionSample {
  return new PositionSample(points, channels, { points: parts * Math.ceil(VALUES_PER_PART / channels) });
}

/** How many independent positions would measure the stirred power as well, over the points [first, end). */
export const independentPositions = ({ freedom }: Stirring, first?: number, end?: number) =>
  mean(freedom, first, end) + 1;

/**
 * Unstirred over stirred power. `ratio` is the power of the mean of so many positions over the mean power about it,
 * and the stirred power is the latter times K/(K − 1) and `makeUp`.
 */
export function kFactorOf(ratio: number, positions: number, makeUp: number): number {
  return Math.max(0, ((1 + ratio) * (1 - 1 / positions)) / makeUp - 1);
}

/** It compares positions with each other and assumes no order, so any number of stirring axes is allowed for. */
export function* measureStirring(sample: PositionSample, partCount = PARTS): Steps<Stirring> {
  const { positions, points, sweptPoints, channels } = sample;
  const { positions: kept } = sample.centred();
  const parts: Comparison[] = [];
  whiten(kept, channels.length);
  const width = 2 * channels.length;
  for (const [first, end] of evenRuns(points.length, Math.min(partCount, points.length))) {
    const rows = kept.map(({ values }) => values.subarray(first * width, end * width));
    const part = compare(rows, mean(points, first, end));
    if (part) parts.push(part);
    yield;
  }
  const { freedom, makeUp } = averagingOf(parts, positions);
  const centres = parts.map(({ point }) => point);
  const onSweep = (values: Float64Array, unstirred: number) =>
    parts.length > 0
      ? interpolateOverPoints(centres, values, sweptPoints)
      : new Float64Array(sweptPoints).fill(unstirred);
  const ranks = kept.map(({ rank }) => rank);
  return {
    freedom: onSweep(freedom, 0),
    makeUp: onSweep(makeUp, 1),
    ranks,
    correlationBy(groupOf, [first, end] = [0, sweptPoints]) {
      const scaled = parts.map((part, at) => ({ ...part, uncorrelated: makeUp[at] }));
      const inside = scaled.filter(({ point }) => point >= first && point < end);
      return groupCorrelations(inside.length > 0 ? inside : scaled, ranks, groupOf);
    },
  };
}

/** For each part. */
function averagingOf(parts: Comparison[], positions: number): Pick<Stirring, 'freedom' | 'makeUp'> {
  const overParts = (value: (part: Comparison) => number) => movingMean(Float64Array.from(parts, value), 1);
  const scatter = Math.sqrt(mean(parts.map((part) => part.excessVariance)) / parts.length);
  if (positions < 3 || !(mean(parts.map((part) => part.excess)) > SIGNIFICANT_SIGMAS * scatter)) {
    return {
      freedom: new Float64Array(parts.length).fill(positions - 1),
      makeUp: new Float64Array(parts.length).fill(1),
    };
  }
  // Satterthwaite: ν = (tr C)² / tr C², where C is the covariance of the positions about their mean.
  const freedom = overParts((part) => part.excess).map((excess) =>
    Math.max(1, positions / (positions / (positions - 1) + (positions - 1) * Math.max(0, excess))),
  );
  const measurable = parts.length > 1 && parts.reduce((sum, { values }) => sum + values, 0) >= VALUES_PER_PART;
  const farthest = measurable ? overParts((part) => farthestDistance(part, parts)) : undefined;
  const makeUp = freedom.map((value, at) => {
    const shortfall = Math.max(0, 1 / value - 1 / (positions - 1));
    return farthest ? Math.max(1, Math.min(farthest[at], 1 + GREATEST_LOSS * shortfall)) : 1 + USUAL_LOSS * shortfall;
  });
  return { freedom, makeUp };
}

/** A pair's distance is 1 − ρ times that of uncorrelated positions. Distances need no mean, whose removal would bias ρ. */
function groupCorrelations(parts: (Comparison & { uncorrelated: number })[], ranks: number[], groupOf: PairGroup) {
  const groups = new Map<number, number[]>();
  for (let k = 0, pair = 0; k < ranks.length; k++) {
    for (let l = 0; l < k; l++, pair++) {
      const group = groupOf(ranks[k], ranks[l]);
      if (group === undefined) continue;
      const distances = groups.get(group) ?? [];
      distances.push(mean(parts.map((part) => part.distances[pair] / part.uncorrelated)) || 0);
      groups.set(group, distances);
    }
  }
  const values = parts.reduce((sum, part) => sum + part.values, 0);
  const correlations = new Map<number, PairCorrelation>();
  for (const [group, distances] of groups) {
    const value = 1 - mean(distances);
    // A mean of m complex squares scatters by 1/√m of itself, and K positions hold at most K/2 pairs with nothing in common.
    const sigma = (1 - value) / Math.sqrt(Math.max(1, values) * Math.min(distances.length, ranks.length / 2));
    correlations.set(group, { value, significant: value > SIGNIFICANT_SIGMAS * sigma ? value : 0 });
  }
  return correlations;
}

/**
 * Gives every element and frequency about the same weight. Dividing each by its own power would hide some of the
 * correlation, so that is done only to those that would otherwise rule.
 */
function whiten(kept: CentredPositions, elements: number): void {
  const points = kept[0].values.length / (2 * elements);
  for (let i = 0; i < elements; i++) {
    const logs = Float64Array.from({ length: points }, (_, point) => {
      const at = 2 * (point * elements + i);
      return Math.log(kept.reduce((sum, { values }) => sum + values[at] ** 2 + values[at + 1] ** 2, 1e-200));
    });
    for (const [point, around] of movingMean(logs, WHITENING_REACH).entries()) {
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
function compare(rows: Float64Array[], point: number): Comparison | undefined {
  const count = rows.length;
  const powers = rows.map((row) => meanSquare(row) * row.length);
  const power = mean(powers);
  if (!(power > 0)) return undefined;
  const squares = new Float64Array((count * (count - 1)) / 2);
  const distances = new Float64Array(squares.length);
  for (let k = 0, pair = 0; k < count; k++) {
    for (let l = 0; l < k; l++, pair++) {
      const { re, im } = innerProduct(rows[k], rows[l]);
      squares[pair] = (re * re - im * im) / power ** 2;
      distances[pair] = (((powers[k] + powers[l]) / 2 - re) * (count - 1)) / (count * power);
    }
  }
  const excessVariance = (meanSquare(squares) - mean(squares) ** 2) / squares.length;
  return { point, values: rows[0].length / 2, excess: mean(squares) - 1 / (count - 1) ** 2, excessVariance, distances };
}

/** The distance between uncorrelated positions. The other parts choose the pairs, so that chance is not selected. */
function farthestDistance(part: Comparison, parts: Comparison[]): number {
  const elsewhere = new Float64Array(part.distances.length);
  for (const { distances } of parts.filter((other) => other !== part)) {
    for (let pair = 0; pair < elsewhere.length; pair++) elsewhere[pair] += distances[pair];
  }
  const least = elsewhere.toSorted()[Math.floor((1 - FARTHEST_SHARE) * elsewhere.length)];
  return mean(part.distances.filter((_, pair) => elsewhere[pair] >= least));
}
