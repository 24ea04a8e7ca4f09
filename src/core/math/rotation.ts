import type { ComplexArray } from './complex.ts';

/** out = values · exp(+j2πf·delay), which takes that delay out. `out` may be `values`. */
export function advance(values: ComplexArray, frequencyHz: Float64Array, delayS: number, out: ComplexArray): void {
  for (let k = 0; k < frequencyHz.length; k++) {
    const angle = 2 * Math.PI * frequencyHz[k] * delayS;
    const cos = Math.cos(angle);
    const sin = Math.sin(angle);
    const re = values.re[k];
    out.re[k] = re * cos - values.im[k] * sin;
    out.im[k] = re * sin + values.im[k] * cos;
  }
}

/**
 * The delay that a trace mostly has, on any grid, from its phase over lags that grow from `firstLag` for as long as
 * it stays coherent. Each lag refines the one before, so the phase is never unwrapped. `work` is overwritten.
 */
export function dominantDelayS(
  values: ComplexArray,
  frequencyHz: Float64Array,
  firstLag: number,
  work: ComplexArray,
): number {
  const points = frequencyHz.length;
  const { re, im } = work;
  let delayS = 0;
  let firstSize = 0;
  for (let lag = firstLag; lag <= points / 2; lag *= 3) {
    advance(values, frequencyHz, delayS, work);
    let [sumRe, sumIm, sizes, spanHz] = [0, 0, 0, 0];
    for (let k = 0; k + lag < points; k++) {
      const productRe = re[k + lag] * re[k] + im[k + lag] * im[k];
      const productIm = im[k + lag] * re[k] - re[k + lag] * im[k];
      const size = Math.abs(productRe) + Math.abs(productIm);
      sumRe += productRe;
      sumIm += productIm;
      sizes += size;
      spanHz += size * (frequencyHz[k + lag] - frequencyHz[k]);
    }
    const size = Math.hypot(sumRe, sumIm) / (points - lag);
    firstSize ||= size;
    if (!(size > 0.6 * firstSize)) break;
    delayS -= (Math.atan2(sumIm, sumRe) * sizes) / (2 * Math.PI * spanHz);
  }
  return delayS;
}
