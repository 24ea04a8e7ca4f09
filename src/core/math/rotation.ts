import type { ComplexArray } from './complex.ts';
import { interpolate } from './grid.ts';

/** A phase known to within 60° at one lag is still within half a turn at the next. */
const LAG_GROWTH = 3;
/** Of a lag's correlation, over the first lag's. */
const LEAST_COHERENCE = 0.6;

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
  for (let lag = firstLag; lag <= points / 2; lag *= LAG_GROWTH) {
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
    if (!(size > LEAST_COHERENCE * firstSize)) break;
    delayS -= (Math.atan2(sumIm, sumRe) * sizes) / (2 * Math.PI * spanHz);
  }
  return delayS;
}

type Table = { re: ArrayLike<number>; im: ArrayLike<number> };

/** The turn from each point to the next, within ±π. */
export function phaseSteps({ re, im }: Table): Float64Array {
  return Float64Array.from({ length: re.length - 1 }, (_, k) =>
    Math.atan2(im[k + 1] * re[k] - re[k + 1] * im[k], re[k + 1] * re[k] + im[k + 1] * im[k]),
  );
}

/** In size and phase, because cables make a trace turn with frequency and a chord would cut the circle short. */
export function interpolatePolar(trace: Table, fromHz: ArrayLike<number>, ontoHz: Float64Array): ComplexArray {
  const phases = [Math.atan2(trace.im[0], trace.re[0])];
  for (const [k, step] of phaseSteps(trace).entries()) {
    // Unwrapped onto the point's own angle, so that a point of zero size does not turn those after it.
    const own = Math.atan2(trace.im[k + 1], trace.re[k + 1]);
    phases.push(own + 2 * Math.PI * Math.round((phases[k] + step - own) / (2 * Math.PI)));
  }
  const phase = interpolate(fromHz, phases, ontoHz);
  const sizes = phases.map((_, k) => Math.hypot(trace.re[k], trace.im[k]));
  const size = interpolate(fromHz, sizes, ontoHz);
  return { re: size.map((r, k) => r * Math.cos(phase[k])), im: size.map((r, k) => r * Math.sin(phase[k])) };
}
