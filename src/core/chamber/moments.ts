import { type ComplexArray, complexArray } from '../math/complex.ts';

/** The mean over positions, which is the unstirred part [3.33]. */
export class Mean {
  private readonly sum: ComplexArray;
  private count = 0;

  constructor(length: number) {
    this.sum = complexArray(length);
  }

  add({ re, im }: ComplexArray): void {
    for (let at = 0; at < re.length; at++) {
      this.sum.re[at] += re[at];
      this.sum.im[at] += im[at];
    }
    this.count++;
  }

  value(): ComplexArray {
    return { re: this.sum.re.map((sum) => sum / this.count), im: this.sum.im.map((sum) => sum / this.count) };
  }
}

export interface Parts {
  unstirred: ComplexArray;
  /** About the mean of these very positions, so it is short by one independent position's share. */
  stirredPower: Float64Array;
}

/** Stirred power this far below the whole is what rounding leaves of identical sweeps. */
const ROUNDING = 1e-13;

/** Splits traces into their unstirred and stirred parts. */
export class Moments {
  private readonly mean: Mean;
  private readonly squares: Float64Array;
  private count = 0;

  constructor(length: number) {
    this.mean = new Mean(length);
    this.squares = new Float64Array(length);
  }

  add(values: ComplexArray): void {
    this.mean.add(values);
    for (let at = 0; at < this.squares.length; at++) this.squares[at] += values.re[at] ** 2 + values.im[at] ** 2;
    this.count++;
  }

  parts(): Parts {
    const unstirred = this.mean.value();
    const stirredPower = this.squares.map((sum, at) => {
      const power = sum / this.count - unstirred.re[at] ** 2 - unstirred.im[at] ** 2;
      return power > ROUNDING * sum ? power : 0;
    });
    return { unstirred, stirredPower };
  }
}
