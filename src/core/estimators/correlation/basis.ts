import type { Warning } from '../../errors.ts';
import type { Steps } from '../../steps.ts';
import type { Estimate, EstimatorSetup } from '../estimate.ts';
import type { NoiseColour } from './noise-colour.ts';
import type { Products } from './products.ts';
import type { Correlation, CorrelationSums } from './sums.ts';

/** A real trace and its expected squared error at each point. */
export interface RealTrace {
  values: Float64Array;
  variance: Float64Array;
  /** Over about how many points an error stays the same. */
  span: number;
}

/** The radiative part of Re Z, entry by entry. */
export interface Resistances {
  /** Whether the noise was taken out, or still adds to their size. */
  filtered: boolean;
  /** Whether the chamber's modes added to that noise. */
  rippled?: boolean;
  self: RealTrace[];
  mutual(i: number, j: number): RealTrace;
}

/** What an estimator may do to a chamber's correlation, beyond the plain mean over positions. */
export interface Filtering {
  /** Whether it takes the products of neighbouring frequencies too. */
  takesNeighbours(elements: number): boolean;
  /** Or why this sweep cannot be filtered. There is no colour on an uneven grid. */
  filterFor(points: number, colour: NoiseColour | undefined): Filter | Warning;
}

export type Filter = (correlation: Correlation, freedom: Float64Array, neighbours: Products[]) => Steps<Resistances>;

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
