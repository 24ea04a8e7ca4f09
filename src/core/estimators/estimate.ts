import type { Warning } from '../errors.ts';
import type { ComplexArray } from '../math/complex.ts';
import type { Curve } from '../math/grid.ts';
import type { LoadState } from '../network/loads.ts';
import type { PairTraces } from '../network/pairs.ts';
import type { Steps } from '../steps.ts';

export const ESTIMATORS = ['published', 'denoised', 'load-switching'] as const;
export type EstimatorName = (typeof ESTIMATORS)[number];

/** What the elements show in one pose and load state. It holds no element's own reflection. */
export interface Response {
  /** Terminal voltage per ampere into the source, at [point · elements + i]. With open loads it is Z_iT. */
  transferOhm: ComplexArray;
  /** The source's input impedance, per point. */
  sourceOhm: ComplexArray;
}

export interface Observation {
  /**
   * The pose's place in the plan's natural order, 0 ≤ rank < plannedPositions, the stirrer running fastest.
   * Near ranks may be correlated. Observations can arrive in any order, and a run can stop before it has them all.
   */
  rank: number;
  /** One for each of the setup's load states. */
  responses: Response[];
}

/** What makes the field diffuse, which sets the correlation's scale. */
export type Field =
  | { kind: 'chamber'; volumeM3?: number; decayTimeS?: number }
  /** Hertz dipoles spread over a sphere, one position for each point and polarisation. */
  | { kind: 'sphere'; radiusM: number; dipoleLengthM: number };

export interface EstimatorSetup {
  frequencyHz: Float64Array;
  elementNames: string[];
  loadStates: LoadState[];
  plannedPositions: number;
  /** Where it is known: ranks this far apart share a stirrer angle. */
  stirrerPositions?: number;
  field: Field;
  /** Radiation efficiencies; 1 where absent. */
  sourceEfficiency?: Curve;
  efficiency?: Curve[];
}

export interface ChamberFigures {
  /** At the middle of the band. */
  decayTimeS?: number;
  decayTimeGiven?: boolean;
  /** Unstirred over stirred power. */
  kFactor?: number;
  lowestUsableHz?: number;
}

/** The chamber's decay, at a few hundred values at most, for plots. */
export interface DecayCurves {
  profile: { delayS: number[]; powerDb: number[] };
  decayTime: { frequencyHz: number[]; decayTimeS: number[] };
}

export interface Estimate {
  estimator: EstimatorName;
  frequencyHz: Float64Array;
  positions: number;
  /** How many independent positions those are worth. */
  independentPositions?: number;
  impedanceOhm: PairTraces;
  /** One standard uncertainty of the real and of the imaginary part; NaN where there is none. */
  sigmaOhm: PairTraces;
  /** The expected RMS error of the mutual terms over their RMS size (of the self term, for one element). */
  expectedError: number;
  /** Measured, per element, as a mean over the band and as a smooth curve. */
  radiationEfficiency?: { mean: number; sigma: number; curve: Curve }[];
  chamber: ChamberFigures;
  decay?: DecayCurves;
  /** The estimator's own small figures, such as its conditioning, for the summary. */
  diagnostics?: Record<string, number | number[] | string>;
  warnings: Warning[];
}

/** Streams: its memory does not grow with the number of positions. */
export interface Accumulator {
  readonly positions: number;
  add(observation: Observation): Steps<void>;
  /** Takes in one of the same kind and setup that saw other positions. */
  merge(other: this): void;
  /** From the positions so far; more may be added afterwards. */
  estimate(): Steps<Estimate>;
}
