import type { Warning } from '../../errors.ts';
import type { Steps } from '../../steps.ts';
import type { NoiseColour } from './noise-colour.ts';
import type { Products } from './products.ts';
import type { Correlation } from './sums.ts';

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

export interface Filter {
  /** From the mean of Re Z_T over positions, and that mean's variance. */
  sourceResistance(meanOhm: Float64Array, variance: Float64Array): Float64Array;
  resistances(correlation: Correlation, freedom: Float64Array, neighbours: Products[]): Steps<Resistances>;
}
