import { type ComplexArray, complexArray } from './complex.ts';

export interface Parts {
  unstirred: ComplexArray;
  /** About the mean of these very positions, so it is short by one independent position's share. */
  stirredPower: Float64Array;
}

/** Stirred power this far below the whole is what rounding leaves of identical sweeps. */
const ROUNDING = 1e-13;

/** Splits traces into their unstirred part, which is the mean over positions [3.33], and their stirred part. */
export class Moments {
  private readonly sum: ComplexArray;
  private readonly squares: Float64Array;
  private count = 0;

  constructor(length: number) {
    this.sum = complexArray(length);
    this.squares = new Float64Array(length);
  }

  add({ re, im }: ComplexArray): void {
    for (let at = 0; at < re.length; at++) {
      this.sum.re[at] += re[at];
      this.sum.im[at] += im[at];
      this.squares[at] += re[at] ** 2 + im[at] ** 2;
    }
    this.count++;
  }

  parts(): Parts {
    const [re, im] = [this.sum.re, this.sum.im].map((sums) => sums.map((sum) => sum / this.count));
    const stirredPower = this.squares.map((sum, at) => {
      const power = sum / this.count - re[at] ** 2 - im[at] ** 2;
      return power > ROUNDING * sum ? power : 0;
    });
    return { unstirred: { re, im }, stirredPower };
  }
}
