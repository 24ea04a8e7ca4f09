import { REFERENCE_OHM } from '../../constants.ts';
import { type ComplexArray, complexArray } from '../../math/complex.ts';
import { interpolate, sampleCurve } from '../../math/grid.ts';
import { solveInPlace } from '../../math/linear.ts';
import { evenRuns, mean, median, movingMean } from '../../math/statistics.ts';
import { singularError } from '../../network/network.ts';
import { allPairs, matrixAt, type PairTraces, traceOf } from '../../network/pairs.ts';
import { varianceAt, variancePropagator } from '../../network/propagate.ts';
import { isPause } from '../../network/scattering.ts';
import type { Steps } from '../../steps.ts';
import type { Estimate, EstimatorSetup } from '../estimate.ts';
import { excitationFigures, judgeExcitation, measureExcitation } from './excitation.ts';
import { channelGains, gainFigures, gainWarnings } from './gains.ts';
import { noiseLevel } from './noise-level.ts';
import { type NoiseSpectrum, noiseDensity } from './noise-spectrum.ts';
import { cubicResampler, poolingAllowed, poolingWanted } from './pooling.ts';
import { RawScattering } from './raw.ts';
import type { Regression } from './regression.ts';
import type { Sample } from './sample.ts';
import { Smoother } from './smoother.ts';
import { type Survey, surveyResidual } from './survey.ts';

export interface Solution extends Pick<Estimate, 'impedanceOhm' | 'sigmaOhm' | 'warnings'> {
  diagnostics: NonNullable<Estimate['diagnostics']>;
  survey: Survey;
  /** At each point: the receiver's noise variance, and each channel's ln g. */
  noiseVariance: Float64Array;
  logGain?: ComplexArray[];
  /** The walls' echo, in power, of what the loads send back. */
  backscatter: number;
}

export interface Sums {
  setup: EstimatorSetup;
  regression: Regression;
  sample: Sample;
  /** The field's coherence width in points, at each point. */
  coherence: Float64Array;
}

/** Z and its uncertainty from the sums over positions. */
export function* solveSwitching(sums: Sums): Steps<Solution> {
  const { setup, regression, sample, coherence } = sums;
  const { frequencyHz } = setup;
  const { gram, n } = regression;
  const sourceEfficiency = sampleCurve(setup.sourceEfficiency ?? 1, frequencyHz);
  const survey = yield* surveyResidual(regression, sample, {
    priorShare: priorShareOf(setup, median(coherence)),
    sourceRadiationOhm: gram.sourceOhmSum.map((sum, k) => (sourceEfficiency[k] * sum) / gram.positions),
    stirrerPositions: setup.stirrerPositions,
  });

  const single = yield* fitPoints(sums, survey, 1);
  const equations = gram.positions * (gram.states - 1);
  const independentPoints = noiseDensity(single.spectrum, gram.points >> 1);
  const wanted = poolingWanted(equations, n, independentPoints, median(single.excitation.noiseFraction));
  const pooled = yield* poolingAllowed(single, wanted, equations);
  const { raw, smoother, excitation, warnings, noiseVariance } =
    pooled > 1 ? yield* fitPoints(sums, survey, pooled) : single;
  const logGains = yield* channelGains(raw, smoother);

  // The first fit's two sets of traces are done with as each pair is smoothed, and take the result in their place.
  const { upper: impedanceOhm, lower: sigmaOhm } = single.raw;
  const resample = pooled > 1 ? cubicResampler(raw.frequencyHz, frequencyHz) : (values: Float64Array) => values;
  const onSweep = (values: Float64Array) => (pooled > 1 ? interpolate(raw.frequencyHz, values, frequencyHz) : values);
  const runs = raw.runs.length;
  let terms = 0;
  for (const [pair, [i, j]] of allPairs(n).entries()) {
    const trace = raw.reciprocal(i, j, logGains && difference(logGains[i], logGains[j]));
    const smooth = yield* smoother.smooth(trace, trace.variance);
    const doubt = movingMean(
      Float64Array.from(raw.doubt.subarray(pair * runs, (pair + 1) * runs)),
      Math.min(4, runs >> 7),
    );
    const sigma = onSweep(smooth.variance.map((variance, k) => Math.sqrt((variance + doubt[k]) / 2)));
    traceOf(impedanceOhm, i, j).re.set(resample(smooth.re));
    traceOf(impedanceOhm, i, j).im.set(resample(smooth.im));
    traceOf(sigmaOhm, i, j).re.set(sigma);
    traceOf(sigmaOhm, i, j).im.set(sigma);
    terms += smooth.terms;
  }
  yield* toImpedance(impedanceOhm, sigmaOhm, frequencyHz);

  return {
    impedanceOhm,
    sigmaOhm,
    survey,
    noiseVariance,
    logGain: logGains?.map(({ re, im }) => ({ re: onSweep(re), im: onSweep(im) })),
    backscatter: median(excitation.backscatter),
    diagnostics: {
      ...excitationFigures(excitation),
      backscatterShare: mean(survey.share),
      pointsPooled: impedanceOhm.re.length / terms,
      ...(logGains && gainFigures(logGains)),
    },
    warnings: [...warnings, ...(logGains ? gainWarnings(logGains) : [])],
  };
}

