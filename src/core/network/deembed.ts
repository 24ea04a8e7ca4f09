import { REFERENCE_OHM } from '../constants.ts';
import { type Warning, ZcorrError } from '../errors.ts';
import {
  add,
  type Complex,
  type ComplexArray,
  clear,
  complex,
  complexArray,
  divide,
  magnitude,
  multiply,
  polar,
  scale,
  subtract,
  valueAt,
} from '../math/complex.ts';
import { type Curve, interpolate, requireCover, sampleCurve } from '../math/grid.ts';
import { solveInPlace } from '../math/linear.ts';
import { interpolatePolar } from '../math/rotation.ts';
import { mean } from '../math/statistics.ts';
import type { Steps } from '../steps.ts';
import { formatSi } from '../units.ts';
import type { MeasuredArray, RadiationEfficiency } from './impedance.ts';
import { singularError } from './network.ts';
import { matrixAt, pairIndex, pairTraces } from './pairs.ts';
import { relativeSigma, symmetricAt, varianceAt, variancePropagator } from './propagate.ts';
import { isPause } from './scattering.ts';

/** The cable and switch between an element and the plane that was measured. */
export type Feed =
  /** A matched 50 Ω line: one-way delay and loss. */
  | { delayS: number; lossDb: Curve; delaySigmaS?: number; lossSigmaDb?: number }
  /** A two-port on 50 Ω, port 1 at the instrument and port 2 at the antenna, laid out as a Network's S. */
  | { frequencyHz: number[]; sRe: number[]; sIm: number[]; sigma?: number };

/** V₁ = a·V₂ + b·I₂ and I₁ = c·V₂ + d·I₂, with both currents flowing towards the antenna. */
export type Chain = Record<'a' | 'b' | 'c' | 'd', Complex>;
type TwoPort = Record<'s11' | 's21' | 's22', Complex>;

/** A feed that passes less than this (−60 dB) hides the antenna behind it. */
const LEAST_TRANSMISSION = 1e-3;
/** S21 and S12 of a measured cable agree far better than this. */
const NOT_RECIPROCAL = 0.2;

/** Refuses feeds that cannot be removed over this grid, so that a run can find out before it starts. */
export function checkFeeds(feeds: Feed[], elements: number, frequencyHz: Float64Array): void {
  twoPortsOf(feeds, elements, frequencyHz);
}

/**
 * Moves an estimate from the measured plane to the antennas' terminals; `feeds` is one for all, or one each.
 * `givenEfficiency` is what an estimator that correlates took, and must have included the feeds' loss.
 */
export function* deembed<T extends MeasuredArray>(estimate: T, feeds: Feed[], givenEfficiency?: Curve[]): Steps<T> {
  const { frequencyHz } = estimate;
  const { elements: n, points } = estimate.impedanceOhm;
  const twoPorts = twoPortsOf(feeds, n, frequencyHz);
  const impedanceOhm = pairTraces(n, points);
  const sigmaOhm = pairTraces(n, points);
  const feedEfficiency = twoPorts.map(() => new Float64Array(estimate.radiationEfficiency ? points : 0));
  const [z, left, m, currents] = [0, 1, 2, 3].map(() => complexArray(n * n));
  const variance = new Float64Array(n * n);
  const noise = estimate.noise && { ...estimate.noise, varianceOhm2: new Float32Array(sigmaOhm.re.length) };
  const noiseVariance = new Float64Array(n * n);
  const propagate = variancePropagator(n);
  for (let k = 0; k < points; k++) {
    // Z_measured = (a·Z + b)(c·Z + d)⁻¹, so Z = M (Z_measured·d − b) with M = (a − Z_measured·c)⁻¹, and dZ = M·dZ_measured·Mᵀ.
    const chains = twoPorts.map((at) => chainOf(at(k)));
    matrixAt(estimate.impedanceOhm, k, z);
    multiplyColumns(z, chains, 'c', -1, left);
    multiplyColumns(z, chains, 'd', 1, z);
    clear(m);
    chains.forEach(({ a, b }, i) => {
      left.re[i * n + i] += a.re;
      left.im[i * n + i] += a.im;
      z.re[i * n + i] -= b.re;
      z.im[i * n + i] -= b.im;
      m.re[i * n + i] = 1;
    });
    currents.re.set(left.re);
    currents.im.set(left.im);
    if (!solveInPlace(left, m, n, n)) throw singularError('I − S behind the feeds', 'impedance', [frequencyHz[k]]);
    propagate(m, varianceAt(estimate.sigmaOhm, k, variance));
    if (estimate.noise) propagate(m, symmetricAt(estimate.noise.varianceOhm2, n, k, noiseVariance));
    for (let i = 0, to = k; i < n; i++) {
      for (let j = i; j < n; j++, to += points) {
        for (let l = 0; l < n; l++) {
          impedanceOhm.re[to] += m.re[i * n + l] * z.re[l * n + j] - m.im[i * n + l] * z.im[l * n + j];
          impedanceOhm.im[to] += m.re[i * n + l] * z.im[l * n + j] + m.im[i * n + l] * z.re[l * n + j];
        }
        sigmaOhm.re[to] = sigmaOhm.im[to] = Math.sqrt(variance[i * n + j]);
        if (noise) noise.varianceOhm2[to] = noiseVariance[i * n + j];
      }
    }
    if (estimate.radiationEfficiency) {
      matrixAt(impedanceOhm, k, z);
      for (let i = 0; i < n; i++) {
        const share = deliveredOhm(currents, z, i, n) / estimate.impedanceOhm.re[pairIndex(n, i, i) * points + k];
        feedEfficiency[i][k] = share > LEAST_TRANSMISSION ? Math.min(1, share) : LEAST_TRANSMISSION;
      }
    }
    if (isPause(k, n)) yield;
  }
  const growth =
    (yield* relativeSigma(impedanceOhm, sigmaOhm)) / (yield* relativeSigma(estimate.impedanceOhm, estimate.sigmaOhm));
  return {
    ...estimate,
    impedanceOhm,
    sigmaOhm,
    noise,
    scatteringSigma: undefined,
    expectedError: estimate.expectedError * (Number.isFinite(growth) ? growth : 1),
    radiationEfficiency: estimate.radiationEfficiency?.map((measured, i) =>
      withoutFeed(measured, feedEfficiency[i], frequencyHz),
    ),
    warnings: [...estimate.warnings, ...(givenEfficiency ? lossWarnings(frequencyHz, twoPorts, givenEfficiency) : [])],
  };
}

