import type { ComplexArray } from '../math/complex.ts';
import { mean, median, robustSigma, spreadIndices } from '../math/statistics.ts';
import type { Steps } from '../steps.ts';
import { FEWEST_JUDGED, type Finding, type Judge } from './judge.ts';
import { markSpikes } from './spikes.ts';

const SAMPLED_VALUES = 640;
const FEWEST_POINTS = 32;
/** A position is set beside this many to either side, so that a lasting change is not taken for a run of outliers. */
const NEIGHBOURS = 5;
const OUTLIER_SIGMAS = 6;
/** 2 dB. A source that moves changes the level by less. */
const LEAST_DEVIATION = 0.46;
/** A decay time shows in the coherence of neighbouring points only while that is neither nil nor whole. */
const COHERENCE_RANGE = [0.1, 0.995];

/** Judges a chamber's field in one load state, by its spikes and by each position's level. */
export const fieldJudge = (state: number, elements: number): Judge =>
  function* (positions, quick) {
    const traces = positions.map((responses) => responses[state].transferOhm);
    const findings = traces.map(({ re }) => ({ hit: new Uint8Array(re.length / elements) }));
    if (positions.length < FEWEST_JUDGED) return { findings };
    const hits = findings.map(({ hit }) => hit);
    if (!quick) yield* markSpikes(traces, elements, hits);
    yield* judgeLevels(traces, elements, findings);
    return { findings };
  };

/** Each channel's power, Σ z(f)·conj(z(f + Δf)) and the power that goes with that, all over the usual power. */
function sumsOf({ re, im }: ComplexArray, n: number, points: number[], weights: Float64Array, hit?: Uint8Array) {
  const own = new Float64Array(n);
  let both = 0;
  let lagRe = 0;
  let lagIm = 0;
  let count = 0;
  for (let row = 0; row < points.length; row++) {
    if (hit?.[points[row]] || hit?.[points[row] + 1]) continue;
    count++;
    for (let i = 0, at = points[row] * n; i < n; i++, at++) {
      const weight = weights[row * n + i];
      const power = re[at] * re[at] + im[at] * im[at];
      own[i] += weight * power;
      both += (weight * (power + re[at + n] * re[at + n] + im[at + n] * im[at + n])) / 2;
      lagRe += weight * (re[at] * re[at + n] + im[at] * im[at + n]);
      lagIm += weight * (re[at] * im[at + n] - im[at] * re[at + n]);
    }
  }
  return { own: own.map((sum) => sum / count), coherence: (lagRe ** 2 + lagIm ** 2) / both ** 2 };
}

/** One over the mean power of the positions, at [row · n + i]; nil where there is none. */
function weightsOf(traces: ComplexArray[], n: number, points: number[], findings: Finding[]): Float64Array {
  const [sums, counts] = [new Float64Array(points.length * n), new Float64Array(points.length)];
  for (const [p, { re, im }] of traces.entries()) {
    for (let row = 0; row < points.length; row++) {
      if (findings[p].hit?.[points[row]]) continue;
      counts[row]++;
      for (let i = 0, at = points[row] * n; i < n; i++, at++) sums[row * n + i] += re[at] * re[at] + im[at] * im[at];
    }
  }
  return sums.map((sum, at) => (sum > 0 ? counts[Math.floor(at / n)] / sum : 0));
}

/** Sets each position's `field`, and rejects those whose level is unlike their neighbours'. */
export function* judgeLevels(traces: ComplexArray[], n: number, findings: Finding[]): Steps<void> {
  const points = traces[0].re.length / n;
  if (points < FEWEST_POINTS) return;
  const sampled = spreadIndices(points - 1, Math.max(2 * FEWEST_POINTS, Math.ceil(SAMPLED_VALUES / n)));
  const weights = weightsOf(traces, n, sampled, findings);
  const usualLog = -mean(weights.filter((weight) => weight > 0).map(Math.log));
  yield;
  // Each channel's logarithm of power over the usual, for each position.
  const levels = traces.map((trace, p) => {
    const { own, coherence } = sumsOf(trace, n, sampled, weights, findings[p].hit);
    // An exponential profile has the coherence 1 / (1 + (2π Δf τ)²).
    const bounded = Math.max(COHERENCE_RANGE[0], Math.min(COHERENCE_RANGE[1], coherence));
    if (bounded > 0) findings[p].field = [Math.log(mean(own)) + usualLog, Math.log(1 / bounded - 1) / 2];
    return own.map((power) => Math.log(Math.max(power, 1e-12)));
  });
  yield;

  const channels = [...levels[0].keys()].filter((i) => sampled.some((_, row) => weights[row * n + i] > 0));
  const beside = (p: number, others: Float64Array[]) =>
    channels.map((i) => levels[p][i] - median(others.map((other) => other[i])));
  const sides = levels.map((_, p) =>
    [levels.slice(Math.max(0, p - NEIGHBOURS), p), levels.slice(p + 1, p + 1 + NEIGHBOURS)]
      .filter(({ length }) => length >= Math.min(FEWEST_JUDGED - 1, levels.length >> 1))
      .map((others) => beside(p, others)),
  );
  const limit = Math.max(LEAST_DEVIATION, OUTLIER_SIGMAS * robustSigma(sides.flat(2)));
  for (const [p, both] of sides.entries()) {
    // One weak channel is a dead one, which is named as such.
    if (channels.some((_, at) => both.every((own) => own[at] > limit))) findings[p].rejected ??= 'louder';
    else if (channels.length > 0 && both.flat().every((deviation) => deviation < -limit))
      findings[p].rejected ??= 'weaker';
  }
}
