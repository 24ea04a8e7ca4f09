import type { Weight } from '../../core/array/figures.ts';
import type { StatedSigmas } from '../../core/budget/lines.ts';
import type { EstimatorName } from '../../core/estimators/table.ts';
import type { GainOptions } from '../../core/gain/pattern.ts';
import type { Band, Curve } from '../../core/math/grid.ts';
import type { Feed } from '../../core/network/deembed.ts';

/**
 * How to analyse a recording, from flags, `campaign.yaml` or a plan. Plain JSON, with the files that it named
 * (but for the reference) read in, so that a run record can hold it whole.
 */
export interface AnalysisOptions extends StatedSigmas {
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
  weights?: Weight[];
  gain?: GainOptions;
}
