import { REFERENCE_OHM } from '../../../constants.ts';
import { complexArray, complexCopy } from '../../../math/complex.ts';
import { solveInPlace } from '../../../math/linear.ts';
import { quantile } from '../../../math/statistics.ts';
import { stepIn } from '../../../screen/change.ts';
import type { Cell, Lot } from './cell.ts';

/** A verdict on a switch needs this part of the cells that could tell, and so many of them. */
const MAJORITY = 0.7;
const FEWEST_VOTES = 3;
/** A cell can tell if it knows S_ii to within this. */
const GREATEST_SIGMA = 0.2;
/** A stuck element seems a short. A probe behind a line turns that round the unit circle, and then the coupling must confirm it. */
const NEAR_TOTAL = 0.2;
const AT_SHORT = 0.01;
/** A stuck element's column of S has less than this part of its row's power. */
const ONE_WAY = 0.15;
/** Of the step between the two loads' admittances. */
const NEGATIVE_MARGIN = 0.05;

/** A voltage that changes by less than this part of its best, or by this much less from some position on, may be stuck. */
const SUSPECT = { below: 0.65, step: 0.1 };

/** What the cells' matrices say of each element's switch. */
export class SwitchVotes {
  private readonly cells: Float64Array;
  private readonly stuckVotes: Float64Array;
  private readonly swappedVotes: Float64Array;

  /** `ownLoadComputed`: the element being read has its load put on by arithmetic, and only the others by the switches. */
  constructor(
    elements: number,
    private readonly ownLoadComputed: boolean,
  ) {
    [this.cells, this.stuckVotes, this.swappedVotes] = [0, 1, 2].map(() => new Float64Array(elements));
  }

  add({ n, from, s, inverse, usual, first, lot }: Cell): void {
    const { admittance, elements } = lot.waves;
    const [system, halfSum] = [complexCopy(s), complexArray(n * n)];
    for (let at = 0; at < n * n; at += n + 1) [system.re[at], halfSum.re[at]] = [system.re[at] + 1, 1];
    // 50·Y = 2 (1 + S)⁻¹ − 1.
    const solved = admittance.length === 2 && solveInPlace(system, halfSum, n, n);
    for (let i = 0; i < n; i++) {
      const variance = (usual / n) * inverse.re[i * n + i];
      if (variance > GREATEST_SIGMA ** 2) continue;
      this.cells[from + i]++;
      // A load that does not change changes nothing on the others, while theirs still show on it.
      let [row, column, noise] = [0, 0, 0];
      for (let j = 0; j < n; j++) {
        if (j === i) continue;
        row += s.re[i * n + j] ** 2 + s.im[i * n + j] ** 2;
        column += s.re[j * n + i] ** 2 + s.im[j * n + i] ** 2;
        noise += (usual / n) * inverse.re[j * n + j];
      }
      const oneWay = column - (n - 1) * variance < ONE_WAY * (row - noise) && row > 3 * noise;
      const fromShort = Math.hypot(1 + s.re[i * n + i], s.im[i * n + i]);
      const total = Math.abs(Math.hypot(s.re[i * n + i], s.im[i * n + i]) - 1) < NEAR_TOTAL && fromShort < 1;
      const atShort = fromShort < AT_SHORT + 2 * Math.sqrt(variance);
      if (this.ownLoadComputed ? oneWay : atShort || (oneWay && total)) {
        this.stuckVotes[from + i]++;
      } else if (solved) {
        // With its states exchanged, an element's Y_ii comes out as −Y_ii less both loads' admittances.
        const [a, b] = admittance.map(({ re, im }) =>
          [re, im].map((part) => REFERENCE_OHM * part[first * elements + from + i]),
        );
        const conductance = 2 * halfSum.re[i * n + i] - 1;
        const margin = NEGATIVE_MARGIN * Math.hypot(a[0] - b[0], a[1] - b[1]);
        if (conductance < -margin && conductance + a[0] + b[0] < margin) this.swappedVotes[from + i]++;
      }
    }
  }

  get stuck(): number[] {
    return this.carried(this.stuckVotes);
  }

  get swapped(): number[] {
    return this.carried(this.swappedVotes);
  }

  private carried(votes: Float64Array): number[] {
    return [...votes.keys()].filter((i) => votes[i] >= Math.max(FEWEST_VOTES, MAJORITY * this.cells[i]));
  }
}

/** For each position, how much each element's voltage changes between the states: in power, over what it does at its best. */
export function relativeChanges({ positions, waves }: Lot, points: number[]): Float64Array[] {
  const n = waves.elements;
  const changes = positions.map(([first, ...others]) =>
    Float64Array.from({ length: n }, (_, i) => {
      let sum = 0;
      for (const { transferOhm: b } of others) {
        for (const k of points) {
          const [a, at] = [first.transferOhm, k * n + i];
          const change = (a.re[at] - b.re[at]) ** 2 + (a.im[at] - b.im[at]) ** 2;
          sum += change / (a.re[at] ** 2 + a.im[at] ** 2 + b.re[at] ** 2 + b.im[at] ** 2) || 0;
        }
      }
      return sum;
    }),
  );
  const usual = changes[0].map((_, i) =>
    quantile(
      changes.map((own) => own[i]),
      0.9,
    ),
  );
  return changes.map((own) => own.map((change, i) => change / usual[i] || 1));
}

/** For each position, the elements that may be stuck in it. */
export function stuckSuspects(changes: Float64Array[]): number[][] {
  const steps = Array.from(changes[0], (_, i) =>
    stepIn(
      changes.map((own) => own[i]),
      SUSPECT.step,
    ),
  );
  const onLowSide = (p: number, step: (typeof steps)[number]) => step !== undefined && p >= step.at === step.size < 0;
  return changes.map((own, p) => [...own.keys()].filter((i) => own[i] < SUSPECT.below || onLowSide(p, steps[i])));
}
