import { type ComplexArray, complexArray } from './complex.ts';
import { REFERENCE_OHM } from './constants.ts';
import { solveInPlace } from './linear.ts';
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
