import { type ComplexArray, complexArray } from './complex.ts';
import { inverseDct, inverseDft, nextPowerOfTwo } from './fourier.ts';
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

/**
 * The imaginary part of a causal trace, from the cosine transform of its real part [3.4.1]. Folding negative delays
 * onto positive ones turns each cos(ωτ) into exp(−jωτ). The band's mean is not delayed, and gives nothing.
 */
export function fold(cosineBins: Float64Array): Float64Array {
  // With N points, sin(πk(n + ½)/N) is (−1)ⁿ cos(π(N − k)(n + ½)/N).
  const reversed = new Float64Array(cosineBins.length);
  reversed.set(cosineBins.subarray(1).toReversed(), 1);
  const out = inverseDct(reversed);
  for (let n = 0; n < out.length; n += 2) out[n] = -out[n];
  return out;
}
