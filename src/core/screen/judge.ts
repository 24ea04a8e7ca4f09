import type { Complex, ComplexArray } from '../math/complex.ts';
import type { Response } from '../network/response.ts';
import type { Steps } from '../steps.ts';

/** What is wrong with one position, beside its neighbours. */
export interface Finding {
  /** Why the whole position is left out. */
  rejected?: 'louder' | 'weaker' | 'disturbed' | 'stuck';
  /** The elements whose load did not change in it. */
  stuck?: number[];
  /** 1 at each point whose readings are left out. */
  hit?: Uint8Array;
  /** What to multiply its voltages by, at [state · elements + i]. */
  factors?: ComplexArray;
  /** In a chamber: the natural logarithms of the field's power and, roughly, of its decay time. */
  field?: [power: number, decay: number];
}

export interface Judgement {
  /** One for each position. */
  findings: Finding[];
  /** Elements whose load states are exchanged, and whose channels compress. */
  swapped?: number[];
  compressed?: number[];
  /** Of one sweep's factor: of its level as `re`, and of its phase as `im`. */
  factorVariance?: Complex;
}

/**
 * Judges some positions, each with a response for every load state, against each other. `quick` asks only which are to
 * be rejected.
 */
export type Judge = (positions: Response[][], quick?: boolean) => Steps<Judgement>;

/** Fewer positions than this have no majority to go by. */
export const FEWEST_JUDGED = 4;
