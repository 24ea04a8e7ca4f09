/**
 * The lower triangle F, by rows, of F·Fᵀ = A, for a real symmetric A. Returns whether A is positive definite;
 * a direction in which it is not is left out of F.
 */
export function cholesky(a: Float64Array, n: number, factor: Float64Array): boolean {
  let definite = true;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = a[i * n + j];
      for (let p = 0; p < j; p++) rest -= factor[i * n + p] * factor[j * n + p];
      if (j < i) {
        factor[i * n + j] = factor[j * n + j] > 0 ? rest / factor[j * n + j] : 0;
      } else {
        const positive = rest > 1e-9 * Math.abs(a[i * n + i]);
        factor[i * n + i] = positive ? Math.sqrt(rest) : 0;
        definite &&= positive;
      }
    }
  }
  return definite;
}
