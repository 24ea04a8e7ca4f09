import { type ComplexArray, clear, complexArray } from '../../math/complex.ts';
import { invertPositive, multiplyAdjoint, realTrace } from '../../math/matrix.ts';
import { mean } from '../../math/statistics.ts';
import type { VoltageGram } from './gram.ts';
import { addMoment, addNoiseMoment, type Waves } from './waves.ts';

/** Taking out the noise may raise an entry of (Σ x·xᴴ)⁻¹ to this many times the noise's own before it is eased. */
const MOST_NOISE_GAIN = 2;
/** Sums of squares cancel to about this share of themselves in double precision. */
const ROUNDING = 1e-14;

/** Least squares for S in y = S·x, over the positions and over a run of points. Reciprocity is not assumed. */
export class Regression {
  readonly n: number;
  readonly xx: ComplexArray;
  readonly s: ComplexArray;
  /** (Σ x·xᴴ)⁻¹, with the receiver's noise taken out of the sum. */
  readonly inverse: ComplexArray;
  /** Σ r·rᴴ of r = y − S·x. */
  readonly residual: ComplexArray;
  /** The mean r·rᴴ that unit noise on every voltage gives. */
  readonly unitResidual: ComplexArray;
  /** The diagonal of the mean x·xᴴ that it gives. */
  readonly unitXx: ComplexArray;
  /** The equations for each element, less the unknowns. */
  freedom = 0;
  /** What that would be with no reading left out. */
  fullFreedom = 0;
  /** The noise variance times the number of equations that was taken out, and what had to be left in. */
  removed = 0;
  left = 0;
  private readonly yx: ComplexArray;
  private readonly yy: ComplexArray;
  readonly unitYx: ComplexArray;
  private readonly unitYy: ComplexArray;
  private readonly work: ComplexArray;
  private readonly voltages: ComplexArray;

  constructor(
    readonly gram: VoltageGram,
    readonly waves: Waves,
  ) {
    const n = gram.elements;
    this.n = n;
    [this.xx, this.yx, this.yy, this.s, this.inverse, this.residual, this.unitResidual, this.work] = Array.from(
      { length: 8 },
      () => complexArray(n * n),
    );
    [this.unitXx, this.unitYx, this.unitYy] = Array.from({ length: 3 }, () => complexArray(n));
    this.voltages = complexArray(gram.size ** 2);
  }

  /** Sums the points [first, end). `visit` sees each one's Gram matrix, with the waves moved to it. */
  load(first: number, end: number, visit?: (voltages: ComplexArray) => void): void {
    const { n, gram, waves, voltages } = this;
    clear(this.xx, this.yx, this.yy, this.unitXx, this.unitYx, this.unitYy);
    for (let k = first; k < end; k++) {
      gram.matrixAt(k, voltages);
      waves.moveTo(k);
      for (let c = 0; c < waves.x.length; c++) {
        const x = waves.x[c];
        const y = waves.y[c];
        addMoment(voltages, x, x, n, this.xx);
        addMoment(voltages, y, x, n, this.yx);
        addMoment(voltages, y, y, n, this.yy);
        addNoiseMoment(x, x, n, this.unitXx);
        addNoiseMoment(y, x, n, this.unitYx);
        addNoiseMoment(y, y, n, this.unitYy);
      }
      visit?.(voltages);
    }
    const differences = (end - first) * waves.x.length;
    for (let i = 0; i < n; i++) {
      this.unitXx.re[i] /= differences;
      this.unitYy.re[i] /= differences;
      this.unitYx.re[i] /= differences;
      this.unitYx.im[i] /= differences;
    }
    this.freedom = Math.round(differences * mean(gram.readings, first, end)) - n;
    this.fullFreedom = differences * gram.positions - n;
  }

  /**
   * Noise of this variance on the voltages is in x as well as y, and would pull S towards what noise alone gives,
   * so its expected share is taken out of the sums first. Returns −1, or an element that x does not excite.
   */
  solve(noiseVariance: number): number {
    const { n, work, unitYx, s } = this;
    const wanted = noiseVariance * Math.max(0, this.freedom);
    let missing = -1;
    for (const part of [1, 0.7, 0.4, 0]) {
      this.removed = part * wanted;
      missing = this.invert();
      if (missing < 0 || wanted === 0) break;
    }
    if (missing >= 0) return missing;
    this.left = wanted - this.removed;
    work.re.set(this.yx.re);
    work.im.set(this.yx.im);
    for (let i = 0; i < n; i++) {
      work.re[i * n + i] -= this.removed * unitYx.re[i];
      work.im[i * n + i] -= this.removed * unitYx.im[i];
    }
    multiplyAdjoint(work, this.inverse, n, s);
    multiplyAdjoint(s, work, n, this.residual, 'hermitian');
    this.finishResidual();
    return -1;
  }

  /** Entry j of the diagonal that turns the residual's variance into that of column j of S. */
  columnGain(j: number): number {
    const { n, inverse } = this;
    let sum = inverse.re[j * n + j];
    for (let k = 0, at = j * n; k < n; k++, at++) {
      sum += this.removed * this.unitXx.re[k] * (inverse.re[at] ** 2 + inverse.im[at] ** 2);
    }
    return sum;
  }

  /** The variance of each voltage, if the whole residual were receiver noise. */
  residualAsNoise(): number {
    const { n, freedom } = this;
    return freedom > 0 ? realTrace(this.residual, n) / (freedom * realTrace(this.unitResidual, n)) : 0;
  }

  private invert(): number {
    const { n, work, inverse, removed, unitXx } = this;
    work.re.set(this.xx.re);
    work.im.set(this.xx.im);
    for (let i = 0; i < n; i++) work.re[i * n + i] -= removed * unitXx.re[i];
    const missing = invertPositive(work, n, inverse);
    if (missing >= 0) return missing;
    for (let i = 0; i < n; i++) if (removed * unitXx.re[i] * inverse.re[i * n + i] > MOST_NOISE_GAIN) return i;
    return -1;
  }

  /** `residual` comes in as the part of Σ y·yᴴ that S explains. */
  private finishResidual(): void {
    const { n, s, work, residual, unitResidual: unit, unitXx, unitYx, unitYy, yy, removed } = this;
    for (let at = 0; at < n * n; at++) {
      work.re[at] = s.re[at] * unitXx.re[at % n];
      work.im[at] = s.im[at] * unitXx.re[at % n];
    }
    multiplyAdjoint(work, s, n, unit, 'hermitian');
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        const ij = i * n + j;
        const ji = j * n + i;
        unit.re[ij] -=
          s.re[ij] * unitYx.re[j] + s.im[ij] * unitYx.im[j] + s.re[ji] * unitYx.re[i] + s.im[ji] * unitYx.im[i];
        unit.im[ij] -=
          s.im[ij] * unitYx.re[j] - s.re[ij] * unitYx.im[j] - s.im[ji] * unitYx.re[i] + s.re[ji] * unitYx.im[i];
        residual.re[ij] = yy.re[ij] - residual.re[ij] + removed * unit.re[ij];
        residual.im[ij] = yy.im[ij] - residual.im[ij] + removed * unit.im[ij];
      }
      unit.re[i * n + i] += unitYy.re[i];
      residual.re[i * n + i] = Math.max(residual.re[i * n + i], ROUNDING * yy.re[i * n + i]);
    }
  }
}
