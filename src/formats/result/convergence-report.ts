import type { ErrorCode } from '../../core/codes.ts';
import type { Warning } from '../../core/errors.ts';
import type { EstimatorName } from '../../core/estimators/table.ts';
import type { Band } from '../../core/math/grid.ts';
import type { Comparison, Provenance } from './result.ts';

export const CONVERGENCE_FORMAT = 1;

/** One analysis of a part of the recording. It has either `self` or a `problem`. */
export interface Trial extends Band, Partial<Omit<Comparison, 'reference'>> {
  stirrerPositions: number;
  sourcePositions: number;
  positions: number;
  turntableDeg?: number;
  /** What the estimator itself expected of the mutual terms. */
  expectedError?: number;
  /** Why this part gives no result. */
  problem?: { code: ErrorCode; message: string };
}

export const STUDIES = ['positions', 'bandwidth', 'turntable'] as const;

/** `convergence.json`, and what `zcorr convergence --json` prints. */
export interface ConvergenceReport extends Record<(typeof STUDIES)[number], Trial[]> {
  format: typeof CONVERGENCE_FORMAT;
  estimator: EstimatorName;
  reference: string;
  /** Of the analysis of all the positions. */
  warnings: Warning[];
  provenance: Provenance;
}

const TERMS = ['self', 'mutual'] as const;
const PARTS = ['real', 'imaginary'] as const;

/** A row for each trial. It holds numbers and the program's own words only. */
export function convergenceCsv(report: ConvergenceReport): string {
  const header = [
    'study,stirrer_positions,source_positions,positions,low_hz,high_hz,turntable_deg',
    ...TERMS.flatMap((terms) => PARTS.map((part) => `${terms}_${part}_similarity,${terms}_${part}_error`)),
    'expected_error,problem',
  ];
  const rows = STUDIES.flatMap((study) =>
    report[study].map((trial) => [
      study,
      trial.stirrerPositions,
      trial.sourcePositions,
      trial.positions,
      trial.lowHz,
      trial.highHz,
      trial.turntableDeg,
      ...TERMS.flatMap((terms) =>
        PARTS.flatMap((part) => [trial[terms]?.[part].similarity, trial[terms]?.[part].relativeError]),
      ),
      trial.expectedError,
      trial.problem?.code,
    ]),
  );
  return [header, ...rows].map((row) => `${row.join(',')}\n`).join('');
}
