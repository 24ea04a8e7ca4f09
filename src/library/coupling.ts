import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ZcorrError } from '../core/errors.ts';
import { type PairTraces, pairTraces, traceOf } from '../core/network/pairs.ts';
import { fillScattering } from '../core/network/scattering.ts';
import { complete } from '../core/steps.ts';
import { RESULT_FILES } from '../formats/result/names.ts';
import type { Result, ResultSummary as Summary } from '../formats/result/result.ts';
import { writeResult } from '../formats/result/writer.ts';

/** `result.json`. It holds no long arrays. A code is any string, so that a new one breaks no program. */
export interface ResultSummary extends Omit<Summary, 'warnings'> {
  /** Each of zcorr's has a `severity`. A program may add its own without one. */
  warnings: (Partial<Omit<Summary['warnings'][number], 'code'>> & { code: string; message: string })[];
}

/** One entry of a matrix over frequency. */
export interface Trace {
  re: Float64Array;
  im: Float64Array;
}

/** An array's matrix. Elements count from 1, as in the files. */
export interface Coupling {
  /** What `result.json` holds. Read its `trust`, `notMeasured` and `warnings`; its `budget` says where the error comes from. */
  summary: ResultSummary;
  frequencyHz: Float64Array;
  impedanceOhm(i: number, j: number): Trace;
  /** One standard uncertainty of each part of the impedance; NaN where there is none. */
  sigmaOhm(i: number, j: number): Trace;
  /** On 50 Ω. */
  scattering(i: number, j: number): Trace;
  /** One standard uncertainty of either part of S, and so of its magnitude; NaN where there is none. */
  scatteringSigma(i: number, j: number): Float64Array;
  /** Writes the result's files into a folder that does not hold a result yet. */
  write(directory: string): Promise<void>;
}

export function couplingOf(result: Result): Coupling {
  const { summary, estimate } = result;
  const count = summary.elements.length;
  let s: (PairTraces & { sigma: Float64Array }) | undefined;
  const scattering = () => {
    const { points, re } = estimate.impedanceOhm;
    s ??= complete(fillScattering(estimate, { ...pairTraces(count, points), sigma: new Float64Array(re.length) }));
    return s;
  };
  const entry = (matrix: PairTraces, i: number, j: number): Trace => {
    if (![i, j].every((element) => Number.isInteger(element) && element >= 1 && element <= count)) {
      throw new ZcorrError('bad-element', `There is no entry (${i}, ${j}): the elements count from 1 to ${count}.`);
    }
    const { re, im } = traceOf(matrix, i - 1, j - 1);
    return { re: re.slice(), im: im.slice() };
  };
  return {
    summary,
    frequencyHz: estimate.frequencyHz.slice(),
    impedanceOhm: (i, j) => entry(estimate.impedanceOhm, i, j),
    sigmaOhm: (i, j) => entry(estimate.sigmaOhm, i, j),
    scattering: (i, j) => entry(scattering(), i, j),
    scatteringSigma: (i, j) => entry({ ...scattering(), re: scattering().sigma }, i, j).re,
    async write(directory) {
      if (existsSync(join(directory, RESULT_FILES.summary))) {
        throw new ZcorrError('output-exists', `${directory} already holds a result. Choose another folder.`);
      }
      await writeResult(directory, result);
    },
  };
}
