import { type ComplexArray, complexArray } from '../math/complex.ts';
import { meanSquare, median, movingMean, NORMAL_QUARTILE, quantile, spreadIndices } from '../math/statistics.ts';
import type { Steps } from '../steps.ts';

const FEWEST_POINTS = 32;
/** The channels' usual levels are taken from so many of the positions. */
const LEVELLING_POSITIONS = 16;
const SAMPLED_POINTS = 64;
/** Chance goes this far once in 10⁹ readings. */
const SPIKE_SIGMAS = 6;
const LEAST_RATIO = 3;
const QUARTILE_MARGIN = 2;
/** Interference owes nothing to the points beside it. A chamber's own peak, however high, mostly follows from them. */
const LEAST_UNFORESEEN = 0.5;
/** Fewer spikes than this are the tail of a real chamber, unless they are this far beyond the limit and their neighbours. */
const NOTABLE = { count: 3, share: 3e-4, excess: 10 };
/** A channel is busy where this part of the readings is hit, over so many points to either side. */
const BUSY = { share: 0.08, reach: 3 };
/** A steady transmitter raises the level this much, and leaves this part of the coherence between neighbouring points. */
const CARRIER = { level: 3, coherence: 0.35, usualCoherence: 0.3, positions: 8, parts: 16, spared: 0.15 };

/**
 * Finds the readings that another transmitter hit, in one load state of several positions. A chamber's field at one
 * frequency partly predicts that at the next. The statistic is the power that neither neighbour predicts, over its
 * median among the positions. Sets `hits[position][point]`.
 */
export function* markSpikes(traces: ComplexArray[], n: number, hits: Uint8Array[]): Steps<void> {
  const count = traces.length;
  const points = traces[0].re.length / n;
  if (points < FEWEST_POINTS) return;
  const [power, lagged] = [new Float64Array(points * n), complexArray(points * n)];
  const some = spreadIndices(count, LEVELLING_POSITIONS).map((p) => traces[p]);
  for (const trace of some) {
    addProducts(trace, n, power, lagged);
    yield;
  }
  const weight = power.map((sum) => (sum > 0 ? 1 / sum : 0));
  if (count >= CARRIER.positions) for (const k of carriers(some, power, lagged, n)) for (const hit of hits) hit[k] = 1;

  const step = predictor(power, lagged, n);
  const unforeseen = new Float32Array(points * count);
  for (const [p, trace] of traces.entries()) {
    fillUnforeseen(trace, n, step, weight, unforeseen, p, count);
    yield;
  }
  const row = (k: number) => unforeseen.subarray(k * count, (k + 1) * count);
  const sampled = spreadIndices(points, SAMPLED_POINTS).filter((k) => median(row(k)) > 0);
  const overMedian = () => sampled.map((k) => relative(row(k)));
  if (sampled.length < FEWEST_POINTS) return;
  // A position that is strong throughout is no spike.
  const first = overMedian();
  const usual = traces.map((_, p) => median(first.map((ratios) => ratios[p])) || 1);
  divideColumns(unforeseen, usual);
  // The cube root of a sum of squares is nearly normal (Wilson and Hilferty), and its lower quartile holds no spike.
  const lower = quantile(overMedian().flat(), 0.25);
  const limit = Math.max(LEAST_RATIO, (1 + (SPIKE_SIGMAS * (1 - Math.cbrt(lower))) / NORMAL_QUARTILE) ** 3);
  // In a busy channel the median may be a spike too. The quartile is noisier, and gets a margin.
  const crowded = (QUARTILE_MARGIN * limit) / lower;
  yield;

  const powerAt = ({ re, im }: ComplexArray, k: number, weightAt: number) => {
    let sum = 0;
    for (let i = 0; i < n; i++) sum += weight[weightAt * n + i] * (re[k * n + i] ** 2 + im[k * n + i] ** 2) || 0;
    return sum;
  };
  const boundOf = (values: ArrayLike<number>) =>
    Math.min(limit * median(values), crowded * quantile(values, 0.25)) || Infinity;
  const found: { p: number; k: number; excess: number }[] = [];
  for (let k = 0; k < points; k++) {
    if (!standsOut(unforeseen, k * count, count, limit, crowded)) continue;
    const bound = boundOf(row(k));
    for (const [p, value] of row(k).entries()) {
      if (!(value > bound)) continue;
      const [below, whole, above] = [k - 1, k, k + 1].map((at) => powerAt(traces[p], at, k));
      const excess = Math.min(value / bound, whole / Math.max(below, above) / LEAST_RATIO);
      if (value * usual[p] > LEAST_UNFORESEEN * whole) found.push({ p, k, excess });
    }
  }
  const counts = new Float64Array(points);
  for (const { p, k } of notable(found, points * count)) {
    hits[p][k] = 1;
    counts[k]++;
  }
  // Where spikes crowd, one can pass for what its neighbour predicts, and there the level alone decides.
  for (const [k, near] of movingMean(counts, BUSY.reach).entries()) {
    if (near < BUSY.share * count || near * (2 * BUSY.reach + 1) < NOTABLE.count) continue;
    const powers = traces.map((trace, p) => powerAt(trace, k, k) / usual[p]);
    const bound = (limit * quantile(powers, 0.25)) / lower;
    for (const [p, power] of powers.entries()) if (power > bound) hits[p][k] = 1;
  }
}

