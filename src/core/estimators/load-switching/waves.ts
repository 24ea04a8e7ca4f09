import { REFERENCE_OHM } from '../../constants.ts';
import { type ComplexArray, complexArray } from '../../math/complex.ts';

/** A linear form in the voltages of all states: element i's value is Σ over states of form[state · n + i] · V. */
export type Form = ComplexArray;

/**
 * The waves on 50 Ω that the voltages stand for at one point. A load of admittance Y sends a = (1 − 50Y)·V/2 back
 * into its element and takes b = (1 + 50Y)·V/2 from it. In every state b = S·a + b₀, where b₀ is the field's doing,
 * so any difference between states obeys y = S·x with x the difference of a and y that of b.
 */
export class Waves {
  /** a / V and b / V, at [state · n + i]. */
  readonly incident: ComplexArray;
  readonly leaving: ComplexArray;
  /** One fewer than the states: orthonormal differences, which share no noise. */
  readonly x: Form[];
  readonly y: Form[];
  private readonly contrasts: number[][];

  /** One admittance array for each state, at [point · elements + i]. */
  constructor(
    readonly admittance: ComplexArray[],
    readonly elements: number,
  ) {
    const size = admittance.length * elements;
    this.incident = complexArray(size);
    this.leaving = complexArray(size);
    // Helmert's: each state against the mean of those before it.
    this.contrasts = admittance
      .slice(1)
      .map((_, c) => admittance.map((_, s) => (s <= c ? 1 : s === c + 1 ? -s : 0) / Math.sqrt((c + 1) * (c + 2))));
    this.x = this.contrasts.map(() => complexArray(size));
    this.y = this.contrasts.map(() => complexArray(size));
  }

  moveTo(point: number): void {
    const { admittance, elements: n, incident, leaving, contrasts } = this;
    for (let s = 0, at = 0; s < admittance.length; s++) {
      for (let i = 0; i < n; i++, at++) {
        const g = (REFERENCE_OHM / 2) * admittance[s].re[point * n + i];
        const b = (REFERENCE_OHM / 2) * admittance[s].im[point * n + i];
        incident.re[at] = 0.5 - g;
        incident.im[at] = -b;
        leaving.re[at] = 0.5 + g;
        leaving.im[at] = b;
        for (let c = 0; c < contrasts.length; c++) {
          this.x[c].re[at] = contrasts[c][s] * (0.5 - g);
          this.x[c].im[at] = contrasts[c][s] * -b;
          this.y[c].re[at] = contrasts[c][s] * (0.5 + g);
          this.y[c].im[at] = contrasts[c][s] * b;
        }
      }
    }
  }
}

/** out += Σ left·rightᴴ over the positions, from the Gram matrix of the voltages. */
export function addMoment(gram: ComplexArray, left: Form, right: Form, n: number, out: ComplexArray): void {
  const size = left.re.length;
  for (let a = 0; a < size; a++) {
    const row = (a % n) * n;
    for (let b = 0, j = 0, at = a * size; b < size; b++, at++, j = j + 1 === n ? 0 : j + 1) {
      const re = left.re[a] * right.re[b] + left.im[a] * right.im[b];
      const im = left.im[a] * right.re[b] - left.re[a] * right.im[b];
      out.re[row + j] += re * gram.re[at] - im * gram.im[at];
      out.im[row + j] += re * gram.im[at] + im * gram.re[at];
    }
  }
}

/** The same for noise of unit variance on every voltage, which fills only the diagonal. */
export function addNoiseMoment(left: Form, right: Form, n: number, out: ComplexArray): void {
  for (let a = 0; a < left.re.length; a++) {
    out.re[a % n] += left.re[a] * right.re[a] + left.im[a] * right.im[a];
    out.im[a % n] += left.im[a] * right.re[a] - left.re[a] * right.im[a];
  }
}
