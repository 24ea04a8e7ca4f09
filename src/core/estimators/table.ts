import { denoised } from './denoised/estimator.ts';
import type { Estimator } from './estimate.ts';
import { loadSwitching } from './load-switching/estimator.ts';
import { published } from './published/estimator.ts';

/** From the least to the most accurate. */
export const ESTIMATORS = { published, denoised, 'load-switching': loadSwitching } satisfies Record<string, Estimator>;

export type EstimatorName = keyof typeof ESTIMATORS;
export const ESTIMATOR_NAMES = Object.keys(ESTIMATORS) as EstimatorName[];

/** The one asked for, or the most accurate that so many load states allow. */
export function estimatorFor({ estimator }: { estimator?: EstimatorName }, loadStates: number) {
  const possible = ESTIMATOR_NAMES.findLast((name) => ESTIMATORS[name].fewestLoadStates <= loadStates);
  const name = estimator ?? possible ?? ESTIMATOR_NAMES[0];
  return { name, ...ESTIMATORS[name] };
}
