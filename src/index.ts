// All of the library that needs no board. The package's entry, bin/library.ts, adds the rest.
import { analyze as analyzeRecordings } from './analysis/analysis.ts';
import { ZcorrError as CodedError, type ErrorKind } from './core/errors.ts';
import { checkOptionsValue } from './formats/config/options-schema.ts';
import { openSweeps } from './formats/folder/memory.ts';
import { openRecording } from './formats/open.ts';
import { readResult as readResultFiles } from './formats/result/reader.ts';
import { type Coupling, couplingOf } from './library/coupling.ts';
import type { AnalyzeOptions, Sweeps } from './library/inputs.ts';

export type { Coupling, ResultSummary, Trace } from './library/coupling.ts';
export type { AnalyzeOptions, MeasureOptions, Sweeps } from './library/inputs.ts';

/** An expected failure. The code is stable; the message names the file, line or key, and the remedy. */
export interface ZcorrError extends Omit<CodedError, 'code'> {
  /** Any string, so that a new one breaks no program. */
  readonly code: string;
}
export const ZcorrError = CodedError as new (code: string, message: string, kind?: ErrorKind) => ZcorrError;

/** Analyses a folder of sweeps or a run record, several as one, or sweeps in memory. Bad input rejects with a ZcorrError. */
export async function analyze(
  input: string | string[] | Sweeps,
  { signal, ...given }: AnalyzeOptions = {},
): Promise<Coupling> {
  const options = checkOptionsValue(given, 'options', process.cwd());
  const paths = typeof input === 'string' || Array.isArray(input) ? [input].flat() : undefined;
  if (paths?.length === 0 || paths?.some((path) => typeof path !== 'string')) {
    throw new CodedError('not-found', 'Give at least one folder of sweeps or run record, or {frequencyHz, positions}.');
  }
  const recordings = paths ? [] : [openSweeps(input, options)];
  for (const path of paths ?? []) recordings.push(await openRecording(path, options));
  return couplingOf(await analyzeRecordings(recordings, options, { signal }));
}

/** Opens the result that a command wrote to a folder. */
export async function readResult(directory: string): Promise<Coupling> {
  return couplingOf(readResultFiles(directory));
}
