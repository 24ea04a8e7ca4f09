import { type ComplexArray, complexArray } from '../../math/complex.ts';
import { allPairs, pairIndex } from '../../network/pairs.ts';
import type { Steps } from '../../steps.ts';

export interface ProductShape {
  elements: number;
  points: number;
  /** Imaginary parts are kept for pairs within each run of this many elements: a multiple of 4, or 0 for none. */
  imaginaryRun: number;
}

/** Sums over positions of z_i and of z_i · conj(z_j), at each frequency. What is read from it is a copy. */
export interface Products {
  /** One position, at [point · elements + i]. */
  add(values: ComplexArray): Steps<void>;
  /** Must come between adding and reading. */
  settle(): Steps<void>;
  sum(i: number): ComplexArray;
  /** For i ≤ j. */
  real(i: number, j: number): Float64Array;
  /** For the pairs of `imaginaryPairs`. */
  imaginary(i: number, j: number): Float64Array;
}

export function imaginaryPairs({ elements, imaginaryRun: run }: ProductShape): [number, number][] {
  return run === 0 ? [] : allPairs(elements).filter(([i, j]) => i < j && Math.floor(i / run) === Math.floor(j / run));
}

/** The definition, in double precision: for a few elements, and where WebAssembly cannot run. */
export class PlainProducts implements Products {
  private readonly sums: ComplexArray[];
  private readonly columns: ComplexArray[];
  private readonly reals: Float64Array[];
  private readonly imaginaries: (Float64Array | undefined)[] = [];

  constructor(private readonly shape: ProductShape) {
    const { elements, points } = shape;
    this.sums = Array.from({ length: elements }, () => complexArray(points));
    this.columns = this.sums.map(() => complexArray(points));
    this.reals = allPairs(elements).map(() => new Float64Array(points));
    for (const [i, j] of imaginaryPairs(shape)) this.imaginaries[pairIndex(elements, i, j)] = new Float64Array(points);
  }

  *add(values: ComplexArray): Steps<void> {
    const { columns } = this;
    const { elements } = this.shape;
    for (let i = 0; i < elements; i++) takeColumn(values, i, elements, columns[i], this.sums[i]);
    for (let i = 0, pair = 0; i < elements; i++) {
      for (let j = i; j < elements; j++, pair++) {
        addReal(this.reals[pair], columns[i], columns[j]);
        const imaginary = this.imaginaries[pair];
        if (imaginary) addImaginary(imaginary, columns[i], columns[j]);
      }
      yield;
    }
  }

  *settle(): Steps<void> {}

  sum(i: number): ComplexArray {
    return { re: this.sums[i].re.slice(), im: this.sums[i].im.slice() };
  }

  real(i: number, j: number): Float64Array {
    return this.reals[pairIndex(this.shape.elements, i, j)].slice();
  }

  imaginary(i: number, j: number): Float64Array {
    const kept = this.imaginaries[pairIndex(this.shape.elements, i, j)];
    if (!kept) throw new RangeError(`No imaginary part is kept for elements ${i} and ${j}.`);
    return kept.slice();
  }
}

function takeColumn({ re, im }: ComplexArray, i: number, stride: number, column: ComplexArray, sum: ComplexArray) {
  const { re: columnRe, im: columnIm } = column;
  const { re: sumRe, im: sumIm } = sum;
  for (let k = 0, from = i; k < columnRe.length; k++, from += stride) {
    columnRe[k] = re[from];
    columnIm[k] = im[from];
    sumRe[k] += re[from];
    sumIm[k] += im[from];
  }
}

function addReal(totals: Float64Array, { re: ar, im: ai }: ComplexArray, { re: br, im: bi }: ComplexArray): void {
  for (let k = 0; k < totals.length; k++) totals[k] += ar[k] * br[k] + ai[k] * bi[k];
}

function addImaginary(totals: Float64Array, { re: ar, im: ai }: ComplexArray, { re: br, im: bi }: ComplexArray): void {
  for (let k = 0; k < totals.length; k++) totals[k] += ai[k] * br[k] - ar[k] * bi[k];
}
