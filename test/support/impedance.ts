import type { Estimate } from '../../src/core/estimators/estimate.ts';
import { type Complex, setValue } from '../../src/core/math/complex.ts';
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
