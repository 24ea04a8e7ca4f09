import { REFERENCE_OHM } from '../../constants.ts';
import type { Warning } from '../../errors.ts';
import { chamberLaw } from '../../field/law.ts';
import { independentPositions, MAKE_UP_SIGMA } from '../../field/stirring.ts';
import { complexArray } from '../../math/complex.ts';
import { interpolateOverPoints, sampleCurve } from '../../math/grid.ts';
import { multiplyAdjoint } from '../../math/matrix.ts';
import { evenRuns, mean, median, movingMean, SIGNIFICANT_SIGMAS } from '../../math/statistics.ts';
import type { RadiationEfficiency } from '../../network/impedance.ts';
import { allPairs, matrixAt, pairIndex, traceOf } from '../../network/pairs.ts';
import { isPause } from '../../network/scattering.ts';
import type { Steps } from '../../steps.ts';
import type { Measurements, Solution } from './solve.ts';

export interface ChamberScale {
  volumeM3: number;
  /** At each point. */
  decayTimeS: Float64Array;
  relativeSigma: number;
}

/** Each element's open-circuit power, in ohms squared, at some of the points. */
export interface FieldPower {
  points: number[];
  stirred: Float64Array[];
  unstirred: Float64Array[];
  noise: Float64Array[];
}

/** The open-circuit power costs n³ a point, and a large array has positions enough to make up for fewer points. */
const MOST_WORK = 1e8;
/** Independent samples of the field in each knot of the curve, for about 2%. */
const SAMPLES_PER_KNOT = 2500;
/** The chamber law holds to about this in a real chamber. */
const LAW_SIGMA = 0.02;
const MOST_KNOTS = 48;
/** The unstirred power is averaged over this part of the band to either side. */
const UNSTIRRED_REACH = 1 / 32;

/** e = (1 + Z·Y)·V in one load state, split into what the positions change and what they do not. */
export function* fieldPower(
  { regression, stirring }: Measurements,
  solution: Solution,
  state: number,
): Steps<FieldPower> {
  const { gram, waves, n } = regression;
  const { size } = gram;
  const stride = Math.ceil((gram.points * n ** 3) / MOST_WORK);
  const points = [...gram.readings.keys()].filter((k) => k % stride === 0 && gram.readings[k] > 1);
  const [stirred, unstirred, noise] = [0, 1, 2].map(() =>
    Array.from({ length: n }, () => new Float64Array(points.length)),
  );
  const [open, own, product] = [0, 1, 2].map(() => complexArray(n * n));
  const voltages = complexArray(size * size);
  const admittance = waves.admittance[state];
  for (const [at, k] of points.entries()) {
    const positions = gram.readings[k];
    gram.matrixAt(k, voltages);
    matrixAt(solution.impedanceOhm, k, open);
    const aboutMean = (1 - 1 / positions) / stirring.makeUp[k];
    for (let i = 0, ij = 0; i < n; i++) {
      for (let j = 0; j < n; j++, ij++) {
        const re = open.re[ij];
        open.re[ij] = re * admittance.re[k * n + j] - open.im[ij] * admittance.im[k * n + j] + (i === j ? 1 : 0);
        open.im[ij] = re * admittance.im[k * n + j] + open.im[ij] * admittance.re[k * n + j];
        own.re[ij] = voltages.re[(state * n + i) * size + state * n + j];
        own.im[ij] = voltages.im[(state * n + i) * size + state * n + j];
      }
    }
    for (let j = 0; solution.logGain && j < n; j++) {
      const size = Math.exp(-solution.logGain[j].re[k]);
      const [cos, sin] = [size * Math.cos(solution.logGain[j].im[k]), -size * Math.sin(solution.logGain[j].im[k])];
      for (let ij = j; ij < n * n; ij += n) {
        [open.re[ij], open.im[ij]] = [open.re[ij] * cos - open.im[ij] * sin, open.re[ij] * sin + open.im[ij] * cos];
      }
    }
    multiplyAdjoint(open, own, n, product);
    for (let i = 0; i < n; i++) {
      let [power, sumRe, sumIm, gain] = [0, 0, 0, 0];
      for (let j = 0, ij = i * n, from = k * size + state * n; j < n; j++, ij++, from++) {
        power += product.re[ij] * open.re[ij] + product.im[ij] * open.im[ij];
        sumRe += open.re[ij] * gram.sum.re[from] - open.im[ij] * gram.sum.im[from];
        sumIm += open.re[ij] * gram.sum.im[from] + open.im[ij] * gram.sum.re[from];
        gain += open.re[ij] ** 2 + open.im[ij] ** 2;
      }
      const steady = (sumRe ** 2 + sumIm ** 2) / positions ** 2;
      noise[i][at] = gain * solution.noiseVariance[k];
      // The mean over positions holds a part of the stirred field too.
      stirred[i][at] = (power / positions - steady - noise[i][at] * (1 - 1 / positions)) / aboutMean;
      unstirred[i][at] = steady - stirred[i][at] * (1 - aboutMean) - noise[i][at] / positions;
    }
    if (isPause(at, n)) yield;
  }
  return { points, stirred, unstirred, noise };
}

