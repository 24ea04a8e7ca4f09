import type { Samples } from '../bench.ts';

export const samples = (length: number): Samples => ({ re: new Float64Array(length), im: new Float64Array(length) });

/** Files one trace of (re, im) pairs as entry i, j of a matrix over frequency. */
export function placeTrace(s: Samples, ports: number, i: number, j: number, pairs: ArrayLike<number>): void {
  for (let k = 0; 2 * k < pairs.length; k++) {
    s.re[(k * ports + i) * ports + j] = pairs[2 * k];
    s.im[(k * ports + i) * ports + j] = pairs[2 * k + 1];
  }
}
