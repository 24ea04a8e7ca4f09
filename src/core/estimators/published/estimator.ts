import { CORRELATION, CorrelationAccumulator } from '../correlation/accumulator.ts';
import type { Estimator } from '../estimate.ts';

/** The thesis's estimator: the correlation's plain mean over positions. */
export const published: Estimator = {
  ...CORRELATION,
  independentNeeded: 540,
  create: (setup) => new CorrelationAccumulator(setup),
};
