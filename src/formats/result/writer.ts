import { mkdirSync, readdirSync } from 'node:fs';
import { complexArray, complexView } from '../../core/math/complex.ts';
import { type Network, zToS } from '../../core/network/network.ts';
import { matrixAt } from '../../core/network/pairs.ts';
import { type NewFile, writeFiles } from '../io/durable.ts';
import { csvCell } from '../io/plain-text.ts';
import { textPieces } from '../io/text-output.ts';
import { touchstoneSteps } from '../sweeps/touchstone/writer.ts';
import { impedanceCsvSteps } from './impedance-csv.ts';
import { couplingFile, isResultFile, RESULT_FILES } from './names.ts';
import { CURVES_FORMAT, type Curves } from './reader.ts';
import type { GainPattern, Result, ResultSummary } from './result.ts';

export { readResult, readResultSteps, readSummary } from './reader.ts';
export { isResultFile };

/** Near an open circuit Z magnifies an error in S by |Z| / 100 Ω, so this keeps 7 digits of 100 kΩ. */
const S_DIGITS = 10;
const VALUES_A_STEP = 2048;

/** Writes a result into a folder, in place of any that is there, and returns the names of its files. */
export async function writeResult(
  directory: string,
  { summary, estimate, referenceOhm, gain }: Result,
  { skip = [], signal }: { skip?: ('touchstone' | 'csv')[]; signal?: AbortSignal } = {},
): Promise<string[]> {
  const { frequencyHz, impedanceOhm, sigmaOhm, decay, radiationEfficiency } = estimate;
  const files: NewFile[] = [];
  if (!skip.includes('touchstone')) {
    const content = textPieces((out) => touchstoneSteps(out, scatteringParts(estimate), commentsOf(summary), S_DIGITS));
    files.push([couplingFile(impedanceOhm.elements), content]);
  }
  if (!skip.includes('csv')) {
    files.push([
      RESULT_FILES.impedance,
      textPieces((out) => impedanceCsvSteps(out, frequencyHz, impedanceOhm, sigmaOhm)),
    ]);
    if (referenceOhm)
      files.push([RESULT_FILES.reference, textPieces((out) => impedanceCsvSteps(out, frequencyHz, referenceOhm))]);
  }
  if (gain) files.push([RESULT_FILES.gain, gainCsv(gain)]);
  if (decay || radiationEfficiency || gain) {
    const curves: Curves = { format: CURVES_FORMAT, decay, radiationEfficiency, gain };
    files.push([RESULT_FILES.curves, `${JSON.stringify(curves)}\n`]);
  }
  files.push([RESULT_FILES.summary, `${JSON.stringify(summary, withoutUnknowns, 2)}\n`]);

  mkdirSync(directory, { recursive: true });
  const earlier = readdirSync(directory).filter(isResultFile);
  // The old summary goes first, so that a crash cannot leave it beside new files.
  await writeFiles(directory, files, { replaces: [RESULT_FILES.summary, ...earlier], signal });
  return files.map(([name]) => name);
}

const withoutUnknowns = (_: string, value: unknown) =>
  typeof value === 'number' && !Number.isFinite(value) ? undefined : value;

/** A few frequencies at a time, so that S is never held whole. */
function* scatteringParts({ frequencyHz, impedanceOhm }: Result['estimate']): Generator<Network> {
  const size = impedanceOhm.elements ** 2;
  const stride = Math.ceil(VALUES_A_STEP / size);
  const z = complexArray(stride * size);
  const matrices = Array.from({ length: stride }, (_, k) => complexView(z, k * size, size));
  for (let first = 0; first < frequencyHz.length; first += stride) {
    const partHz = frequencyHz.subarray(first, first + stride);
    for (let k = 0; k < partHz.length; k++) matrixAt(impedanceOhm, first + k, matrices[k]);
    yield zToS(z, impedanceOhm.elements, partHz);
  }
}

function commentsOf({ estimator, positions, elements, provenance, warnings }: ResultSummary): string[] {
  const codes = [...new Set(warnings.map(({ code }) => code))];
  return [
    `${provenance.software}: ${estimator} estimator, ${positions} positions, ${provenance.origin} data`,
    `Reference plane: ${provenance.referencePlane}`,
    ...(codes.length > 0 ? [`Warnings, explained in ${RESULT_FILES.summary}: ${codes.join(', ')}`] : []),
    ...elements.map(({ name }, i) => `Port[${i + 1}] = ${name}`),
  ];
}

function gainCsv({ element, angleDeg, frequencyHz, gainDbi, sigmaDb }: GainPattern): string {
  const cell = (db: number) => (Number.isFinite(db) ? Number(db.toFixed(4)) : '');
  const rows = angleDeg.flatMap((angle, a) =>
    frequencyHz.map((f, k) => `${csvCell(element)},${angle},${f},${cell(gainDbi[a][k])},${cell(sigmaDb[a][k])}\n`),
  );
  return `element,angle_deg,frequency_hz,gain_dbi,sigma_db\n${rows.join('')}`;
}
