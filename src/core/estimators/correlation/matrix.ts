import type { ComplexArray } from '../../math/complex.ts';
import { sampleCurve } from '../../math/grid.ts';
import { mean, meanSquare, SIGNIFICANT_SIGMAS } from '../../math/statistics.ts';
import { admittanceOf, type LoadState } from '../../network/loads.ts';
import { allPairs, pairIndex, pairTraces, traceOf } from '../../network/pairs.ts';
import type { Steps } from '../../steps.ts';
import type { Estimate, EstimatorSetup } from '../estimate.ts';
import type { Basis, RealTrace } from './basis.ts';
import { ErrorBudget } from './error-budget.ts';
import { HilbertTransform, type Reactance } from './reactance.ts';
import { foldWarnings, loadWarning } from './warnings.ts';

/** Of the entry's own size; and of √(R_ii R_jj), below which a coupling is too weak to matter. */
const GREATEST_FOLD_ERROR = 0.3;
const NEGLIGIBLE_FOLD_ERROR = 0.03;
const GREATEST_LOADING = 0.1;

/** Completes the real parts with losses and reactances, and gives every entry its whole uncertainty. */
export function* assembleMatrix(
  { frequencyHz, elementNames, efficiency }: EstimatorSetup,
  state: LoadState,
  { resistances, scaleSigma, imbalance, noiseShare }: Basis,
): Steps<Pick<Estimate, 'impedanceOhm' | 'sigmaOhm' | 'noise' | 'expectedError' | 'warnings'>> {
  const elements = elementNames.length;
  const impedanceOhm = pairTraces(elements, frequencyHz.length);
  const sigmaOhm = pairTraces(elements, frequencyHz.length);
  const hilbert = new HilbertTransform(frequencyHz);
  const admittance = admittanceOf(state, frequencyHz);
  const budget = new ErrorBudget(Math.sqrt(meanSquare(scaleSigma)));
  const roots = resistances.self.map(({ values }) => values.map(Math.sqrt));
  /** |Y_load · Z_ii| of each element: the relative error that its load causes in the voltage. */
  const loading: Float64Array[] = [];
  const untrusted: [number, number][] = [];

  const pairs = allPairs(elements);
  const noise = { varianceOhm2: new Float32Array(sigmaOhm.re.length), span: new Float64Array(pairs.length) };
  for (const [i, j] of [...pairs.filter(([i, j]) => i === j), ...pairs.filter(([i, j]) => i !== j)]) {
    const real =
      i === j
        ? withLoss(resistances.self[i], sampleCurve(efficiency?.[i] ?? 1, frequencyHz))
        : resistances.mutual(i, j);
    const boundOhm = roots[i].map((root, k) => root * roots[j][k]);
    const imaginary = hilbert.reactance(real, i === j, boundOhm);
    const entry = traceOf(impedanceOhm, i, j);
    entry.re.set(real.values);
    entry.im.set(imaginary.values);
    if (i === j) loading[i] = loadingOf(entry, admittance, i);

    noise.varianceOhm2.set(real.variance, pairIndex(elements, i, j) * frequencyHz.length);
    noise.span[pairIndex(elements, i, j)] = real.span;
    const sigma = traceOf(sigmaOhm, i, j);
    const bias = imbalance + (i === j ? noiseShare ** 2 : 0);
    for (let k = 0; k < frequencyHz.length; k++) {
      const [re, im] = [entry.re[k], entry.im[k]];
      const biases = bias * boundOhm[k] ** 2;
      sigma.re[k] = Math.sqrt(real.variance[k] + biases + (scaleSigma[k] * re) ** 2);
      sigma.im[k] = Math.sqrt(
        imaginary.noiseVariance[k] + imaginary.foldVariance[k] + biases + (scaleSigma[k] * im) ** 2,
      );
    }
    if (i !== j || elements === 1) budget.add(real, resistances.filtered, bias * meanSquare(boundOhm));
    if (foldIsUntrusted(real, imaginary, boundOhm)) untrusted.push([i, j]);
    yield;
  }

  const warnings = foldWarnings(elementNames, hilbert.possible, untrusted);
  const errors = loading.map((shares) => 2 * mean(shares));
  const loaded = [...errors.keys()].filter((i) => errors[i] > GREATEST_LOADING);
  if (loaded.length > 0) warnings.push(loadWarning(elementNames, state.name, loaded, Math.max(...errors)));
  return { impedanceOhm, sigmaOhm, noise, expectedError: budget.relativeError(), warnings };
}

/** The field shows only the radiation resistance, η_i · Re Z_ii [3.29]. */
function withLoss({ values, variance, span }: RealTrace, efficiency: Float64Array): RealTrace {
  return {
    values: values.map((value, k) => value / efficiency[k]),
    variance: variance.map((value, k) => value / efficiency[k] ** 2),
    span,
  };
}

function loadingOf({ re, im }: ComplexArray, admittance: ComplexArray, i: number): Float64Array {
  const elements = admittance.re.length / re.length;
  return re.map((resistance, k) => {
    const at = k * elements + i;
    return Math.sqrt((resistance ** 2 + im[k] ** 2) * (admittance.re[at] ** 2 + admittance.im[at] ** 2));
  });
}

function foldIsUntrusted(real: RealTrace, imaginary: Reactance, boundOhm: Float64Array): boolean {
  // Noise has slow parts too, and the uncertainty already holds those.
  const slowNoise = (SIGNIFICANT_SIGMAS ** 2 * mean(real.variance) * real.span) / real.values.length;
  const foldVariance = mean(imaginary.foldVariance) - slowNoise;
  const size = meanSquare(real.values) + meanSquare(imaginary.values);
  return (
    foldVariance > GREATEST_FOLD_ERROR ** 2 * size && foldVariance > NEGLIGIBLE_FOLD_ERROR ** 2 * meanSquare(boundOhm)
  );
}
