import type { Estimate } from '../../src/core/estimators/estimate.ts';
import type { ComplexArray } from '../../src/core/math/complex.ts';
import { type Complex, setValue } from '../../src/core/math/complex.ts';
import type { PairTraces } from '../../src/core/network/pairs.ts';
import { allPairs, pairTraces, traceOf } from '../../src/core/network/pairs.ts';

/** An estimate written down entry by entry, with one uncertainty throughout. */
export function estimateWith(
  elements: number,
  frequencyHz: Float64Array,
  entry: (i: number, j: number, frequencyHz: number) => Complex,
  sigma = 0,
): Estimate {
  const [impedanceOhm, sigmaOhm] = [0, 1].map(() => pairTraces(elements, frequencyHz.length));
  for (const [i, j] of allPairs(elements)) {
    for (const [k, f] of frequencyHz.entries()) setValue(traceOf(impedanceOhm, i, j), k, entry(i, j, f));
  }
  sigmaOhm.re.fill(sigma);
  sigmaOhm.im.fill(sigma);
  return {
    smoothed: true,
    frequencyHz,
    positions: 10,
    impedanceOhm,
    sigmaOhm,
    expectedError: 0.1,
    chamber: {},
    warnings: [],
  };
}

/** The reciprocal part of full matrices laid out as a Network's. */
export function toPairTraces(matrices: ComplexArray, n: number): PairTraces {
  const traces = pairTraces(n, matrices.re.length / (n * n));
  let to = 0;
  for (const [i, j] of allPairs(n)) {
    for (let k = 0; k < traces.points; k++, to++) {
      traces.re[to] = (matrices.re[(k * n + i) * n + j] + matrices.re[(k * n + j) * n + i]) / 2;
      traces.im[to] = (matrices.im[(k * n + i) * n + j] + matrices.im[(k * n + j) * n + i]) / 2;
    }
  }
  return traces;
}
