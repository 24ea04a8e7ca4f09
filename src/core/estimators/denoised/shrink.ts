import { type ComplexArray, complexArray } from '../../math/complex.ts';
import { dft, inverseDft } from '../../math/fourier.ts';
import { SIGNIFICANT_SIGMAS } from '../../math/statistics.ts';

const SHORTEST_WINDOW = 16;
/** Over the noise's power, for the weighted mean of a cell and its eight neighbours. */
const THRESHOLD = 2.7;
const NEXT_DELAY_WEIGHT = 0.4;
const NEXT_FRAME_WEIGHT = 0.5;
/** A mirrored frame holds half as many samples, so its noise stands out more often. */
const EDGE_FACTOR = 1.5;
/** Below 1, because the first pass has shrunk the signal already. */
const WIENER_NOISE = 0.7;
/** Cells counted to every frame for what may lie unseen under the noise: in its cost, and in its risk. */
const UNSEEN_COST = 1.5;
const UNSEEN_RISK = 0.5;
/** Of the candidates' scatter about their blend, which is itself steadier than any of them. */
const DISAGREEMENT_RISK = 0.6;

export interface Shrunk {
  values: Float64Array;
  /** The expected squared error of each value, over the noise's variance there. */
  risk: Float64Array;
}

/** A trace under half-overlapping sine windows of one length. */
interface Frames {
  window: Float64Array;
  spectra: ComplexArray[];
  /** The noise's power in a cell of each spectrum. */
  noise: number[];
}

/** A gain for each cell, at [frame][bin]. */
type Gains = Float64Array[];

/**
 * Removes white noise of variance `level` from a trace whose length is a power of two. Short windows suit a
 * resonance and long ones an echo, so the trace is filtered under every length, and at each place those count most
 * that fit it with the fewest cells. A first pass keeps what stands out; a second is the Wiener filter for that.
 *
 * @param weight how much an error counts at each delay, over as many bins as the trace has values.
 */
export function shrink(trace: Float64Array, level: Float64Array, weight: Float64Array): Shrunk {
  const views: Frames[] = [];
  for (let size = trace.length; size >= SHORTEST_WINDOW; size /= 2) {
    const window = sineWindow(size);
    const noise = cut(level, window).map(({ re }) => re.reduce((sum, value, n) => sum + value * window[n], 0));
    views.push({ window, spectra: spectraOf(trace, window), noise });
  }
  const pass = (gainsOf: (view: Frames) => Gains) =>
    blend(
      views.map((view) => applyGains(view, gainsOf(view), weight)),
      trace,
      level,
    );
  const pilot = pass(({ spectra, noise }) => standingOut(powerOf(spectra, noise))).values;
  return pass(({ window, noise }) => wiener(powerOf(spectraOf(pilot, window), noise)));
}

const windows = new Map<number, Float64Array>();

function sineWindow(size: number): Float64Array {
  const window = windows.get(size) ?? new Float64Array(size).map((_, n) => Math.sin((Math.PI * (n + 0.5)) / size));
  windows.set(size, window);
  return window;
}

/** Frame m is centred on m half windows, so the first and the last straddle the edges and are filled by mirroring. */
function cut(trace: Float64Array, window: Float64Array): ComplexArray[] {
  const { length } = trace;
  const size = window.length;
  const count = (2 * length) / size + 1;
  const { re, im } = complexArray(count * size);
  const frames: ComplexArray[] = [];
  for (let frame = 0, to = 0; frame < count; frame++) {
    frames.push({ re: re.subarray(to, to + size), im: im.subarray(to, to + size) });
    for (let n = 0, at = ((frame - 1) * size) / 2; n < size; n++, at++) {
      re[to++] = window[n] * trace[at < 0 ? -1 - at : at < length ? at : 2 * length - 1 - at];
    }
  }
  return frames;
}

const spectraOf = (trace: Float64Array, window: Float64Array) => cut(trace, window).map((frame) => dft(frame, frame));

/** Zeros at [frame][bin], in one allocation. */
function cellsFor(frames: number, bins: number): Float64Array[] {
  const all = new Float64Array(frames * bins);
  return Array.from({ length: frames }, (_, frame) => all.subarray(frame * bins, (frame + 1) * bins));
}

function powerOf(spectra: ComplexArray[], noise: number[]): Float64Array[] {
  const power = cellsFor(spectra.length, spectra[0].re.length / 2 + 1);
  for (const [frame, { re, im }] of spectra.entries()) {
    const row = power[frame];
    for (let bin = 0; bin < row.length; bin++) row[bin] = (re[bin] * re[bin] + im[bin] * im[bin]) / noise[frame];
  }
  return power;
}