/** The echo's share of the residual, from the field alone. One that stays coherent over much of the band has no walls. */
function priorShareOf({ frequencyHz, field }: EstimatorSetup, coherence: number): number {
  if (coherence > frequencyHz.length / 40) return 0.1;
  return coherence > 0.3 || (field.kind === 'chamber' && field.volumeM3) ? 0.9 : 0.5;
}

/** The raw traces from runs of `pooled` points, with their noise measured and a smoother to suit. */
function* fitPoints({ setup, regression, sample, coherence }: Sums, survey: Survey, pooled: number) {
  const { frequencyHz } = setup;
  const points = frequencyHz.length;
  const sampledHz = sample.points.map((k) => frequencyHz[k]);
  const around = (k: number) => Math.max(0, Math.min(points - pooled, k - (pooled >> 1)));
  const excitation = yield* measureExcitation(
    regression,
    sample.points.map((k) => [around(k), around(k) + pooled]),
    survey,
  );
  const warnings = judgeExcitation(excitation, sampledHz, setup);

  const [share, shareSigma, efficiency, noiseVariance] = [
    survey.share,
    survey.shareSigma,
    survey.efficiency,
    excitation.noiseVariance,
  ].map((values) => interpolate(sampledHz, values, frequencyHz));
  const raw = new RawScattering(regression.n, frequencyHz, evenRuns(points, Math.ceil(points / pooled)));
  yield* raw.fit(regression, { share, shareSigma, efficiency, noiseVariance, inflation: survey.inflation });

  yield;
  const onRuns = (values: Float64Array) => Float64Array.from(raw.runs, ([first, end]) => mean(values, first, end));
  // On a site a trace of echo would count for much, being so coherent, so a share that may be nil is taken as nil.
  const evident = share.map((part, k) => (part > Math.min(0.75, 3 * shareSigma[k]) ? part : 0));
  const spectrum: NoiseSpectrum = {
    share: onRuns(evident).map((part) => (part * survey.inflation) / (1 + part * (survey.inflation - 1))),
    // The error is an echo times two fields, whose correlation |ρ|⁴ sums to π/2 times their width.
    width: onRuns(coherence).map((width) => (Math.PI / 2) * width),
    // The echo's mean lies at positive delays only, where it is twice as dense as the rest.
    dip: (2 * survey.steadyShare) / (1 + survey.steadyShare),
    pooled: points / raw.runs.length,
  };
  raw.level = yield* noiseLevel(raw, spectrum);
  const smoother = new Smoother(raw.frequencyHz, spectrum);
  return { raw, spectrum, smoother, excitation, noiseVariance, warnings };
}

function difference(a: ComplexArray, b: ComplexArray): ComplexArray {
  return { re: a.re.map((value, k) => value - b.re[k]), im: a.im.map((value, k) => value - b.im[k]) };
}

/** Turns S and its uncertainty into Z's in place: with M = (1 − S)⁻¹, Z = 100·M − 50 and dZ = 100·M·dS·M. */
function* toImpedance(values: PairTraces, sigma: PairTraces, frequencyHz: Float64Array): Steps<void> {
  const { elements: n, points } = values;
  const [system, m] = [complexArray(n * n), complexArray(n * n)];
  const variance = new Float64Array(n * n);
  const propagate = variancePropagator(n);
  for (let k = 0; k < points; k++) {
    matrixAt(values, k, system);
    m.re.fill(0);
    m.im.fill(0);
    for (let at = 0; at < n * n; at += n + 1) {
      system.re[at] -= 1;
      m.re[at] = -1;
    }
    if (!solveInPlace(system, m, n, n)) throw singularError('I − S', 'impedance', [frequencyHz[k]]);
    propagate(m, varianceAt(sigma, k, variance));
    for (let i = 0, to = k; i < n; i++) {
      for (let j = i; j < n; j++, to += points) {
        values.re[to] = REFERENCE_OHM * (2 * m.re[i * n + j] - (i === j ? 1 : 0));
        values.im[to] = REFERENCE_OHM * 2 * m.im[i * n + j];
        sigma.re[to] = sigma.im[to] = REFERENCE_OHM * 2 * Math.sqrt(variance[i * n + j]);
      }
    }
    if (isPause(k, n)) yield;
  }
}
