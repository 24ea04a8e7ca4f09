import type { ComplexArray } from '../math/complex.ts';
import { mean, median, robustSigma, spreadIndices } from '../math/statistics.ts';
import type { Steps } from '../steps.ts';
import { FEWEST_JUDGED, type Finding, type Judge } from './judge.ts';
import { markSpikes } from './spikes.ts';

const SAMPLED_VALUES = 2048;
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

/** Sets each position's `field`, and rejects those whose level is unlike their neighbours'. */
export function* judgeLevels(traces: ComplexArray[], n: number, findings: Finding[]): Steps<void> {
  const points = traces[0].re.length / n;
  if (points < FEWEST_POINTS) return;
  const sampled = spreadIndices(points - 1, Math.max(2 * FEWEST_POINTS, Math.ceil(SAMPLED_VALUES / n)));
  const clean = findings.map(({ hit }) => sampled.filter((k) => !hit?.[k] && !hit?.[k + 1]));
  const usual = new Float64Array(points * n);
  const counts = new Uint16Array(points);
  for (const [p, { re, im }] of traces.entries()) {
    for (const k of clean[p]) {
      counts[k]++;
      for (let at = k * n; at < (k + 1) * n; at++) usual[at] += re[at] ** 2 + im[at] ** 2;
    }
  }
  let [logSum, logCount] = [0, 0];
  for (const k of sampled) {
    for (let at = k * n; at < (k + 1) * n; at++) {
      usual[at] /= counts[k];
      if (!(usual[at] > 0)) continue;
      logSum += Math.log(usual[at]);
      logCount++;
    }
  }
  yield;

  // Each channel's logarithm of power over the usual, for each position.
  const levels = traces.map(({ re, im }, p) => {
    const own = new Float64Array(n);
    let [both, lagRe, lagIm] = [0, 0, 0];
    for (const k of clean[p]) {
      for (let i = 0, at = k * n; i < n; i++, at++) {
        const weight = usual[at] > 0 ? 1 / usual[at] / clean[p].length : 0;
        own[i] += weight * (re[at] ** 2 + im[at] ** 2);
        both += (weight * (re[at] ** 2 + im[at] ** 2 + re[at + n] ** 2 + im[at + n] ** 2)) / 2;
        lagRe += weight * (re[at] * re[at + n] + im[at] * im[at + n]);
        lagIm += weight * (re[at] * im[at + n] - im[at] * re[at + n]);
      }
    }
    // An exponential profile has the coherence 1 / (1 + (2π Δf τ)²).
    const coherence = Math.max(COHERENCE_RANGE[0], Math.min(COHERENCE_RANGE[1], (lagRe ** 2 + lagIm ** 2) / both ** 2));
    if (both > 0) findings[p].field = [Math.log(mean(own)) + logSum / logCount, Math.log(1 / coherence - 1) / 2];
    return own.map((power) => Math.log(Math.max(power, 1e-12)));
  });
  yield;

  const channels = [...levels[0].keys()].filter((i) => sampled.some((k) => usual[k * n + i] > 0));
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
