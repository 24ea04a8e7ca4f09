import { REFERENCE_OHM } from '../constants.ts';
import { type ComplexArray, complex, complexArray, divide, setValue } from '../math/complex.ts';
import { interpolate, requireCover } from '../math/grid.ts';
import { meanSquare } from '../math/statistics.ts';
import { reflectionOf } from './terminate.ts';

/** A resistor in parallel with a capacitor (neither is an open), or a measured reflection on 50 Ω. */
export type Load =
  | { resistanceOhm?: number; capacitanceF?: number }
  | { frequencyHz: number[]; reflectionRe: number[]; reflectionIm: number[] };

/** What the switches put on each element. */
export interface LoadState {
  name: string;
  loads: Load[];
}

export function openState(elements: number): LoadState {
  return { name: 'open', loads: Array.from({ length: elements }, () => ({})) };
}

/** In siemens, at [point · elements + i]. Admittance, because an open is then an ordinary value: zero. */
export function admittanceOf(state: LoadState, frequencyHz: Float64Array): ComplexArray {
  const n = state.loads.length;
  const out = complexArray(frequencyHz.length * n);
  state.loads.forEach((load, i) => {
    if (!('frequencyHz' in load)) {
      frequencyHz.forEach((f, k) => {
        out.re[k * n + i] = load.resistanceOhm === undefined ? 0 : 1 / load.resistanceOhm;
        out.im[k * n + i] = 2 * Math.PI * f * (load.capacitanceF ?? 0);
      });
      return;
    }
    requireCover('load-band', `Load "${state.name}" of element ${i + 1}`, load.frequencyHz, frequencyHz);
    const re = interpolate(load.frequencyHz, load.reflectionRe, frequencyHz);
    const im = interpolate(load.frequencyHz, load.reflectionIm, frequencyHz);
    for (let k = 0; k < frequencyHz.length; k++) {
      const sum = complex(REFERENCE_OHM * (1 + re[k]), REFERENCE_OHM * im[k]);
      setValue(out, k * n + i, divide(complex(1 - re[k], -im[k]), sum));
    }
  });
  return out;
}

/** Γ, at [point · elements + i]. */
export const loadReflections = (state: LoadState, frequencyHz: Float64Array) =>
  reflectionOf(admittanceOf(state, frequencyHz));

/** The index of the state whose reflections lie nearest to a real one, over all elements and frequencies. */
function nearestState(states: LoadState[], frequencyHz: Float64Array, reflection: number): number {
  const distances = states.map((state) => {
    const { re, im } = loadReflections(state, frequencyHz);
    return meanSquare(re.map((value) => value - reflection)) + meanSquare(im);
  });
  return Math.max(0, distances.indexOf(Math.min(...distances)));
}

export const mostOpenState = (states: LoadState[], frequencyHz: Float64Array) => nearestState(states, frequencyHz, 1);
export const bestMatchedState = (states: LoadState[], frequencyHz: Float64Array) =>
  nearestState(states, frequencyHz, 0);