/** Each element's feed at a point. */
export function chainsOf(feeds: Feed[], elements: number, frequencyHz: Float64Array): (point: number) => Chain[] {
  const twoPorts = twoPortsOf(feeds, elements, frequencyHz);
  return (k) => twoPorts.map((at) => chainOf(at(k)));
}

function twoPortsOf(feeds: Feed[], n: number, frequencyHz: Float64Array): ((point: number) => TwoPort)[] {
  if (feeds.length !== 1 && feeds.length !== n) {
    const message = `There are ${feeds.length} feeds for ${n} elements. Give one for all, or one for each.`;
    throw new ZcorrError('feed-count', message);
  }
  const twoPorts = feeds.map((feed, i) => {
    const name = feeds.length > 1 ? `The feed of element ${i + 1}` : 'The feed';
    const at = 'delayS' in feed ? lineOf(feed, frequencyHz, name) : tableOf(feed, frequencyHz, name);
    const blockedHz = frequencyHz.find((_, k) => !(magnitude(at(k).s21) >= LEAST_TRANSMISSION));
    if (blockedHz === undefined) return at;
    throw new ZcorrError(
      'feed-blocks',
      `${name} loses more than 60 dB at ${formatSi(blockedHz, 'Hz')}, so nothing can be said of the antenna behind it. ` +
        'Check the feed, or narrow the band.',
    );
  });
  return Array.from({ length: n }, (_, i) => twoPorts[i % twoPorts.length]);
}

function lineOf({ delayS, lossDb }: Extract<Feed, { delayS: number }>, frequencyHz: Float64Array, name: string) {
  if (typeof lossDb !== 'number') requireCover('feed-band', name, lossDb.frequencyHz, frequencyHz);
  const loss = sampleCurve(lossDb, frequencyHz);
  return (k: number): TwoPort => ({
    s11: complex(0),
    s21: polar(10 ** (-loss[k] / 20), -2 * Math.PI * frequencyHz[k] * delayS),
    s22: complex(0),
  });
}

