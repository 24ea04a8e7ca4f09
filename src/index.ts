import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { analyze as analyzeRecordings } from './analysis/analysis.ts';
import { ZcorrError as CodedError, type ErrorKind } from './core/errors.ts';
import { traceOf } from './core/network/pairs.ts';
import { scatteringOf } from './core/network/scattering.ts';
import { complete } from './core/steps.ts';
import { checkOptionsValue } from './formats/config/options-file.ts';
import { openRecording } from './formats/open.ts';
import { readResult as readResultFiles } from './formats/result/reader.ts';
import type { Result, ResultSummary as Summary } from './formats/result/result.ts';
import { writeResult } from './formats/result/writer.ts';

// To a user's program a code is any string, so that a new one breaks nothing.

/** An expected failure. The code is stable; the message names the file, line or key, and the remedy. */
export interface ZcorrError extends Omit<CodedError, 'code'> {
  readonly code: string;
}
export const ZcorrError = CodedError as new (code: string, message: string, kind?: ErrorKind) => ZcorrError;

/** `result.json`. It holds no long arrays. */
export interface ResultSummary extends Omit<Summary, 'warnings'> {
  warnings: { code: string; message: string }[];
}

/** The options of `zcorr analyze`. Paths are taken from the working directory. */
export interface AnalyzeOptions {
  /** From 1; the other ports are the elements, in order. Default: the last. */
  sourcePort?: number;
  volumeM3?: number;
  /** Found from the data unless given. */
  decayTimeS?: number;
  /** A number, or the path of a CSV table. */
  sourceEfficiency?: number | string;
  /** One number for all, one for each, or the path of a CSV table. */
  efficiency?: number | number[] | string;
  band?: { lowHz: number; highHz: number };
  estimator?: 'published' | 'denoised' | 'load-switching';
  /** A Touchstone file's path, or `direct`. */
  reference?: string;
  signal?: AbortSignal;
}

/** One entry of a matrix over frequency. */
export interface Trace {
  re: Float64Array;
  im: Float64Array;
}

/** An array's matrix. Elements count from 1, as in the files. */
export interface Coupling {
  /** What `result.json` holds. Read its `warnings`. */
  summary: ResultSummary;
  frequencyHz: Float64Array;
  impedanceOhm(i: number, j: number): Trace;
  /** One standard uncertainty of each part of the impedance; NaN where there is none. */
  sigmaOhm(i: number, j: number): Trace;
  /** On 50 Ω. */
  scattering(i: number, j: number): Trace;
  /** Writes the result's files into a folder that does not hold a result yet. */
  write(directory: string): Promise<void>;
}

/** Analyses a folder of sweeps or a run record, or several as one. Bad input rejects with a ZcorrError. */
export async function analyze(path: string | string[], { signal, ...given }: AnalyzeOptions = {}): Promise<Coupling> {
  const options = checkOptionsValue(given, 'options', process.cwd());
  const recordings = [];
  for (const one of [path].flat()) recordings.push(await openRecording(one, options));
  if (recordings.length === 0) throw new CodedError('not-found', 'Give at least one folder of sweeps or run record.');
  return couplingOf(await analyzeRecordings(recordings, options, { signal }));
}

/** Opens the result that a command wrote to a folder. */
export async function readResult(directory: string): Promise<Coupling> {
  return couplingOf(readResultFiles(directory));
}

function couplingOf(result: Result): Coupling {
  const { summary, estimate } = result;
  const count = summary.elements.length;
  let s: typeof estimate.impedanceOhm | undefined;
  const entry = (matrix: typeof estimate.impedanceOhm, i: number, j: number): Trace => {
    if (![i, j].every((element) => Number.isInteger(element) && element >= 1 && element <= count)) {
      throw new CodedError('bad-element', `There is no entry (${i}, ${j}): the elements count from 1 to ${count}.`);
    }
    const { re, im } = traceOf(matrix, i - 1, j - 1);
    return { re: re.slice(), im: im.slice() };
  };
  return {
    summary,
    frequencyHz: estimate.frequencyHz.slice(),
    impedanceOhm: (i, j) => entry(estimate.impedanceOhm, i, j),
    sigmaOhm: (i, j) => entry(estimate.sigmaOhm, i, j),
    scattering(i, j) {
      s ??= complete(scatteringOf(estimate)).s;
      return entry(s, i, j);
    },
    async write(directory) {
      if (existsSync(join(directory, 'result.json'))) {
        throw new CodedError('output-exists', `${directory} already holds a result. Choose another folder.`);
      }
      await writeResult(directory, result);
    },
  };
}
