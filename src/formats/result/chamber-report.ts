import type { ChamberSurvey } from '../../core/chamber/figures.ts';
import { type EfficiencyColumn, efficiencyCsv } from '../config/efficiency-table.ts';
import type { NewFile } from '../io/durable.ts';
import type { Provenance } from './result.ts';

export const CHAMBER_FORMAT = 1;

/** `chamber.json`, and what `zcorr chamber --json` prints. */
export interface ChamberReport extends ChamberSurvey {
  format: typeof CHAMBER_FORMAT;
  /** The angle whose positions were taken. */
  turntableDeg?: number;
  provenance: Provenance;
}

/** A table of the source alone has its own name, so that it is not taken for the elements'. */
export const EFFICIENCY_FILES = { all: 'efficiency.csv', source: 'source-efficiency.csv' };

/** The radiation efficiencies that were found, as a table over the whole band that an analysis takes. */
export function efficiencyFiles({ antennas, subBands, band }: ChamberReport): NewFile[] {
  const columns = antennas.flatMap(({ name }, antenna): EfficiencyColumn[] => {
    const known = subBands.flatMap(({ frequencyHz, efficiency }) => {
      const value = efficiency[antenna].radiation;
      return value ? [{ frequencyHz, value }] : [];
    });
    if (known.length === 0) return [];
    const rows = [
      { ...known[0], frequencyHz: band.lowHz },
      ...known,
      { ...known[known.length - 1], frequencyHz: band.highHz },
    ];
    const distinct = rows.filter((row, at) => at === 0 || row.frequencyHz > rows[at - 1].frequencyHz);
    return [
      {
        name,
        curve: { frequencyHz: distinct.map((row) => row.frequencyHz), values: distinct.map((row) => row.value) },
      },
    ];
  });
  if (columns.length === antennas.length) return [[EFFICIENCY_FILES.all, efficiencyCsv(columns)]];
  return antennas[antennas.length - 1].radiation ? [[EFFICIENCY_FILES.source, efficiencyCsv(columns.slice(-1))]] : [];
}
