import type { ChamberSurvey } from '../core/chamber/figures.ts';
import type { Origin } from './recording.ts';

export const CHAMBER_FORMAT = 1;

/** `chamber.json`, and what `zcorr chamber --json` prints. */
export interface ChamberReport extends ChamberSurvey {
  format: typeof CHAMBER_FORMAT;
  provenance: { software: string; createdAt: string; inputs: string[]; origin: Origin };
}
