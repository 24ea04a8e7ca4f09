// What the views draw of an impedance matrix. This runs in Node and in the browser.

import type { ComplexArray } from '../../core/math/complex.ts';
import { type DelayResponse, delayResponse } from '../../core/math/delay.ts';
import type { Impedance } from '../../core/network/impedance.ts';
import { allPairs, pairCount, pairIndex, traceOf } from '../../core/network/pairs.ts';
import type { Steps } from '../../core/steps.ts';
import { whyNot } from '../../formats/result/not-measured.ts';
import type { ResultSummary } from '../../formats/result/result.ts';

/** One entry of the matrix over frequency. A sigma is NaN where there is none. */
export interface Entry {
  frequencyHz: Float64Array;
  impedanceOhm: ComplexArray;
  sigmaOhm: ComplexArray;
  s: ComplexArray;
  sSigma: Float64Array;
  /** Absent on a grid that is not uniform. */
  delay?: DelayResponse;
}

/** |S| and its uncertainty for each pair in each bin of frequencies, at [pairIndex · bins + bin]. */
export interface LevelMap {
  lowHz: Float64Array;
  highHz: Float64Array;
  size: Float64Array;
  sigma: Float64Array;
}

export interface MatrixView {
  /** The whole grid, of which an entry may hold only the peaks. */
  frequencyHz: Float64Array;
  levels(): LevelMap;
  /** 0-based, in either order. */
  entry(i: number, j: number): Entry;
}

/** S laid out as PairTraces, in single precision: a picture needs no more, and at 64 elements it saves 50 MB. */
export type Scattering = Record<'re' | 'im' | 'sigma', Float32Array>;

export function emptyScattering(length: number): Scattering {
  return { re: new Float32Array(length), im: new Float32Array(length), sigma: new Float32Array(length) };
}

export function entryOf(impedance: Impedance, scattering: Scattering, i: number, j: number): Entry {
  const { frequencyHz } = impedance;
  const first = pairIndex(impedance.impedanceOhm.elements, i, j) * frequencyHz.length;
  const part = (values: Float32Array) => new Float64Array(values.subarray(first, first + frequencyHz.length));
  const impedanceOhm = traceOf(impedance.impedanceOhm, i, j);
  return {
    frequencyHz,
    impedanceOhm,
    sigmaOhm: traceOf(impedance.sigmaOhm, i, j),
    s: { re: part(scattering.re), im: part(scattering.im) },
    sSigma: part(scattering.sigma),
    delay: frequencyHz.length >= 8 ? delayResponse(impedanceOhm, frequencyHz) : undefined,
  };
}

/** Where S was not measured, the heat map shows what the real parts give. */
export const mapsResistance = (summary: ResultSummary) => whyNot(summary, 'coupling') !== undefined;

/** Re Z_ij / √(Re Z_ii Re Z_jj), in place of S. */
export function* fillResistances({ impedanceOhm, sigmaOhm }: Impedance, out: Scattering): Steps<Scattering> {
  const { elements, points, re } = impedanceOhm;
  const roots = Array.from({ length: elements }, (_, i) => traceOf(impedanceOhm, i, i).re.map(Math.sqrt));
  out.im.fill(0);
  for (const [pair, [i, j]] of allPairs(elements).entries()) {
    for (let k = 0, at = pair * points; k < points; k++, at++) {
      const bound = roots[i][k] * roots[j][k] || Number.POSITIVE_INFINITY;
      out.re[at] = re[at] / bound;
      out.sigma[at] = i === j ? 0 : sigmaOhm.re[at] / bound;
    }
    yield;
  }
  return out;
}

/** Each bin holds its strongest point, so that a narrow peak of coupling shows at any resolution. */
export function* levelMapOf(impedance: Impedance, { re, im, sigma }: Scattering, bins: number): Steps<LevelMap> {
  const { elements, points } = impedance.impedanceOhm;
  const edge = (bin: number) => Math.floor((bin * points) / bins);
  const pairs = pairCount(elements);
  const map = {
    lowHz: Float64Array.from({ length: bins }, (_, bin) => impedance.frequencyHz[edge(bin)]),
    highHz: Float64Array.from({ length: bins }, (_, bin) => impedance.frequencyHz[edge(bin + 1) - 1]),
    size: new Float64Array(pairs * bins).fill(-1),
    sigma: new Float64Array(pairs * bins),
  };
  for (let pair = 0; pair < pairs; pair++) {
    for (let bin = 0, to = pair * bins; bin < bins; bin++, to++) {
      for (let at = pair * points + edge(bin), end = pair * points + edge(bin + 1); at < end; at++) {
        const size = Math.sqrt(re[at] ** 2 + im[at] ** 2);
        if (size <= map.size[to]) continue;
        map.size[to] = size;
        map.sigma[to] = sigma[at];
      }
    }
    yield;
  }
  return map;
}

/** The delays worth a first look: a little before zero, to well past the last echo of a quarter of the strongest. */
export function echoWindowS({ delayS, magnitude }: DelayResponse, spanHz: number): [number, number] {
  const peak = magnitude.reduce((a, b) => Math.max(a, b));
  const lastEchoS = delayS[magnitude.findLastIndex((size) => size >= peak / 4)];
  const endS = Math.max(2.5 * lastEchoS, 24 / spanHz);
  return [Math.max(delayS[0], -endS / 6), Math.min(delayS[delayS.length - 1], endS)];
}
