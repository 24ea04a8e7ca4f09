import { type ComplexArray, complexArray, complexView } from '../math/complex.ts';

/** A symmetric matrix over frequency: one trace for each pair i ≤ j, at [pairIndex · points + point]. */
export interface PairTraces extends ComplexArray {
  elements: number;
  points: number;
}

export const pairCount = (elements: number) => (elements * (elements + 1)) / 2;

/** Row by row through the upper triangle; 0-based, in either order. */
export function pairIndex(elements: number, i: number, j: number): number {
  return i <= j ? i * elements - (i * (i - 1)) / 2 + j - i : pairIndex(elements, j, i);
}

/** Every [i, j] with i ≤ j, in the order of `pairIndex`. */
export function allPairs(elements: number): [number, number][] {
  const pairs: [number, number][] = [];
  for (let i = 0; i < elements; i++) for (let j = i; j < elements; j++) pairs.push([i, j]);
  return pairs;
}

export function pairTraces(elements: number, points: number): PairTraces {
  return { elements, points, ...complexArray(pairCount(elements) * points) };
}

/** One entry over frequency, sharing its memory with `traces`. */
export function traceOf(traces: PairTraces, i: number, j: number): ComplexArray {
  return complexView(traces, pairIndex(traces.elements, i, j) * traces.points, traces.points);
}

/** The full matrix at one point, by rows. */
export function matrixAt(traces: PairTraces, point: number, out = complexArray(traces.elements ** 2)): ComplexArray {
  const n = traces.elements;
  for (let i = 0, at = point; i < n; i++) {
    for (let j = i; j < n; j++, at += traces.points) {
      out.re[i * n + j] = out.re[j * n + i] = traces.re[at];
      out.im[i * n + j] = out.im[j * n + i] = traces.im[at];
    }
  }
  return out;
}
