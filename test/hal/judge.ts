import type { Result } from '../../src/formats/result/result.ts';

/** Against the truth: the relative error of the whole matrix, and the share of its parts within two sigma. */
export function judge({ estimate: { impedanceOhm, sigmaOhm }, referenceOhm }: Result) {
  let [error, size, covered, count] = [0, 0, 0, 0];
  for (const part of ['re', 'im']) {
    for (const [at, truth] of referenceOhm[part].entries()) {
      const miss = impedanceOhm[part][at] - truth;
      error += miss ** 2;
      size += truth ** 2;
      covered += Number(Math.abs(miss) <= 2 * sigmaOhm[part][at]);
      count++;
    }
  }
  return { error: Math.sqrt(error / size), coverage: covered / count };
}
