import type { ComplexArray } from './complex.ts';

/** A pivot this far below the matrix's largest entry is rounding error. */
export const SINGULAR = 1e-13;

/**
 * Solves A·X = B by elimination with row pivoting. A is n × n and B is n × columns, both by rows.
 * X replaces B, and A is destroyed. Returns false if A is singular; it is never perturbed.
 */
export function solveInPlace(a: ComplexArray, b: ComplexArray, n: number, columns: number): boolean {
  const { re: ar, im: ai } = a;
  const { re: br, im: bi } = b;
  let largest = 0;
  for (let at = 0; at < n * n; at++) largest = Math.max(largest, Math.abs(ar[at]) + Math.abs(ai[at]));
  for (let p = 0; p < n; p++) {
    let best = p;
    let bestSize = 0;
    for (let row = p; row < n; row++) {
      const size = Math.abs(ar[row * n + p]) + Math.abs(ai[row * n + p]);
      if (size > bestSize) {
        best = row;
        bestSize = size;
      }
    }
    if (!(bestSize > SINGULAR * largest)) return false;
    if (best !== p) {
      swap(a, p * n, best * n, n);
      swap(b, p * columns, best * columns, columns);
    }
    const norm = 1 / (ar[p * n + p] ** 2 + ai[p * n + p] ** 2);
    const ir = ar[p * n + p] * norm;
    const ii = -ai[p * n + p] * norm;
    scaleRow(ar, ai, p * n + p + 1, n - p - 1, ir, ii);
    scaleRow(br, bi, p * columns, columns, ir, ii);
    for (let row = p + 1; row < n; row++) {
      const fr = ar[row * n + p];
      const fi = ai[row * n + p];
      subtractRow(ar, ai, row * n + p + 1, p * n + p + 1, n - p - 1, fr, fi);
      subtractRow(br, bi, row * columns, p * columns, columns, fr, fi);
    }
  }
  for (let p = n - 1; p > 0; p--) {
    for (let row = 0; row < p; row++) {
      subtractRow(br, bi, row * columns, p * columns, columns, ar[row * n + p], ai[row * n + p]);
    }
  }
  return true;
}

function swap({ re, im }: ComplexArray, first: number, second: number, count: number): void {
  for (let at = 0; at < count; at++) {
    const r = re[first + at];
    const i = im[first + at];
    re[first + at] = re[second + at];
    im[first + at] = im[second + at];
    re[second + at] = r;
    im[second + at] = i;
  }
}

function scaleRow(re: Float64Array, im: Float64Array, start: number, count: number, fr: number, fi: number): void {
  for (let at = start; at < start + count; at++) {
    const r = re[at];
    re[at] = r * fr - im[at] * fi;
    im[at] = r * fi + im[at] * fr;
  }
}

function subtractRow(
  re: Float64Array,
  im: Float64Array,
  to: number,
  from: number,
  count: number,
  fr: number,
  fi: number,
): void {
  for (let at = 0; at < count; at++) {
    const r = re[from + at];
    const i = im[from + at];
    re[to + at] -= r * fr - i * fi;
    im[to + at] -= r * fi + i * fr;
  }
}
