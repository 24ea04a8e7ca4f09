import { REFERENCE_OHM } from '../constants.ts';
import type { ComplexArray } from '../math/complex.ts';
import { complexArray } from '../math/complex.ts';
import { singularError } from './network.ts';
import type { Terminated } from './terminate.ts';

/** What the elements show in one pose and load state. It holds no element's own reflection. */
export interface Response {
  /** Terminal voltage per ampere into the source, at [point · elements + i]. With open loads it is Z_iT. */
  transferOhm: ComplexArray;
  /** The source's input impedance, per point. */
  sourceOhm: ComplexArray;
}

export interface Observation {
  /**
   * The pose's place in the plan's natural order, 0 ≤ rank < plannedPositions, the stirrer running fastest.
   * Near ranks may be correlated. Observations can arrive in any order, and a run can stop before it has them all.
   */
  rank: number;
  /** One for each of the setup's load states. */
  responses: Response[];
  /** Where it is known: the load states in the order taken, and the first of them taken once more after the others. */
  order?: number[];
  repeat?: Response;
  /** Points whose readings were bad. The responses hold their nearest neighbours' there. */
  leftOut?: number[];
}

/**
 * Scales sweeps that together cover every element to one ampere into the source: I_T = (1 − Γ) / 50 per incident
 * volt. The source's impedance, 50 (1 + Γ) / (1 − Γ), is the mean over the sweeps.
 */
export function responseOf(
  sweeps: (Terminated & { elements: number[] })[],
  elements: number,
  frequencyHz: Float64Array,
): Response {
  const transferOhm = complexArray(frequencyHz.length * elements);
  const sourceOhm = complexArray(frequencyHz.length);
  const singularHz: number[] = [];
  for (const { voltages, sourceReflection, elements: covered } of sweeps) {
    for (let k = 0; k < frequencyHz.length; k++) {
      const gr = sourceReflection.re[k];
      const gi = sourceReflection.im[k];
      const norm = (1 - gr) ** 2 + gi * gi;
      if (!(norm > 1e-24)) singularHz.push(frequencyHz[k]);
      const fr = (REFERENCE_OHM * (1 - gr)) / norm;
      const fi = (REFERENCE_OHM * gi) / norm;
      sourceOhm.re[k] += ((1 + gr) * fr - gi * fi) / sweeps.length;
      sourceOhm.im[k] += ((1 + gr) * fi + gi * fr) / sweeps.length;
      for (let c = 0, from = k * covered.length; c < covered.length; c++, from++) {
        transferOhm.re[k * elements + covered[c]] = voltages.re[from] * fr - voltages.im[from] * fi;
        transferOhm.im[k * elements + covered[c]] = voltages.re[from] * fi + voltages.im[from] * fr;
      }
    }
  }
  if (singularHz.length > 0) throw singularError('I − S of the source', 'impedance', singularHz);
  return { transferOhm, sourceOhm };
}