function tableOf(feed: Extract<Feed, { sRe: number[] }>, frequencyHz: Float64Array, name: string) {
  requireCover('feed-band', name, feed.frequencyHz, frequencyHz);
  const [s11, s12, s21, s22] = [0, 1, 2, 3].map((entry) =>
    feed.frequencyHz.map((_, k) => complex(feed.sRe[4 * k + entry], feed.sIm[4 * k + entry])),
  );
  // Where only one direction was saved, the other is nil.
  const [forward, backward] = [s21, s12].map((values) => values.some((value) => magnitude(value) > 0));
  const through = s21.map((value, k) => scale(add(value, s12[k]), forward && backward ? 0.5 : 1));
  const total = (values: Complex[]) => values.reduce((sum, value) => sum + magnitude(value), 0);
  if (forward && backward && total(s21.map((value, k) => subtract(value, s12[k]))) > NOT_RECIPROCAL * total(through)) {
    throw new ZcorrError(
      'feed-not-reciprocal',
      `${name} has an S21 unlike its S12, as an amplifier or isolator does. Give only the passive part ahead of it.`,
    );
  }
  const split = (values: Complex[]) => ({ re: values.map(({ re }) => re), im: values.map(({ im }) => im) });
  const passed = interpolatePolar(split(through), feed.frequencyHz, frequencyHz);
  const [near, far] = [s11, s22].map(split).map(({ re, im }) => ({
    re: interpolate(feed.frequencyHz, re, frequencyHz),
    im: interpolate(feed.frequencyHz, im, frequencyHz),
  }));
  return (k: number): TwoPort => ({ s11: valueAt(near, k), s21: valueAt(passed, k), s22: valueAt(far, k) });
}

function chainOf({ s11, s21, s22 }: TwoPort): Chain {
  const one = complex(1);
  const entry = (first: number, second: number, factor: number) => {
    const ends = multiply(add(one, scale(s11, first)), add(one, scale(s22, second)));
    return scale(divide(add(ends, scale(multiply(s21, s21), -first * second)), s21), factor / 2);
  };
  return { a: entry(1, -1, 1), b: entry(1, 1, REFERENCE_OHM), c: entry(-1, -1, 1 / REFERENCE_OHM), d: entry(-1, 1, 1) };
}

function multiplyColumns(z: ComplexArray, chains: Chain[], key: keyof Chain, sign: number, out: ComplexArray): void {
  const n = chains.length;
  for (let j = 0; j < n; j++) {
    const { re, im } = scale(chains[j][key], sign);
    for (let at = j; at < n * n; at += n) {
      const r = z.re[at];
      out.re[at] = r * re - z.im[at] * im;
      out.im[at] = r * im + z.im[at] * re;
    }
  }
}

/** The power that reaches the antennas per ampere squared into feed i: their currents are row i of M⁻¹. */
function deliveredOhm({ re, im }: ComplexArray, z: ComplexArray, i: number, n: number): number {
  let sum = 0;
  for (let k = 0, ik = i * n; k < n; k++, ik++) {
    for (let l = 0, il = i * n; l < n; l++, il++) sum += z.re[k * n + l] * (re[ik] * re[il] + im[ik] * im[il]);
  }
  return sum;
}

/** The measured efficiency is the antenna's times the feed's, which depends on the mismatch behind it. */
function withoutFeed(
  measured: RadiationEfficiency,
  feed: Float64Array,
  frequencyHz: Float64Array,
): RadiationEfficiency {
  const overall = mean(feed);
  const { curve } = measured;
  const band = { mean: measured.mean / overall, sigma: measured.sigma / overall };
  if (typeof curve === 'number') return { ...band, curve: curve / overall };
  const knotsHz = curve.frequencyHz;
  const values = curve.values.map((value, at) => {
    const lowHz = ((knotsHz[at - 1] ?? Number.NEGATIVE_INFINITY) + knotsHz[at]) / 2;
    const highHz = ((knotsHz[at + 1] ?? Number.POSITIVE_INFINITY) + knotsHz[at]) / 2;
    return value / (mean(feed.filter((_, k) => frequencyHz[k] >= lowHz && frequencyHz[k] <= highHz)) || overall);
  });
  return { ...band, curve: { frequencyHz: knotsHz, values } };
}

/** Correlation sees only the radiated power, so a feed's loss is in the matrix only if the efficiency put it there. */
function lossWarnings(
  frequencyHz: Float64Array,
  twoPorts: ((point: number) => TwoPort)[],
  efficiency: Curve[],
): Warning[] {
  const suspects = twoPorts.flatMap((at, i) => {
    const given = sampleCurve(efficiency[i % efficiency.length], frequencyHz);
    const bestPossible = (k: number) => magnitude(at(k).s21) ** 2 / (1 - magnitude(at(k).s11) ** 2);
    return given.reduce((sum, value, k) => sum + value / bestPossible(k), 0) > 1.03 * given.length ? [i + 1] : [];
  });
  if (suspects.length === 0) return [];
  const message =
    `The efficiency taken for element ${suspects.slice(0, 8).join(', ')} is higher than its lossy feed allows, so a ` +
    'loss was removed that the matrix never held. Give efficiencies that include the feeds, or use load switching.';
  return [{ code: 'feed-loss-not-in-efficiency', message }];
}
