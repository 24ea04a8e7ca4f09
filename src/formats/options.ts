import type { EstimatorName } from '../core/estimate.ts';
import type { Band, Curve } from '../core/grid.ts';

/** The cable and switch between an element and the plane that was measured. */
export type Feed =
  /** A matched 50 Ω line: one-way delay and loss. */
  | { delayS: number; lossDb: Curve }
  /** A two-port on 50 Ω, port 1 at the instrument and port 2 at the antenna, laid out as a Network's S. */
  | { frequencyHz: number[]; sRe: number[]; sIm: number[] };

export interface GainOptions {
  /** Between the two antennas. */
  distanceM: number;
  /** 1-based: the element on the turntable, then the fixed one. Default [1, 2]. */
  pair?: [number, number];
  /** Of the fixed antenna. Without it the two are taken to be alike, and to face each other at 0°. */
  referenceGainDbi?: Curve;
  /** The antennas' largest dimension, for the far-field distance. */
  apertureM?: number;
}

/**
 * How to analyse a recording, from flags, `campaign.yaml` or a plan. Plain JSON, with the files that it named
 * (but for the reference) read in, so that a run record can hold it whole.
 */
export interface AnalysisOptions {
  /** 1-based; the other ports are the elements, in order. Default: the last. */
  sourcePort?: number;
  volumeM3?: number;
  decayTimeS?: number;
  /** The field comes from Hertz dipoles on a sphere, not from a chamber. */
  sphere?: { radiusM: number; dipoleLengthM: number };
  sourceEfficiency?: Curve;
  /** One for all the elements, or one each. */
  efficiency?: Curve[];
  band?: Band;
  estimator?: EstimatorName;
  /** A Touchstone file's path, or `direct`. */
  reference?: string;
  /** One for all the elements, or one each. The result then stands at the antennas' terminals. */
  feeds?: Feed[];
  /** A beam's incident waves, one per element, for the active reflection. */
  weights?: { magnitude: number; phaseDeg: number }[];
  gain?: GainOptions;
}
