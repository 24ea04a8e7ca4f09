import { type ComplexArray, clear, complexArray } from '../../../math/complex.ts';
import { invertPositive, multiplyAdjoint, multiplyVector, realTrace } from '../../../math/matrix.ts';
import { median } from '../../../math/statistics.ts';
import type { Response } from '../../../network/response.ts';
import type { Waves } from '../waves.ts';

/** A fit is made again without the readings this far above the median misfit, so that they cannot hide each other. */
const TRIMMED_ABOVE = 6;
const MOST_ROUNDS = 4;
const RIDGE = 1e-10;
/** A misfit below this part of the signal's power is too small to matter, whatever the noise. */
const NEGLIGIBLE_MISFIT = 3e-6;

/** The positions being judged. */
export interface Lot {
  positions: Response[][];
  waves: Waves;
  /** For each position, what its voltages are multiplied by, at [state · elements + i]. */
  factors: ComplexArray[];
  /** Whether a reading stays out of every fit. */
  suspect(position: number, point: number): boolean;
}

/**
 * A robust fit of y = S·x to a few neighbouring elements over a few neighbouring points. It is there to find what does
 * not fit, for which the elements further off can count as noise. Readings run over the points, then the positions.
 */
export class Cell {
  readonly s: ComplexArray;
  /** (Σ x·xᴴ)⁻¹. */
  readonly inverse: ComplexArray;
  /** At [(reading · states + state) · n + i]. */
  readonly voltages: ComplexArray;
  /** y − S·x, at [(reading · (states − 1) + difference) · n + i]. */
  readonly residual: ComplexArray;
  /** The walls' echo grows with |x|², so a strong reading counts for less. */
  readonly weight: Float64Array;
  /** Each reading's weighted |residual|², as it would be in a fit without it. */
  readonly misfit: Float64Array;
  /** The median misfit, and the median |x|². */
  usual = 0;
  signal = 0;
  first = 0;
  readings = 0;
  private readonly x: ComplexArray;
  private readonly y: ComplexArray;
  private readonly used: Uint8Array;
  private readonly xx: ComplexArray;
  private readonly yx: ComplexArray;
  private readonly solved: ComplexArray;
  private readonly differences: number;

  constructor(
    readonly lot: Lot,
    /** The elements are [from, from + n). */
    readonly from: number,
    readonly n: number,
    mostPoints: number,
  ) {
    const most = mostPoints * lot.positions.length;
    this.differences = lot.waves.x.length;
    [this.s, this.inverse, this.xx, this.yx] = [0, 1, 2, 3].map(() => complexArray(n * n));
    [this.x, this.y, this.residual] = [0, 1, 2].map(() => complexArray(most * this.differences * n));
    this.voltages = complexArray(most * (this.differences + 1) * n);
    [this.weight, this.misfit] = [new Float64Array(most), new Float64Array(most)];
    this.used = new Uint8Array(most);
    this.solved = complexArray(n);
  }

  /** Fits the points [first, end). False where too few readings are left to check each other. */
  fit(first: number, end: number): boolean {
    const { lot, weight, misfit, used } = this;
    const count = lot.positions.length;
    [this.first, this.readings] = [first, (end - first) * count];
    const sound: number[] = [];
    for (let k = first, reading = 0; k < end; k++) {
      lot.waves.moveTo(k);
      for (let p = 0; p < count; p++, reading++) {
        weight[reading] = this.gather(p, k, reading);
        used[reading] = Number(!lot.suspect(p, k));
        if (used[reading]) sound.push(reading);
      }
    }
    if (sound.length * this.differences < 2 * this.n + 1) return false;
    this.signal = median(sound.map((reading) => weight[reading]));
    if (!(this.signal > 0)) return false;
    for (let reading = 0; reading < this.readings; reading++)
      weight[reading] = Math.min(1, this.signal / weight[reading]);

    for (let round = 0, changed = true; changed && round < MOST_ROUNDS; round++) {
      if (!this.solve()) return false;
      this.usual = Math.max(median(sound.map((reading) => misfit[reading])), NEGLIGIBLE_MISFIT * this.signal);
      changed = false;
      for (const reading of sound) {
        const fits = Number(misfit[reading] < TRIMMED_ABOVE * this.usual);
        changed ||= fits !== used[reading];
        used[reading] = fits;
      }
    }
    return true;
  }

