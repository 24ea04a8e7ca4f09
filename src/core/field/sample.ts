import type { ComplexArray } from '../math/complex.ts';
import { spreadIndices } from '../math/statistics.ts';

const MOST_POSITIONS = 192;
const VALUES_PER_POSITION = 512;
const FEWEST_POINTS = 8;

export interface SampledPosition {
  rank: number;
  /** Real then imaginary, at [2 · (sampled point · elements + i)]. */
  values: Float64Array;
}

/** Scrambles, so that neighbouring ranks are kept together as often as any other two. */
function lotOf(rank: number): number {
  const mixed = Math.imul(rank ^ (rank >>> 16) ^ 0x9e3779b9, 0x85ebca6b);
  const again = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return (again ^ (again >>> 16)) >>> 0;
}

/**
 * Every element at a few frequencies, in a bounded number of positions: enough to see how the positions resemble
 * each other. Which ones stay depends on their ranks alone, not on the order they came in.
 */
export class PositionSample {
  readonly points: number[];
  private readonly kept: (SampledPosition & { lot: number })[] = [];

  constructor(
    points: number,
    readonly elements: number,
  ) {
    this.points = spreadIndices(points, Math.max(FEWEST_POINTS, Math.floor(VALUES_PER_POSITION / elements)));
  }

  get size(): number {
    return this.kept.length;
  }

  add(rank: number, { re, im }: ComplexArray): void {
    const lot = lotOf(rank);
    if (this.kept.length === MOST_POSITIONS && lot > this.kept[MOST_POSITIONS - 1].lot) return;
    const values = new Float64Array(2 * this.points.length * this.elements);
    let to = 0;
    for (const point of this.points) {
      for (let from = point * this.elements; from < (point + 1) * this.elements; from++) {
        values[to++] = re[from];
        values[to++] = im[from];
      }
    }
    this.keep([{ rank, lot, values }]);
  }

  /** By rank: their mean, and each one less that mean. */
  centred(): { mean: Float64Array; positions: SampledPosition[] } {
    const mean = new Float64Array(2 * this.points.length * this.elements);
    for (const { values } of this.kept) {
      for (let at = 0; at < mean.length; at++) mean[at] += values[at] / this.kept.length;
    }
    const positions = this.kept
      .toSorted((a, b) => a.rank - b.rank)
      .map(({ rank, values }) => ({ rank, values: values.map((value, at) => value - mean[at]) }));
    return { mean, positions };
  }

  private keep(more: typeof this.kept): void {
    this.kept.push(...more);
    // Merged runs can repeat a rank.
    this.kept.sort((a, b) => a.lot - b.lot || a.values[0] - b.values[0]);
    this.kept.length = Math.min(this.kept.length, MOST_POSITIONS);
  }
}
