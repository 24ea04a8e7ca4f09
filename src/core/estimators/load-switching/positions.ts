import type { ComplexArray } from '../../math/complex.ts';

/** Far-apart positions are taken as unrelated: this share of all pairs lies below the plateau. */
const PLATEAU_QUANTILE = 0.85;
const LEAST_CORRELATION = 0.02;

/** How alike the field is in positions a number of stirrer steps apart. Differences cancel its unstirred part. */
export class PositionCorrelation {
  private readonly squares: Float64Array;
  private values = 0;

  /** Ranks `stirrerPositions` apart share a stirrer angle, and so the walls' echo, but not the source's place. */
  constructor(
    private readonly ranks: number[],
    private readonly stirrerPositions = Number.POSITIVE_INFINITY,
  ) {
    this.squares = new Float64Array(ranks.length ** 2);
  }

  /** The field at one frequency: `count` values for each position, `stride` apart. */
  add({ re, im }: ComplexArray, stride: number, count: number): void {
    const positions = this.ranks.length;
    let power = 0;
    for (let p = 0; p < positions; p++)
      for (let at = p * stride; at < p * stride + count; at++) power += re[at] ** 2 + im[at] ** 2;
    if (!(power > 0)) return;
    for (let p = 0; p < positions; p++) {
      for (let q = 0; q < p; q++) {
        let sum = 0;
        for (let a = p * stride, b = q * stride, end = a + count; a < end; a++, b++) {
          sum += (re[a] - re[b]) ** 2 + (im[a] - im[b]) ** 2;
        }
        this.squares[p * positions + q] += sum / power;
      }
    }
    this.values += count;
  }

  /** For each pair, at [p · positions + q]: the correlation of the walls' echo, and that of the field. */
  pairs(): { echo: Float64Array; field: Float64Array } {
    const { ranks, stirrerPositions, squares } = this;
    const stepsApart = (p: number, q: number) =>
      Math.abs((ranks[p] % stirrerPositions) - (ranks[q] % stirrerPositions));
    const sameSource = (p: number, q: number) =>
      Math.floor(ranks[p] / stirrerPositions) === Math.floor(ranks[q] / stirrerPositions);
    // Pairs with different sources are pooled as one more lag: the surest plateau, where there are any.
    const lagOf = (p: number, q: number) => (sameSource(p, q) ? stepsApart(p, q) : -1);
    const lags = new Map<number, { sum: number; count: number }>();
    for (let p = 0; p < ranks.length; p++) {
      for (let q = 0; q < p; q++) {
        const { sum, count } = lags.get(lagOf(p, q)) ?? { sum: 0, count: 0 };
        lags.set(lagOf(p, q), { sum: sum + squares[p * ranks.length + q], count: count + 1 });
      }
    }
    let below = 0;
    const wanted = (PLATEAU_QUANTILE * ranks.length * (ranks.length - 1)) / 2;
    const rising = [...lags.values()].sort((a, b) => a.sum / a.count - b.sum / b.count);
    const plateau = rising.find(({ count }) => {
      below += count;
      return below >= wanted;
    });
    const correlationAt = (lag: number) => {
      const found = lags.get(lag);
      if (!found || !plateau?.sum) return 0;
      const ratio = found.sum / found.count / (plateau.sum / plateau.count);
      const doubt = (4 * ratio) / Math.sqrt(this.values * Math.min(found.count, ranks.length / 2));
      return 1 - ratio > Math.max(LEAST_CORRELATION, doubt) ? 1 - ratio : 0;
    };
    const [echo, field] = [0, 1].map(() => new Float64Array(squares.length));
    for (let p = 0; p < ranks.length; p++) {
      for (let q = 0; q < ranks.length; q++) {
        const along = p === q ? 1 : correlationAt(stepsApart(p, q));
        // With the stirrer in one place the echo never changes, and is simply part of what is measured.
        echo[p * ranks.length + q] = stepsApart(p, q) === 0 && !sameSource(p, q) ? Number(stirrerPositions > 1) : along;
        field[p * ranks.length + q] = sameSource(p, q) ? along : 0;
      }
    }
    return { echo, field };
  }
}
