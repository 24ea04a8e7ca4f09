import FFT from 'fft.js';
import type { ComplexArray } from '../math/complex.ts';
import { mean } from '../math/statistics.ts';
import type { Steps } from '../steps.ts';
import { addPower, whiteningOf } from './whiten.ts';

/** The stirred power over delay of one channel in one sub-band, with a mean of 1. */
export interface Cell {
  /** The sub-band's middle, as a fractional index into the grid. */
  centre: number;
  power: Float64Array;
}

/** Power delay profiles [3.30] of one channel, in half-overlapping Hann windows of `bins` points, a power of two. */
export function* subBandProfiles(traces: Float64Array[], bins: number): Steps<Cell[]> {
  const whitening = whiteningOf(traces);
  const points = whitening.re.length;
  const gaps = Math.ceil((points - bins) / (bins / 2));
  const starts = Array.from({ length: gaps + 1 }, (_, at) => Math.round((at * (points - bins)) / Math.max(1, gaps)));
  const cells = starts.map((start) => ({ centre: start + (bins - 1) / 2, power: new Float64Array(bins) }));
  const window = Float64Array.from({ length: bins }, (_, k) => Math.sin((Math.PI * (k + 0.5)) / bins) ** 2);
  const fft = new FFT(bins);
  const [white, input, output] = [points, bins, bins].map((length) => new Float64Array(2 * length));
  for (const trace of traces) {
    whitenAndExchange(trace, whitening, white);
    for (let band = 0; band < starts.length; band++) {
      applyWindow(white, 2 * starts[band], window, input);
      fft.transform(output, input);
      addPower(cells[band].power, output);
    }
    yield;
  }
  return cells.filter(({ power }) => {
    const level = mean(power);
    for (let n = 0; n < bins; n++) power[n] /= level;
    return level > 0;
  });
}

/** Exchanging the real and imaginary parts turns the forward transform into the one from frequency to delay. */
function whitenAndExchange(trace: Float64Array, gain: ComplexArray, out: Float64Array): void {
  for (let k = 0; k < gain.re.length; k++) {
    const re = trace[2 * k];
    const im = trace[2 * k + 1];
    out[2 * k] = re * gain.im[k] + im * gain.re[k];
    out[2 * k + 1] = re * gain.re[k] - im * gain.im[k];
  }
}

function applyWindow(values: Float64Array, first: number, window: Float64Array, out: Float64Array): void {
  for (let at = 0; at < out.length; at++) out[at] = window[at >> 1] * values[first + at];
}
