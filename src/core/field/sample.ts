import type { ComplexArray } from '../math/complex.ts';
import { spreadIndices } from '../math/statistics.ts';

/** Enough that every lag between positions has pairs, and few enough to compare each with each. */
const MOST_POSITIONS = 192;

export interface SampledPosition {
  rank: number;
  /** Real then imaginary, at [2 · (sampled point · channels + sampled channel)]. */
  values: Float32Array;
}

/** What a sample keeps of each position. The rest is spread evenly. */
export interface SampleSize {
  points: number;
  channels?: number;
  positions?: number;
  /** Keeps neighbours, which may be alike, apart. Most lags between positions then have no pairs. */
  apart?: boolean;
}

/** MurmurHash3's finaliser, so that neighbouring ranks are kept together as often as any other two. */
function hashOf(rank: number): number {
  const mixed = Math.imul(rank ^ (rank >>> 16) ^ 0x9e3779b9, 0x85ebca6b);
  const again = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return (again ^ (again >>> 16)) >>> 0;
}

/** Multiples of the golden ratio lie as evenly as any sequence can. */
const goldenOf = (rank: number) => ((rank * (Math.sqrt(5) - 1)) / 2) % 1;

/**
 * The readings of a bounded number of positions, for what sums over positions cannot tell. Which ones stay depends on
 * their ranks alone, so samples of one size keep the same ones, in whatever order they come.
 */
export class PositionSample {
  readonly points: number[];
  readonly channels: number[];
  /** How many were offered. */
  positions = 0;
  private readonly capacity: number;
  private readonly hashOf: (rank: number) => number;
  private readonly kept: (SampledPosition & { hash: number })[] = [];

  constructor(
    readonly sweptPoints: number,
    private readonly sweptChannels: number,
    { points, channels = sweptChannels, positions = MOST_POSITIONS, apart }: SampleSize,
  ) {
    this.points = spreadIndices(sweptPoints, points);
    this.channels = spreadIndices(sweptChannels, channels);
    this.capacity = Math.min(positions, MOST_POSITIONS);
    this.hashOf = apart ? goldenOf : hashOf;
  }

  /** One position, at [point · channels + channel]. */
  add(rank: number, { re, im }: ComplexArray): void {
    const { kept, points, channels, capacity, sweptChannels } = this;
    const hash = this.hashOf(rank);
    this.positions++;
    if (kept.length === capacity && hash > kept[capacity - 1].hash) return;
    const values = new Float32Array(2 * points.length * channels.length);
    for (let point = 0, to = 0; point < points.length; point++) {
      for (let channel = 0; channel < channels.length; channel++) {
        const from = points[point] * sweptChannels + channels[channel];
        values[to++] = re[from];
        values[to++] = im[from];
      }
    }
    kept.push({ rank, hash, values });
    // Merged runs can repeat a rank.
    kept.sort((a, b) => a.hash - b.hash || a.values[0] - b.values[0]);
    if (kept.length > capacity) kept.pop();
  }

  /** The caller must not change them. */
  byRank(): SampledPosition[] {
    return this.kept.toSorted((a, b) => a.rank - b.rank);
  }

  /** Their mean, which is the unstirred part, and a copy of each less that mean: of one sampled channel, or of all. */
  centred(channel?: number): { mean: Float64Array; positions: { rank: number; values: Float64Array }[] } {
    const [first, skip] = channel === undefined ? [0, 0] : [2 * channel, 2 * this.channels.length - 2];
    const sum = new Float64Array(2 * this.points.length * (channel === undefined ? this.channels.length : 1));
    const positions = this.byRank().map(({ rank, values: all }) => {
      const values = new Float64Array(sum.length);
      for (let to = 0, from = first; to < sum.length; from += skip) {
        sum[to] += values[to++] = all[from++];
        sum[to] += values[to++] = all[from++];
      }
      return { rank, values };
    });
    const mean = sum.map((value) => value / positions.length);
    for (const { values } of positions) for (let at = 0; at < mean.length; at++) values[at] -= mean[at];
    return { mean, positions };
  }
}

export type CentredPositions = ReturnType<PositionSample['centred']>['positions'];
