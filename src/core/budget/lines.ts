/** What a result's uncertainty can come from. `volume` holds a decay time that was given, too. */
export const BUDGET_SOURCES = ['statistics', 'loads', 'drift', 'calibration', 'feeds', 'volume', 'efficiency'] as const;
export type BudgetSource = (typeof BUDGET_SOURCES)[number];

/** The standard uncertainties of an analysis's inputs. Loads and feeds carry their own. */
export interface StatedSigmas {
  volumeSigmaM3?: number;
  decayTimeSigmaS?: number;
  sourceEfficiencySigma?: number;
  /** Of each element's, independently. */
  efficiencySigma?: number;
  /** Of the directivity, match and tracking that the calibration's standards leave, each as a reflection. */
  calibrationSigma?: number;
}

/** RMS errors of Z over the band, relative to the RMS size of those terms. A lone element has no mutual terms. */
export interface Effect {
  mutual?: number;
  self: number;
}

export interface Budget {
  /** A correlation is judged on its real parts, since it only infers the imaginary ones. */
  of: 'complex' | 'real';
  /** What the error bars hold, largest first. `share` is of the mutual terms' variance, or of a lone self term's. */
  lines: (Effect & { source: BudgetSource; share: number })[];
  /** Inputs that state no uncertainty, with what a plausible error would do. The error bars do not hold these. */
  unstated: (Effect & { source: BudgetSource; plausible: string })[];
  /** What would help most, in a sentence. */
  advice: string;
}
