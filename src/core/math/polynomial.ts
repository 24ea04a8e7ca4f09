import { type ComplexArray, complexArray } from './complex.ts';

/** The most terms that one block is given. */
export const MOST_TERMS = 12;

/** Complex values at rising, freely spaced x, each weighted by the inverse of its variance. */
export interface Weighted extends ComplexArray {
  x: Float64Array;
  weight: Float64Array;
}

/** Expands a run of a trace in the polynomials that are orthonormal under its weights (Stieltjes's recurrence). */
export class PolynomialFit {
  /** The weighted sum of squares of the run, and each term's coefficient, whose variance is 1 in white noise. */
  total = 0;
  terms = 0;
  readonly coefficients = complexArray(MOST_TERMS);
  private readonly t: Float64Array;
  private current: Float64Array;
  private previous: Float64Array;

  constructor(points: number) {
    [this.t, this.current, this.previous] = [0, 1, 2].map(() => new Float64Array(points));
  }

  /** `visit` gets each term's number, and its polynomial's values times `norm` at [first, end). */
  expand(
    { x, weight, re, im }: Weighted,
    first: number,
    end: number,
    terms: number,
    visit?: (term: number, values: Float64Array, norm: number) => void,
  ): void {
    const { t, coefficients } = this;
    const middle = (x[first] + x[end - 1]) / 2;
    const scale = 2 / (x[end - 1] - x[first] || 1);
    let total = 0;
    for (let k = first; k < end; k++) {
      t[k] = (x[k] - middle) * scale;
      this.current[k] = 0;
      total += weight[k] * (re[k] * re[k] + im[k] * im[k]);
    }
    this.total = total;
    this.previous.fill(-1, first, end);
    let [shift, ratio, lastSquares] = [0, 1, 0];
    for (this.terms = 0; this.terms < terms; this.terms++) {
      const { current, previous: next } = this;
      let [squares, moment, sumRe, sumIm] = [0, 0, 0, 0];
      for (let k = first; k < end; k++) {
        const value = (t[k] - shift) * current[k] - ratio * next[k];
        const weighted = weight[k] * value;
        next[k] = value;
        squares += weighted * value;
        moment += weighted * value * t[k];
        sumRe += weighted * re[k];
        sumIm += weighted * im[k];
      }
      // Too few points carry weight for another term.
      if (!(squares > 1e-9 * lastSquares)) break;
      const norm = Math.sqrt(squares);
      coefficients.re[this.terms] = sumRe / norm;
      coefficients.im[this.terms] = sumIm / norm;
      visit?.(this.terms, next, norm);
      [this.current, this.previous] = [next, current];
      shift = moment / squares;
      ratio = lastSquares > 0 ? squares / lastSquares : 0;
      lastSquares = squares;
    }
  }
}
