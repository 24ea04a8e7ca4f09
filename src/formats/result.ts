import type { Warning } from '../core/errors.ts';
import type { ChamberFigures, Estimate, EstimatorName } from '../core/estimate.ts';
import type { Band } from '../core/grid.ts';
import type { PairTraces } from '../core/pairs.ts';
import type { Origin } from './recording.ts';

export const RESULT_FORMAT = 1;

export interface ElementSummary {
  name: string;
  /** Only where it was measured. */
  radiationEfficiency?: number;
  radiationEfficiencySigma?: number;
  /** −20 log|S_ii|, from the mean power over the band. */
  returnLossDb?: number;
  /** The worst over the band, for the weights given. */
  activeReflectionDb?: number;
}

export interface PairSummary {
  /** 1-based, i < j. */
  i: number;
  j: number;
  /** 20 log|S_ij|, from the mean power over the band. */
  couplingDb: number;
  couplingSigmaDb?: number;
  /** The coupling cannot be told from noise, and `couplingDb` is a bound on it. */
  upperBound: boolean;
  /** The least over the band, and where. */
  isolationDb: number;
  isolationAtHz: number;
  /** The mean over the band. */
  envelopeCorrelation?: number;
}

export interface Agreement {
  similarity: number;
  /** Absent where the reference is nil. */
  relativeError?: number;
}

export interface Comparison {
  reference: string;
  self: { real: Agreement; imaginary: Agreement };
  mutual?: { real: Agreement; imaginary: Agreement };
}

/** `result.json`. It holds no long arrays. */
export interface ResultSummary {
  format: typeof RESULT_FORMAT;
  runId?: string;
  estimator: EstimatorName;
  positions: number;
  independentPositions?: number;
  /** The expected RMS error of the mutual terms, relative to their size. */
  expectedError?: number;
  band: Band & { points: number };
  elements: ElementSummary[];
  /** The strongest pairs, strongest first. */
  pairs: PairSummary[];
  chamber: ChamberFigures & { volumeM3?: number };
  diagnostics?: Estimate['diagnostics'];
  comparison?: Comparison;
  /** The angle that this matrix belongs to. */
  turntableDeg?: number;
  warnings: Warning[];
  provenance: {
    software: string;
    createdAt: string;
    inputs: string[];
    origin: Origin;
    /** Whether any element was driven, as an analyser does to read its reflection. */
    elementsTransmitted: boolean;
    referencePlane: 'measurement ports' | 'antenna terminals';
    /** The analysis options, with tables reduced to a note. */
    settings: Record<string, unknown>;
    /** What was taken for granted, such as an efficiency of 1. */
    assumed: string[];
  };
}

/** Gain against turntable angle, at [angle][frequency] for a few dozen frequencies. */
export interface GainPattern {
  element: string;
  angleDeg: number[];
  frequencyHz: number[];
  gainDbi: number[][];
  sigmaDb: number[][];
  /** At the angle nearest 0°. */
  directPath: { delayS: number; distanceM: number };
}

export interface Result {
  summary: ResultSummary;
  estimate: Pick<Estimate, 'frequencyHz' | 'impedanceOhm' | 'sigmaOhm' | 'decay' | 'radiationEfficiency'>;
  /** The reference's impedance on the same grid. */
  referenceOhm?: PairTraces;
  gain?: GainPattern;
}
