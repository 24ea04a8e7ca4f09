import type { Estimate, EstimatorSetup } from '../estimate.ts';
import type { Resistances } from './filter.ts';
import type { CorrelationSums } from './sums.ts';

/** What a field's law makes of the sums. */
export interface Basis
  extends Pick<Estimate, 'chamber' | 'decay' | 'independentPositions' | 'diagnostics' | 'warnings'> {
  resistances: Resistances;
  /** The relative uncertainty of the scale, common to all entries, at each point. */
  scaleSigma: Float64Array;
  /** The mean square error, over R_ii R_jj, that a field which is not diffuse leaves in a mutual term. */
  imbalance: number;
  /** By what part of themselves the self terms may be too large, from receiver noise. */
  noiseShare: number;
}

export interface Accumulated {
  setup: EstimatorSetup;
  positions: number;
  sums: CorrelationSums;
}
