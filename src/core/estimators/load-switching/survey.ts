import { REFERENCE_OHM } from '../../constants.ts';
import type { Stirring } from '../../field/stirring.ts';
import { type ComplexArray, complexArray, complexView } from '../../math/complex.ts';
import { multiplyVector } from '../../math/matrix.ts';
import { mean, movingMean, SIGNIFICANT_SIGMAS } from '../../math/statistics.ts';
import type { Steps } from '../../steps.ts';
import { evidenceOf, expectedEcho, rowsOf } from './equations.ts';
import type { Regression } from './regression.ts';
import type { StateSamples } from './sample.ts';

/** What the residual is made of. The arrays run over the sampled points. */
export interface Survey {
  /** The part of the residual that is the walls' backscatter, and its uncertainty. The rest is receiver noise. */
  share: Float64Array;
  shareSigma: Float64Array;
  /** The elements' radiation efficiency that the backscatter's size implies: rough, but it needs no volume. */
  efficiency: Float64Array;
  /** The variance that backscatter really gives S, over what its residual would give if it were plain noise. */
  inflation: number;
  /** The part of that variance that is the echo's own mean over the positions. */
  steadyShare: number;
}

export interface SurveyContext {
  /** The share to take where the residual cannot tell. */
  priorShare: number;
  /** The source's radiation resistance at each point. */
  sourceRadiationOhm: Float64Array;
  stirring: Stirring;
  stirrerPositions?: number;
}

/** Inverse variances of the share: that of an even chance from 0 to 1, and what is gathered from neighbouring points. */
const PRIOR_WEIGHT = 12;
const NEAR_WEIGHT = 300;
const WIDE_WEIGHT = 3000;
/** The residual's level is averaged over neighbours until it rests on this many values. */
const LEVEL_RESIDUALS = 600;

/**
 * Backscatter and receiver noise bias the fit in different ways, and are told apart by the one growing with the
 * power that the loads send back into the array while the other does not.
 */
export function* surveyResidual(regression: Regression, sample: StateSamples, context: SurveyContext): Steps<Survey> {
  const { n, waves, gram } = regression;
  const { ranks, makeUp } = context.stirring;
  const kept = ranks.length;
  const alike = echoCorrelation(context);
  const echoPositions = gram.positions / (1 + ((mean(alike) * kept - 1) * (gram.positions - 1)) / (kept - 1));

  const [weight, weighted, ratio, asNoise] = [0, 1, 2, 3].map(() => new Float64Array(sample.points.length));
  const absorptions: number[] = [];
  for (const [at, k] of sample.points.entries()) {
    regression.load(k, k + 1);
    yield;
    if (regression.freedom < 1 || regression.solve(0) >= 0) continue;
    const rows = rowsOf(regression, sample.evaluate(at, waves.x), sample.evaluate(at, waves.y));
    const { echo, overlap } = expectedEcho(rows, n, alike, kept, gram.positions);
    absorptions.push(overlap / n);
    [weighted[at], weight[at]] = evidenceOf(rows, echo, n);
    asNoise[at] = regression.residualAsNoise() / gram.noiseGainSum[k];
    // The echo is to the stirred field as the power that x makes the array radiate is to the source's.
    const field = (stirredPower(regression, sample, at) * makeUp[k] * kept) / (kept - 1);
    const sourceOhm = context.sourceRadiationOhm[k];
    ratio[at] = (mean(rows.residual) * sourceOhm * REFERENCE_OHM) / (mean(echo) * (1 + 1 / n) * field) || 0;
    yield;
  }

  const reach = Math.floor(LEVEL_RESIDUALS / 2 / (n * Math.max(1, regression.fullFreedom)));
  const { share, shareSigma } = sharesOf(weighted, weight, movingMean(asNoise, reach), context.priorShare);
  const efficiency = share.map((part, at) => {
    const [first, end] = windowAround(weight, at, NEAR_WEIGHT);
    const echo = mean(ratio.subarray(first, end).map((value, from) => value * share[first + from]));
    return part > 0 ? Math.min(1, echo || 1) : 1;
  });

  // The echo's variance in S goes as what the fit absorbs of it, and that much is missing from the residual. Its mean
  // over the positions is reciprocal, so averaging S_ij with S_ji does not halve that part.
  const absorbed = Math.min(0.99, mean(absorptions));
  const variance = absorbed + (n - 1) / (n + 1) / echoPositions;
  const inflation = absorptions.length > 0 ? (variance * regression.fullFreedom) / (n * (1 - absorbed)) : 1;
  const steadyShare = absorptions.length > 0 ? Math.min(1, (2 * n) / (n + 1) / echoPositions / variance) : 0;
  return { share, shareSigma, efficiency, inflation, steadyShare };
}