/** The outliers among so many readings, unless they are as few and as mild as chance leaves them. */
export function notable<T extends { excess: number }>(outliers: T[], readings: number): T[] {
  const many = outliers.filter(({ excess }) => excess > 1).length >= NOTABLE.count + NOTABLE.share * readings;
  return many ? outliers : outliers.filter(({ excess }) => excess > NOTABLE.excess);
}

function divideColumns(values: Float32Array, by: number[]): void {
  for (let at = 0; at < values.length; ) for (let p = 0; p < by.length; p++) values[at++] /= by[p];
}

function relative(values: Float32Array): number[] {
  const middle = median(values);
  return Array.from(values, (value) => value / middle);
}

/** Whether the largest is over so many times the median, or the lower quartile, without sorting. */
function standsOut(
  values: Float32Array,
  from: number,
  count: number,
  overMedian: number,
  overQuartile: number,
): boolean {
  let largest = 0;
  let below = 0;
  let farBelow = 0;
  for (let at = from; at < from + count; at++) if (values[at] > largest) largest = values[at];
  for (let at = from; at < from + count; at++) {
    if (values[at] * overMedian < largest) below++;
    if (values[at] * overQuartile < largest) farBelow++;
  }
  return 2 * below >= count || 4 * farBelow >= count;
}

/** |z|² and z(f)·conj(z(f − Δf)). */
function addProducts({ re, im }: ComplexArray, n: number, power: Float64Array, lagged: ComplexArray): void {
  for (let at = 0; at < n; at++) power[at] += re[at] * re[at] + im[at] * im[at];
  for (let at = n; at < re.length; at++) {
    power[at] += re[at] * re[at] + im[at] * im[at];
    lagged.re[at] += re[at] * re[at - n] + im[at] * im[at - n];
    lagged.im[at] += im[at] * re[at - n] - re[at] * im[at - n];
  }
}

/** For each channel, the factor that best takes one point to the next. */
function predictor(power: Float64Array, lagged: ComplexArray, n: number): ComplexArray {
  const step = complexArray(n);
  for (let at = n; at < power.length; at++) {
    const scale = n / (power.length - n) / Math.sqrt(power[at] * power[at - n]);
    step.re[at % n] += lagged.re[at] * scale || 0;
    step.im[at % n] += lagged.im[at] * scale || 0;
  }
  return step;
}

function fillUnforeseen(
  { re, im }: ComplexArray,
  n: number,
  step: ComplexArray,
  weight: Float64Array,
  out: Float32Array,
  first: number,
  stride: number,
): void {
  let fromBelow = Number.POSITIVE_INFINITY;
  let to = first;
  for (let from = 0; from + n < re.length; from += n, to += stride) {
    let fromAbove = 0;
    let next = 0;
    for (let i = 0, at = from; i < n; i++, at++) {
      const ar = re[at];
      const ai = im[at];
      const br = re[at + n];
      const bi = im[at + n];
      const sr = step.re[i];
      const si = step.im[i];
      const own = ar * ar + ai * ai;
      const other = br * br + bi * bi;
      const cross = 2 * (sr * (ar * br + ai * bi) + si * (ar * bi - ai * br));
      const size = sr * sr + si * si;
      fromAbove += weight[at] * (own - cross + size * other);
      next += weight[at + n] * (other - cross + size * own);
    }
    out[to] = Math.min(fromBelow, fromAbove);
    fromBelow = next;
  }
  out[to] = fromBelow;
}

/** The points that a transmitter holds in every position. A resonance is as high, but stays coherent with its neighbours. */
function carriers(traces: ComplexArray[], power: Float64Array, lagged: ComplexArray, n: number): number[] {
  const points = power.length / n;
  const [level, coherence] = [new Float64Array(points), new Float64Array(points + 1)];
  for (let k = 0, at = 0; k < points; k++) {
    for (let i = 0; i < n; i++, at++) {
      level[k] += power[at];
      if (k > 0) coherence[k] += (lagged.re[at] ** 2 + lagged.im[at] ** 2) / (power[at] * power[at - n] * n) || 0;
    }
  }
  const reach = Math.max(FEWEST_POINTS, Math.ceil(points / CARRIER.parts));
  const usual = median(spreadIndices(points, SAMPLED_POINTS).map((k) => coherence[k]));
  if (usual < CARRIER.usualCoherence) return [];
  const around: number[] = [];
  return [...level.keys()].filter((k) => {
    if (Math.max(coherence[k], coherence[k + 1]) > CARRIER.coherence * usual) return false;
    const part = Math.floor(k / reach);
    around[part] ??= median(level.subarray(Math.max(0, (part - 1) * reach), (part + 2) * reach));
    if (!(level[k] > CARRIER.level * around[part])) return false;
    // Where some positions are spared, they are kept.
    const powers = traces.map(
      ({ re, im }) => meanSquare(re.subarray(k * n, (k + 1) * n)) + meanSquare(im.subarray(k * n, (k + 1) * n)),
    );
    return quantile(powers, 0.25) * n * traces.length > Math.max(CARRIER.spared * level[k], around[part]);
  });
}