function standingOut(power: Float64Array[]): Gains {
  const last = power.length - 1;
  const top = power[0].length - 1;
  const gains = cellsFor(last + 1, top + 1);
  const across = new Float64Array(top + 1);
  for (let frame = 0; frame <= last; frame++) {
    const [before, here, after] = [power[Math.max(0, frame - 1)], power[frame], power[Math.min(last, frame + 1)]];
    for (let bin = 0; bin <= top; bin++) across[bin] = here[bin] + NEXT_FRAME_WEIGHT * (before[bin] + after[bin]);
    const weights = (1 + 2 * NEXT_DELAY_WEIGHT) * (1 + 2 * NEXT_FRAME_WEIGHT);
    const threshold = weights * THRESHOLD * (frame === 0 || frame === last ? EDGE_FACTOR : 1);
    for (let bin = 0; bin <= top; bin++) {
      const sum = across[bin] + NEXT_DELAY_WEIGHT * (across[Math.abs(bin - 1)] + across[bin < top ? bin + 1 : bin - 1]);
      if (sum > threshold) gains[frame][bin] = 1 - (threshold * threshold) / (sum * sum);
    }
  }
  return gains;
}

function wiener(power: Float64Array[]): Gains {
  for (const row of power) for (let bin = 0; bin < row.length; bin++) row[bin] /= row[bin] + WIENER_NOISE;
  return power;
}

/** What one window length makes of the trace. */
interface Candidate extends Shrunk {
  /** The cells that it kept, per value. */
  cost: Float64Array;
}

/** A cell of gain g leaves g times the noise's power as error: g² is noise let through, and the rest signal lost. */
function applyGains({ window, spectra }: Frames, gains: Gains, weight: Float64Array): Candidate {
  const { length } = weight;
  const size = window.length;
  const [values, risk, cost] = cellsFor(3, length);
  const kept = complexArray(size);
  for (let frame = 0; frame < spectra.length; frame++) {
    const { re, im } = spectra[frame];
    let cells = 0;
    let error = UNSEEN_RISK * weight[0];
    for (let bin = 0; 2 * bin <= size; bin++) {
      const gain = gains[frame][bin];
      const twin = bin === 0 ? 0 : size - bin;
      kept.re[bin] = kept.re[twin] = gain * re[bin];
      kept.im[twin] = -gain * im[bin];
      kept.im[bin] = gain * im[bin];
      const count = bin === twin ? gain : 2 * gain;
      cells += count;
      error += count * weight[Math.min(length - 1, 2 * bin * (length / size))];
    }
    if (cells > 0) inverseDft(kept, kept);
    const start = ((frame - 1) * size) / 2;
    for (let n = Math.max(0, -start); n < Math.min(size, length - start); n++) {
      const share = (window[n] * window[n]) / size;
      values[start + n] += window[n] * kept.re[n];
      risk[start + n] += share * error;
      cost[start + n] += share * (cells + UNSEEN_COST);
    }
  }
  return { values, risk, cost };
}

/** Where the candidates disagree, that counts as error too. */
function blend(candidates: Candidate[], trace: Float64Array, level: Float64Array): Shrunk {
  const last = trace.length - 1;
  const [values, squares, risk, weights] = cellsFor(4, trace.length);
  for (const { values: own, risk: ownRisk, cost } of candidates) {
    for (let n = 0; n <= last; n++) {
      const before = Math.max(0, n - 1);
      const after = Math.min(last, n + 1);
      const stray = own[before] + own[n] + own[after] - trace[before] - trace[n] - trace[after];
      // A filter that strays significantly from the mean of three values has missed something.
      const misfit = Math.max(0, (stray / 3) ** 2 / level[n] - SIGNIFICANT_SIGMAS ** 2 / 3);
      const charge = cost[n] + misfit;
      const share = 1 / (charge * Math.sqrt(charge));
      values[n] += share * own[n];
      squares[n] += share * own[n] * own[n];
      risk[n] += share * ownRisk[n];
      weights[n] += share;
    }
  }
  for (let n = 0; n <= last; n++) {
    values[n] /= weights[n];
    risk[n] =
      risk[n] / weights[n] +
      (DISAGREEMENT_RISK * Math.max(0, squares[n] / weights[n] - values[n] * values[n])) / level[n];
  }
  return { values, risk };
}