  /** Fills one reading's voltages, x and y, and returns |x|². */
  private gather(p: number, k: number, reading: number): number {
    const { n, from, differences, voltages, x, y } = this;
    const { positions, waves, factors } = this.lot;
    const all = waves.elements;
    const base = reading * (differences + 1) * n;
    for (let state = 0, to = base; state <= differences; state++) {
      const { re, im } = positions[p][state].transferOhm;
      for (let i = 0, at = k * all + from, f = state * all + from; i < n; i++, at++, f++, to++) {
        voltages.re[to] = re[at] * factors[p].re[f] - im[at] * factors[p].im[f];
        voltages.im[to] = re[at] * factors[p].im[f] + im[at] * factors[p].re[f];
      }
    }
    let power = 0;
    for (let c = 0, to = reading * differences * n; c < differences; c++) {
      const [a, b] = [waves.x[c], waves.y[c]];
      for (let i = 0; i < n; i++, to++) {
        let xr = 0;
        let xi = 0;
        let yr = 0;
        let yi = 0;
        for (let state = 0, at = base + i, f = from + i; state <= c + 1; state++, at += n, f += all) {
          xr += a.re[f] * voltages.re[at] - a.im[f] * voltages.im[at];
          xi += a.re[f] * voltages.im[at] + a.im[f] * voltages.re[at];
          yr += b.re[f] * voltages.re[at] - b.im[f] * voltages.im[at];
          yi += b.re[f] * voltages.im[at] + b.im[f] * voltages.re[at];
        }
        x.re[to] = xr;
        x.im[to] = xi;
        y.re[to] = yr;
        y.im[to] = yi;
        power += xr * xr + xi * xi;
      }
    }
    return power;
  }

  private solve(): boolean {
    const { n, differences, x, y, xx, yx, s, inverse, weight, used, residual, misfit, solved } = this;
    clear(xx, yx);
    for (let row = 0; row < this.readings * differences; row++) {
      const reading = Math.floor(row / differences);
      for (let j = 0; used[reading] && j < n; j++) {
        const re = weight[reading] * x.re[row * n + j];
        const im = weight[reading] * x.im[row * n + j];
        for (let at = row * n, ij = j; ij < n * n; at++, ij += n) {
          xx.re[ij] += x.re[at] * re + x.im[at] * im;
          xx.im[ij] += x.im[at] * re - x.re[at] * im;
          yx.re[ij] += y.re[at] * re + y.im[at] * im;
          yx.im[ij] += y.im[at] * re - y.re[at] * im;
        }
      }
    }
    const ridge = RIDGE * realTrace(xx, n);
    for (let at = 0; at < n * n; at += n + 1) xx.re[at] += ridge;
    if (invertPositive(xx, n, inverse) >= 0) return false;
    multiplyAdjoint(yx, inverse, n, s);

    misfit.fill(0);
    for (let row = 0; row < this.readings * differences; row++) {
      const reading = Math.floor(row / differences);
      multiplyVector(s, x, row * n, n, residual, row * n);
      multiplyVector(inverse, x, row * n, n, solved);
      let squares = 0;
      let leverage = 0;
      for (let i = 0, at = row * n; i < n; i++, at++) {
        residual.re[at] = y.re[at] - residual.re[at];
        residual.im[at] = y.im[at] - residual.im[at];
        squares += residual.re[at] ** 2 + residual.im[at] ** 2;
        leverage += weight[reading] * (x.re[at] * solved.re[i] + x.im[at] * solved.im[i]);
      }
      // The fit takes part of a reading's error into itself, and adds its own to one that is left out.
      misfit[reading] += (weight[reading] * squares) / (used[reading] ? Math.max(1e-6, 1 - leverage) : 1 + leverage);
    }
    return true;
  }
}
