import type { ComplexArray } from '../math/complex.ts';
import { spreadIndices } from '../math/statistics.ts';

/** Enough for a decay time to a few parts in a thousand. */
const KEPT_VALUES = 300_000;
const FEWEST_POSITIONS = 18;
const MOST_POSITIONS = 256;
const MOST_CHANNELS = 8;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

interface Kept {
  rank: number;
  key: number;
  /** Real then imaginary, at [2 · (channel · points + point)]. */
  values: Float32Array;
}

/**
 * A bounded sample of positions and channels. Which positions stay depends on their ranks alone, not on the order
 * they came in, and the golden ratio spreads them evenly.
 */
export class KeptPositions {
  readonly channels: number[];
  private readonly capacity: number;
  private readonly kept: Kept[] = [];

  constructor(
    private readonly points: number,
    private readonly stride: number,
  ) {
    const affordable = Math.floor(KEPT_VALUES / (FEWEST_POSITIONS * points));
    this.channels = spreadIndices(stride, Math.max(2, Math.min(MOST_CHANNELS, affordable)));
    const positions = Math.floor(KEPT_VALUES / (this.channels.length * points));
    this.capacity = Math.max(FEWEST_POSITIONS, Math.min(MOST_POSITIONS, positions));
  }

  add(rank: number, { re, im }: ComplexArray): void {
    const { points, stride, channels } = this;
    const key = (rank * GOLDEN) % 1;
    if (this.kept.length === this.capacity && key > this.kept[this.capacity - 1].key) return;
    const values = new Float32Array(2 * channels.length * points);
    for (let c = 0, to = 0; c < channels.length; c++) {
      for (let from = channels[c]; from < points * stride; from += stride) {
        values[to++] = re[from];
        values[to++] = im[from];
      }
    }
    this.insert({ rank, key, values });
  }

  /** One of `channels` in every position kept, by rank, as interleaved values that the caller must not change. */
  traces(channel: number): Float32Array[] {
    return this.kept
      .toSorted((a, b) => a.rank - b.rank)
      .map(({ values }) => values.subarray(2 * channel * this.points, 2 * (channel + 1) * this.points));
  }

  private insert(kept: Kept): void {
    this.kept.push(kept);
    // Merged runs can repeat a rank.
    this.kept.sort((a, b) => a.key - b.key || a.values[0] - b.values[0]);
    if (this.kept.length > this.capacity) this.kept.pop();
  }
}
