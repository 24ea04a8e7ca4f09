import { REFERENCE_OHM } from '../constants.ts';
import { type ComplexArray, complexArray } from '../math/complex.ts';
import { SINGULAR, solveInPlace } from '../math/linear.ts';
import { type Network, singularError } from './network.ts';

/** Per volt incident on the source: terminal voltages at [point · elements + i], and the source's reflection. */
export interface Terminated {
  voltages: ComplexArray;
  sourceReflection: ComplexArray;
}

/** Γ = (1 − 50·Y) / (1 + 50·Y). */
export function reflectionOf(admittance: ComplexArray): ComplexArray {
  const out = complexArray(admittance.re.length);
  for (let at = 0; at < out.re.length; at++) {
    const g = REFERENCE_OHM * admittance.re[at];
    const b = REFERENCE_OHM * admittance.im[at];
    const norm = (1 + g) ** 2 + b * b;
    out.re[at] = (1 - g * g - b * b) / norm;
    out.im[at] = (-2 * b) / norm;
  }
  return out;
}

/**
 * Puts loads of reflection Γ, at [point · elements + i], on all ports but the last, and drives that one.
 * The waves leaving the elements solve (I − S_ee·Γ) b = S_eT, and V = (1 + Γ) b.
 */
export function terminate({ frequencyHz, ports, s }: Network, gamma: ComplexArray): Terminated {
  if (ports === 3) return terminatePair(frequencyHz, s, gamma);
  const n = ports - 1;
  const voltages = complexArray(frequencyHz.length * n);
  const sourceReflection = complexArray(frequencyHz.length);
  const system = complexArray(n * n);
  const b = complexArray(n);
  const singularHz: number[] = [];
  for (let k = 0; k < frequencyHz.length; k++) {
    for (let i = 0; i < n; i++) {
      const row = (k * ports + i) * ports;
      for (let j = 0; j < n; j++) {
        const gr = gamma.re[k * n + j];
        const gi = gamma.im[k * n + j];
        system.re[i * n + j] = (i === j ? 1 : 0) - (s.re[row + j] * gr - s.im[row + j] * gi);
        system.im[i * n + j] = -(s.re[row + j] * gi + s.im[row + j] * gr);
      }
      b.re[i] = s.re[row + n];
      b.im[i] = s.im[row + n];
    }
    if (!solveInPlace(system, b, n, 1)) singularHz.push(frequencyHz[k]);
    const sourceRow = (k * ports + n) * ports;
    let re = s.re[sourceRow + n];
    let im = s.im[sourceRow + n];
    for (let i = 0; i < n; i++) {
      const ar = gamma.re[k * n + i] * b.re[i] - gamma.im[k * n + i] * b.im[i];
      const ai = gamma.re[k * n + i] * b.im[i] + gamma.im[k * n + i] * b.re[i];
      voltages.re[k * n + i] = b.re[i] + ar;
      voltages.im[k * n + i] = b.im[i] + ai;
      re += s.re[sourceRow + i] * ar - s.im[sourceRow + i] * ai;
      im += s.re[sourceRow + i] * ai + s.im[sourceRow + i] * ar;
    }
    sourceReflection.re[k] = re;
    sourceReflection.im[k] = im;
  }
  if (singularHz.length > 0) throw singularError('I − S', 'impedance', singularHz);
  return { voltages, sourceReflection };
}

/** The same for two elements, by Cramer's rule. It is the commonest case, and there the solver's loops cost most. */
function terminatePair(frequencyHz: Float64Array, { re, im }: ComplexArray, gamma: ComplexArray): Terminated {
  const voltages = complexArray(frequencyHz.length * 2);
  const sourceReflection = complexArray(frequencyHz.length);
  const singularHz: number[] = [];
  for (let k = 0, at = 0; k < frequencyHz.length; k++, at += 9) {
    const g1r = gamma.re[2 * k];
    const g1i = gamma.im[2 * k];
    const g2r = gamma.re[2 * k + 1];
    const g2i = gamma.im[2 * k + 1];
    // I − S_ee·Γ = [[a, −b], [−c, d]].
    const ar = 1 - re[at] * g1r + im[at] * g1i;
    const ai = -re[at] * g1i - im[at] * g1r;
    const br = re[at + 1] * g2r - im[at + 1] * g2i;
    const bi = re[at + 1] * g2i + im[at + 1] * g2r;
    const cr = re[at + 3] * g1r - im[at + 3] * g1i;
    const ci = re[at + 3] * g1i + im[at + 3] * g1r;
    const dr = 1 - re[at + 4] * g2r + im[at + 4] * g2i;
    const di = -re[at + 4] * g2i - im[at + 4] * g2r;
    const detR = ar * dr - ai * di - br * cr + bi * ci;
    const detI = ar * di + ai * dr - br * ci - bi * cr;
    const norm = detR * detR + detI * detI;
    const power = ar * ar + ai * ai + br * br + bi * bi + cr * cr + ci * ci + dr * dr + di * di;
    if (!(norm > (SINGULAR * power) ** 2)) singularHz.push(frequencyHz[k]);
    const inverseR = detR / norm;
    const inverseI = -detI / norm;
    sourceReflection.re[k] = re[at + 8];
    sourceReflection.im[k] = im[at + 8];
    for (let i = 0; i < 2; i++) {
      // Row i of the adjugate, [[d, b], [c, a]], times S_eT.
      const pr = i === 0 ? dr : cr;
      const pi = i === 0 ? di : ci;
      const qr = i === 0 ? br : ar;
      const qi = i === 0 ? bi : ai;
      const sumR = pr * re[at + 2] - pi * im[at + 2] + qr * re[at + 5] - qi * im[at + 5];
      const sumI = pr * im[at + 2] + pi * re[at + 2] + qr * im[at + 5] + qi * re[at + 5];
      const leavingR = sumR * inverseR - sumI * inverseI;
      const leavingI = sumR * inverseI + sumI * inverseR;
      const returningR = gamma.re[2 * k + i] * leavingR - gamma.im[2 * k + i] * leavingI;
      const returningI = gamma.re[2 * k + i] * leavingI + gamma.im[2 * k + i] * leavingR;
      voltages.re[2 * k + i] = leavingR + returningR;
      voltages.im[2 * k + i] = leavingI + returningI;
      sourceReflection.re[k] += re[at + 6 + i] * returningR - im[at + 6 + i] * returningI;
      sourceReflection.im[k] += re[at + 6 + i] * returningI + im[at + 6 + i] * returningR;
    }
  }
  if (singularHz.length > 0) throw singularError('I − S', 'impedance', singularHz);
  return { voltages, sourceReflection };
}