/**
 * The correlation of the walls' echo between the sampled positions, at [p · positions + q]. It is that of the field
 * between the same two stirrer angles, wherever the source stands.
 */
function echoCorrelation({ stirring, stirrerPositions = Infinity }: SurveyContext): Float64Array {
  const { ranks } = stirring;
  const stepsApart = (p: number, q: number) => Math.abs((p % stirrerPositions) - (q % stirrerPositions));
  const sameSource = (p: number, q: number) => Math.floor(p / stirrerPositions) === Math.floor(q / stirrerPositions);
  const byLag = stirring.correlationBy((p, q) => (sameSource(p, q) ? stepsApart(p, q) : undefined));
  return Float64Array.from({ length: ranks.length ** 2 }, (_, at) => {
    const [p, q] = [ranks[Math.floor(at / ranks.length)], ranks[at % ranks.length]];
    if (at % (ranks.length + 1) === 0) return 1;
    // With the stirrer in one place the echo never changes, and is simply part of what is measured.
    if (stepsApart(p, q) === 0 && !sameSource(p, q)) return Number(stirrerPositions > 1);
    return byLag.get(stepsApart(p, q))?.significant ?? 0;
  });
}

/**
 * One point says little of its share. A receiver's noise changes slowly over the band while the echo follows every
 * resonance, so the noise is found over a wide span and the echo is the rest, unless the nearest points disagree.
 */
function sharesOf(weighted: Float64Array, weight: Float64Array, asNoise: Float64Array, prior: number) {
  const [share, shareSigma] = [new Float64Array(weight.length), new Float64Array(weight.length)];
  for (let at = 0; at < weight.length; at++) {
    const noiseShare = (wanted: number) => {
      let [sum, precision] = [PRIOR_WEIGHT * (1 - prior), PRIOR_WEIGHT];
      const [first, end] = windowAround(weight, at, wanted);
      for (let from = first; from < end; from++) {
        const scale = asNoise[at] / asNoise[from];
        if (!(weight[from] > 0 && scale > 0 && Number.isFinite(scale))) continue;
        sum += (weight[from] - weighted[from]) * scale;
        precision += weight[from] * scale * scale;
      }
      return { value: sum / precision, sigma: precision ** -0.5 };
    };
    const [near, wide] = [noiseShare(NEAR_WEIGHT), noiseShare(WIDE_WEIGHT)];
    const { value, sigma } = Math.abs(near.value - wide.value) > SIGNIFICANT_SIGMAS * near.sigma ? near : wide;
    share[at] = Math.max(0, Math.min(1, 1 - value));
    shareSigma[at] = sigma;
  }
  return { share, shareSigma };
}

/** The variance over positions of b₀ = b − S·a, the wave that the field drives into matched loads. */
function stirredPower({ n, s, waves }: Regression, sample: StateSamples, at: number): number {
  const firstState = ({ re, im }: ComplexArray) => {
    const form = complexArray(re.length);
    form.re.set(re.subarray(0, n));
    form.im.set(im.subarray(0, n));
    return form;
  };
  const both = sample.evaluate(at, [firstState(waves.incident), firstState(waves.leaving)]);
  const positions = both.re.length / (2 * n);
  const [reflected, sum] = [complexArray(n), complexArray(n)];
  let squares = 0;
  for (let p = 0; p < positions; p++) {
    multiplyVector(s, both, 2 * p * n, n, reflected);
    const leaving = complexView(both, (2 * p + 1) * n, n);
    for (let i = 0; i < n; i++) {
      const re = leaving.re[i] - reflected.re[i];
      const im = leaving.im[i] - reflected.im[i];
      squares += re * re + im * im;
      sum.re[i] += re;
      sum.im[i] += im;
    }
  }
  for (let i = 0; i < n; i++) squares -= (sum.re[i] ** 2 + sum.im[i] ** 2) / positions;
  return squares / positions;
}

/** The narrowest run around `at` that holds the weight wanted, or all there is. */
function windowAround(weight: Float64Array, at: number, wanted: number): [first: number, end: number] {
  let [first, end, sum] = [at, at + 1, weight[at]];
  while (sum < wanted && end - first < weight.length) {
    if (first > 0) sum += weight[--first];
    if (end < weight.length) sum += weight[end++];
  }
  return [first, end];
}
