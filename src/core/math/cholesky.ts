/** A matrix by rows; one with no imaginary part is real. */
type Matrix = { re: Float64Array; im?: Float64Array };

/**
 * Writes the lower triangle of L, where A = L·Lᴴ for a Hermitian A; `factor` may be `a`. Returns −1, or the first row
 * that shows A not to be positive definite. A direction in which it is not is left out of L.
 *
 * @param rounding a pivot this far below its diagonal entry counts as nil.
 */
export function cholesky(a: Matrix, n: number, factor: Matrix, rounding = 1e-12): number {
  const { re, im } = factor;
  let failed = -1;
  for (let i = 0; i < n; i++) {
    for (let j = 0, ij = i * n; j <= i; j++, ij++) {
      let restRe = a.re[ij];
      let restIm = a.im ? a.im[ij] : 0;
      for (let ik = i * n, jk = j * n; ik < ij; ik++, jk++) {
        restRe -= re[ik] * re[jk];
        if (!im) continue;
        restRe -= im[ik] * im[jk];
        restIm -= im[ik] * re[jk] - re[ik] * im[jk];
      }
      if (j === i) {
        const positive = restRe > rounding * Math.abs(a.re[ij]);
        if (!positive && failed < 0) failed = i;
        re[ij] = positive ? Math.sqrt(restRe) : 0;
      } else re[ij] = re[j * n + j] > 0 ? restRe / re[j * n + j] : 0;
      if (im) im[ij] = j < i && re[j * n + j] > 0 ? restIm / re[j * n + j] : 0;
    }
  }
  return failed;
}
