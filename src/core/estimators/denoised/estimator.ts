import { CORRELATION, CorrelationAccumulator } from '../correlation/accumulator.ts';
import type { Estimator } from '../estimate.ts';

/** The correlation, filtered in delay and frequency. */
export const denoised: Estimator = {
  ...CORRELATION,
  independentNeeded: 30,
  create: (setup) => new CorrelationAccumulator(setup, 'denoised'),
};
