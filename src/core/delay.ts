import { type ComplexArray, complexArray } from './complex.ts';
import { dft, inverseDft, nextPowerOfTwo } from './fourier.ts';
import { uniformStepHz } from './grid.ts';

export interface DelayResponse {
  /** Rising, from −1/(2Δf) to just under 1/(2Δf). */
  delayS: Float64Array;
  /** In the trace's unit: a lone echo a·exp(−jωτ) peaks at |a|. */
  magnitude: Float64Array;
}

/** A trace's echoes against delay, under a Hann window. Undefined unless the grid is uniform. */
export function delayResponse(trace: ComplexArray, frequencyHz: Float64Array): DelayResponse | undefined {
  const stepHz = uniformStepHz(frequencyHz);
  if (stepHz === undefined) return undefined;
  const points = frequencyHz.length;
  // Zeros after a windowed spectrum only interpolate between delays, so that a peak is read where it lies.
  const size = nextPowerOfTwo(4 * points);
  const echoes = complexArray(size);
  for (let k = 0; k < points; k++) {
    const weight = (2 * size * Math.sin((Math.PI * (k + 0.5)) / points) ** 2) / points;
    echoes.re[k] = weight * trace.re[k];
    echoes.im[k] = weight * trace.im[k];
  }
  inverseDft(echoes, echoes);
  const delayS = new Float64Array(size);
  const magnitude = new Float64Array(size);
  for (let n = 0; n < size; n++) {
    const bin = (n + size / 2) % size;
    delayS[n] = (n - size / 2) / (size * stepHz);
    magnitude[n] = Math.hypot(echoes.re[bin], echoes.im[bin]);
  }
  return { delayS, magnitude };
}

/** The imaginary part of the causal trace with this real part: negative delays are folded onto positive ones [3.4.1]. */
export function fold(real: Float64Array): Float64Array {
  const points = real.length;
  const echoes = inverseDft({ re: real, im: new Float64Array(points) });
  for (let n = 0; n < points; n++) {
    const weight = n === 0 || 2 * n === points ? 0 : 2 * n < points ? 2 : 0;
    echoes.re[n] *= weight;
    echoes.im[n] *= weight;
  }
  return dft(echoes, echoes).im;
}
