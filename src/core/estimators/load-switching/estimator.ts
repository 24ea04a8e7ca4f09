import type { Estimator } from '../estimate.ts';
import { createSwitchingAccumulator, fewestPositions } from './accumulator.ts';

/** The whole complex matrix from voltages under two or more known loads, in any field. */
export const loadSwitching: Estimator = {
  fewestLoadStates: 2,
  fewestPositions,
  correlates: false,
  gainReach: 0.01,
  create: createSwitchingAccumulator,
};
