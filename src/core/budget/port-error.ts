import { REFERENCE_OHM } from '../constants.ts';
import { add, type Complex, type ComplexArray, complex, multiply, scale, subtract } from '../math/complex.ts';
import { range } from '../math/statistics.ts';
import type { Chain } from '../network/deembed.ts';

/**
 * A small two-port in front of one element, with the chain matrix [1 + α, β; κ, 1 − α]. A wrong load, a drift, a wrong
 * feed and a wrong scale each act as one. It moves Z by β + α·Z + Z·α − Z·κ·Z.
 */
export interface PortError {
  alpha: Complex;
  beta: Complex;
  kappa: Complex;
}

/** The same as the change p + q·M + M·q + M·h·M of a matrix M, which is Z or S. */
export type Change = Record<'p' | 'q' | 'h', Complex>;

export const NIL = complex(0);
export const NO_ERROR: PortError = { alpha: NIL, beta: NIL, kappa: NIL };

export const changeOfZ = ({ alpha, beta, kappa }: PortError): Change => ({ p: beta, q: alpha, h: scale(kappa, -1) });

export function changeOfS({ alpha, beta, kappa }: PortError): Change {
  const [series, shunt] = [scale(beta, 0.5 / REFERENCE_OHM), scale(kappa, REFERENCE_OHM / 2)];
  const mismatch = subtract(series, shunt);
  return { p: add(mismatch, alpha), q: scale(add(series, shunt), -1), h: subtract(mismatch, alpha) };
}

export function fromChangeOfS({ p = NIL, q = NIL, h = NIL }: Partial<Change>): PortError {
  const [sum, twice] = [add(p, h), scale(q, 2)];
  return {
    alpha: scale(subtract(p, h), 0.5),
    beta: scale(subtract(sum, twice), REFERENCE_OHM / 2),
    kappa: scale(add(sum, twice), -0.5 / REFERENCE_OHM),
  };
}

/** An error before a feed T, as it looks behind it: T⁻¹·X·T. */
export function behindFeed({ alpha, beta, kappa }: PortError, { a, b, c, d }: Chain): PortError {
  const column = (top: Complex, bottom: Complex) => [
    add(multiply(alpha, top), multiply(beta, bottom)),
    subtract(multiply(kappa, top), multiply(alpha, bottom)),
  ];
  const [[x11, x21], [x12, x22]] = [column(a, c), column(b, d)];
  return {
    alpha: subtract(multiply(d, x11), multiply(b, x21)),
    beta: subtract(multiply(d, x12), multiply(b, x22)),
    kappa: subtract(multiply(a, x21), multiply(c, x11)),
  };
}

/** What one real number of unit variance does at each element: one such number for each of them, or one for all. */
export interface Cause<Effect = PortError> {
  common: boolean;
  effects: Effect[];
}

/** From each element's own list of errors. */
export function independent(errors: PortError[][]): Cause[] {
  const causes = range(Math.max(...errors.map(({ length }) => length))).map((at) =>
    errors.map((own) => own[at] ?? NO_ERROR),
  );
  return causes
    .filter((effects) => effects.some((one) => one !== NO_ERROR))
    .map((effects) => ({ common: false, effects }));
}

/** Adds the variances that these causes give the real and imaginary parts of M's upper triangle, by rows. */
export function addVariances(m: ComplexArray, n: number, causes: Cause<Change>[], out: ComplexArray): void {
  // Of the independent causes at a third element, only the sums of |h|² and h² matter.
  const [size, squareRe, squareIm] = [0, 1, 2].map(() => new Float64Array(n));
  for (const { effects } of causes.filter(({ common }) => !common)) {
    for (const [k, { h }] of effects.entries()) {
      size[k] += h.re ** 2 + h.im ** 2;
      squareRe[k] += h.re ** 2 - h.im ** 2;
      squareIm[k] += 2 * h.re * h.im;
    }
  }
  const [viaRe, viaIm] = [new Float64Array(n), new Float64Array(n)];
  for (let i = 0, pair = 0; i < n; i++) {
    for (let j = i; j < n; j++, pair++) {
      let [whole, skew] = [0, 0];
      for (let k = 0, ik = i * n, jk = j * n; k < n; k++, ik++, jk++) {
        const re = m.re[ik] * m.re[jk] - m.im[ik] * m.im[jk];
        const im = m.re[ik] * m.im[jk] + m.im[ik] * m.re[jk];
        viaRe[k] = re;
        viaIm[k] = im;
        if (k === i || k === j) continue;
        whole += size[k] * (re * re + im * im);
        skew += squareRe[k] * (re * re - im * im) - 2 * squareIm[k] * re * im;
      }
      out.re[pair] += Math.max(0, whole + skew) / 2;
      out.im[pair] += Math.max(0, whole - skew) / 2;
      const [mr, mi] = [m.re[i * n + j], m.im[i * n + j]];
      for (const { common, effects } of causes) {
        let [re, im] = [0, 0];
        for (let k = common ? 0 : i; k <= (common ? n - 1 : j); k += common ? 1 : j - i || 1) {
          const { p, q, h } = effects[k];
          const ends = Number(k === i) + Number(k === j);
          re += h.re * viaRe[k] - h.im * viaIm[k] + ends * (q.re * mr - q.im * mi) + (ends === 2 ? p.re : 0);
          im += h.re * viaIm[k] + h.im * viaRe[k] + ends * (q.re * mi + q.im * mr) + (ends === 2 ? p.im : 0);
          if (common && k < n - 1) continue;
          out.re[pair] += re * re;
          out.im[pair] += im * im;
          re = im = 0;
        }
      }
    }
  }
}
