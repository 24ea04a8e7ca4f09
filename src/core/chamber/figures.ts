import type { Warning } from '../errors.ts';
import type { DecayCurves } from '../field/decay.ts';
import type { Band } from '../math/grid.ts';

export type UnfitReason =
  'few-modes' | 'no-decay' | 'noise' | 'unstirred' | 'few-positions' | 'backscatter' | 'not-rayleigh';

/** Absent where the recording cannot give it. */
export interface Efficiency {
  /** With the port's mismatch, and what other ports absorb, counted as loss [3.34]. */
  total?: number;
  /** Radiation resistance over Re Z_ii [3.36]. */
  radiation?: number;
  radiationSigma?: number;
}

/** Figures for one frequency range. One that the recording cannot give is absent. */
export interface BandFigures {
  /** From the power delay profile [3.30], with the ports loaded as they were measured. */
  decayTimeS?: number;
  /** ωτ [3.19]. */
  qTime?: number;
  /** From the mean power [3.20]. It lies below `qTime` by the two antennas' total efficiencies. */
  qFrequency?: number;
  /** `qFrequency` over ω. */
  decayTimeFromPowerS?: number;
  /** f/Q [3.21]. */
  coherenceBandwidthHz?: number;
  /** Unstirred over stirred power, from the source to the elements. */
  kFactor?: number;
  /** Enhanced backscatter [3.32], 2 in a diffuse field. */
  backscatter?: number;
  backscatterSigma?: number;
  independentPositions: number;
  /** The largest gap between the amplitudes' distribution and Rayleigh's [3.7], from 0 to 1. */
  rayleighDistance?: number;
  modesPerMHz?: number;
}

export interface SubBand extends Band, BandFigures {
  /** The middle. */
  frequencyHz: number;
  /** For each element and then the source. */
  efficiency: Efficiency[];
  /** Empty where the chamber is fit for the method. */
  unfit: UnfitReason[];
}

export interface StirringAxis {
  axis: 'stirrer' | 'source';
  positions: number;
  /** How many independent positions would measure the stirred power as well as those along this axis. */
  independentPositions: number;
  /** The turn over which the power's correlation falls to the threshold [3.22, 3.23]. Absent if it never does. */
  decorrelationDeg?: number;
  /** The positions that lie that far apart. */
  independentByThreshold: number;
  /** Of the power, against the turn between two positions. */
  correlation: { lagDeg: number[]; coefficient: number[] };
}

export interface Verdict {
  /** `undecided`: no figure is amiss in `band`, but there is no decay time. */
  fit: 'whole band' | 'part of the band' | 'nowhere' | 'undecided';
  /** The widest range in which the chamber is fit. */
  band?: Band;
  /** A sentence, then one for each reason why a range is unfit. */
  text: string[];
}

export interface Suggestion {
  /** The coarsest sweep that holds the decay, over the fit band. */
  stepHz?: number;
  points?: number;
  /** For about 25% error on a weakly coupled pair. */
  positions: { estimator: string; independent: number; stirrer: number; source: number }[];
}

/** The single figures stand for `figuresBand`: the fit band, or the whole band if there is none. */
export interface ChamberSurvey extends BandFigures {
  positions: number;
  band: Band & { points: number };
  figuresBand: Band;
  volumeM3?: number;
  /** With no volume given: the one at which the antennas would have no loss. The verdict counts its modes. */
  volumeAtMostM3?: number;
  lowestUsableHz?: number;
  decayTimeSigmaS?: number;
  /** The sweeps gave none, so the user's was taken. */
  decayTimeGiven?: boolean;
  /** With the elements open, which is the one that the chamber law takes. */
  openDecayTimeS?: number;
  /** The elements and then the source. */
  antennas: ({ name: string } & Efficiency)[];
  axes: StirringAxis[];
  subBands: SubBand[];
  decay?: DecayCurves;
  /** The share of stirred amplitudes, relative to their RMS, that lie below each value. */
  rayleigh?: { amplitude: number[]; measured: number[]; expected: number[] };
  verdict: Verdict;
  suggestion: Suggestion;
  /** What was taken for granted. */
  assumed: string[];
  warnings: Warning[];
}