/**
 * The matrix is the array's with the source open. An unstirred path to the source and back adds about
 * ē_i·ē_j / (Z_T + 50) to it, which no stirring averages away and which depends on how the source is terminated.
 */
export function* addSourceEcho(
  { regression: { gram } }: Measurements,
  { impedanceOhm, sigmaOhm, scatteringSigma }: Solution,
  field: FieldPower,
): Steps<void> {
  const unstirred = field.unstirred.map((power) =>
    interpolateOverPoints(field.points, movingMean(power, UNSTIRRED_REACH * field.points.length), gram.points).map(
      (value) => Math.max(0, value),
    ),
  );
  // An element passes 100 / |Z + 50|² of a change in Z on to S.
  const passed = unstirred.map((_, i) => {
    const { re, im } = traceOf(impedanceOhm, i, i);
    return re.map((value, k) => (2 * REFERENCE_OHM) / ((value + REFERENCE_OHM) ** 2 + im[k] ** 2));
  });
  for (const [pair, [i, j]] of allPairs(gram.elements).entries()) {
    const { re, im } = traceOf(sigmaOhm, i, j);
    for (let k = 0; k < gram.points; k++) {
      const square = (unstirred[i][k] * unstirred[j][k] * gram.positions) / gram.noiseGainSum[k];
      re[k] = im[k] = Math.sqrt(re[k] ** 2 + square / 2);
      const at = pair * gram.points + k;
      scatteringSigma[at] = Math.sqrt(scatteringSigma[at] ** 2 + (square / 2) * passed[i][k] * passed[j][k]);
    }
    if (j % 16 === 0) yield;
  }
}

/** The chamber law [3.27] gives each element's radiation resistance, and its efficiency is that over Re Z_ii. */
export function efficienciesOf(
  measured: Measurements,
  solution: Solution,
  field: FieldPower,
  chamber: ChamberScale,
): RadiationEfficiency[] | undefined {
  const { frequencyHz } = measured.setup;
  const { gram, n } = measured.regression;
  const { points } = field;
  const sourceEfficiency = sampleCurve(measured.setup.sourceEfficiency ?? 1, frequencyHz);
  const law = points.map((k) => {
    const sourceOhm = (sourceEfficiency[k] * gram.sourceOhmSum[k]) / gram.positions;
    return chamberLaw(frequencyHz[k], chamber.decayTimeS[k], chamber.volumeM3) * sourceOhm;
  });
  const positions = independentPositions(measured.stirring);
  const pointsPerSample = Math.max(1, (Math.PI * median(measured.coherence) * points.length) / gram.points);
  const knots = Math.round((positions * points.length) / pointsPerSample / SAMPLES_PER_KNOT);
  const runs = evenRuns(points.length, Math.max(1, Math.min(MOST_KNOTS, points.length, knots)));
  // The law is first-order in the backscatter, and correlated positions leave the stirred part less sure.
  const common = Math.hypot(
    chamber.relativeSigma,
    solution.backscatter / 2,
    MAKE_UP_SIGMA * (mean(measured.stirring.makeUp) - 1),
  );

  const efficiencies = field.stirred.map((stirred, i) => {
    const from = pairIndex(n, i, i) * gram.points;
    const parts = runs.flatMap(([first, end]) => {
      let [found, weights, stated] = [0, 0, 0];
      const level = mean(stirred, first, end);
      for (let at = first; at < end; at++) {
        const ohm = solution.impedanceOhm.re[from + points[at]];
        const sigma = solution.sigmaOhm.re[from + points[at]] / ohm || 0;
        if (!(ohm > 0 && SIGNIFICANT_SIGMAS * sigma < 1 && law[at] > 0 && level > 0)) continue;
        const weight = 1 / ((1 + field.noise[i][at] / level) ** 2 / positions + sigma ** 2);
        found += (weight * stirred[at]) / (law[at] * ohm);
        stated += weight * sigma;
        weights += weight;
      }
      if (!(found > 0)) return [];
      const frequency = (frequencyHz[points[first]] + frequencyHz[points[end - 1]]) / 2;
      return [{ frequency, value: found / weights, variance: pointsPerSample / weights + (stated / weights) ** 2 }];
    });
    if (parts.length === 0) return undefined;
    const values = parts.map(({ value }) => value);
    const relative = Math.sqrt(mean(parts.map(({ variance }) => variance)) / parts.length + common ** 2);
    const curve = parts.length > 1 ? { frequencyHz: parts.map(({ frequency }) => frequency), values } : values[0];
    return { mean: mean(values), sigma: relative * mean(values), curve };
  });
  return efficiencies.every((efficiency) => efficiency !== undefined) ? efficiencies : undefined;
}

export function efficiencyWarnings(efficiencies: RadiationEfficiency[], elementNames: string[]): Warning[] {
  const at = efficiencies.findIndex(({ mean, sigma }) => mean > 1 + LAW_SIGMA + SIGNIFICANT_SIGMAS * sigma);
  if (at < 0) return [];
  const message =
    `Element "${elementNames[at]}" comes out with an efficiency of ${efficiencies[at].mean.toFixed(2)}, which no antenna has. ` +
    "Check the volume, the decay time, the source's efficiency and the channels' calibration. The matrix does not depend on them.";
  return [{ code: 'efficiency-above-one', message }];
}
