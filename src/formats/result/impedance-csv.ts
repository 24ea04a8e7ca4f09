import { allPairs, type PairTraces, pairTraces } from '../../core/network/pairs.ts';
import type { Steps } from '../../core/steps.ts';
import { cutOff } from '../io/file-ending.ts';
import { LineScanner } from '../io/line-scanner.ts';
import { COMMA, POINT, scanNumbers } from '../io/scan-number.ts';
import type { TextOutput } from '../io/text-output.ts';

const COLUMNS = ['frequency_hz', 'i', 'j', 're_ohm', 'im_ohm', 're_sigma_ohm', 'im_sigma_ohm'];
const VALUE_COLUMNS = 5;
const VALUE_DIGITS = 10;
const SIGMA_DIGITS = 6;
const ROWS_A_STEP = 2048;

/** One row for each frequency and pair i ≤ j. Without `sigmaOhm` the last two columns are left out. */
export function* impedanceCsvSteps(
  out: TextOutput,
  frequencyHz: Float64Array,
  impedanceOhm: PairTraces,
  sigmaOhm?: PairTraces,
): Steps<void> {
  const labels = allPairs(impedanceOhm.elements).map(([i, j]) => `,${i + 1},${j + 1},`);
  const points = frequencyHz.length;
  const sigmas = sigmaOhm ? [sigmaOhm.re, sigmaOhm.im] : [];
  const writePoint = (k: number) => {
    const frequency = String(frequencyHz[k]);
    for (let pair = 0, at = k; pair < labels.length; pair++, at += points) {
      out.ascii(frequency);
      out.ascii(labels[pair]);
      out.number(impedanceOhm.re[at], VALUE_DIGITS);
      out.ascii(',');
      out.number(impedanceOhm.im[at], VALUE_DIGITS);
      for (const sigma of sigmas) {
        out.ascii(',');
        if (Number.isFinite(sigma[at])) out.number(sigma[at], SIGMA_DIGITS);
      }
      out.ascii('\n');
    }
  };
  out.text(`${COLUMNS.slice(0, VALUE_COLUMNS + sigmas.length)}\n`);
  const pointsAStep = Math.ceil(ROWS_A_STEP / labels.length);
  for (let k = 0; k < points; k++) {
    writePoint(k);
    if (k % pointsAStep === 0) yield;
  }
}

/** A row's cells, with NaN for an empty one. False if it is anything but `row.length` numbers. */
function scanRow(scanner: LineScanner, row: Float64Array): boolean {
  let column = scanNumbers(scanner, row, 0, row.length, POINT, COMMA);
  if (column < VALUE_COLUMNS) return false;
  if (column === VALUE_COLUMNS && scanner.bytes[scanner.at] === COMMA) {
    row[column] = Number.NaN;
    scanner.at++;
    column = scanNumbers(scanner, row, column + 1, row.length, POINT, COMMA);
  }
  row.fill(Number.NaN, column);
  return column >= row.length - 1 && scanner.atLineEnd && !scanner.unterminated;
}

/** Reads back what `impedanceCsvSteps` wrote, in the same order. */
export function* readImpedanceCsv(path: string, elements: number, points: number) {
  const scanner = new LineScanner(path, Number.POSITIVE_INFINITY);
  try {
    const heading = scanner.next() ? scanner.rest() : '';
    const row = new Float64Array(heading === COLUMNS.join() ? COLUMNS.length : VALUE_COLUMNS);
    const damaged = () => scanner.error('bad-result', 'this is not as zcorr wrote it. Analyse the recording again.');
    if (heading !== COLUMNS.slice(0, row.length).join()) throw damaged();
    const frequencyHz = new Float64Array(points);
    const impedanceOhm = pairTraces(elements, points);
    const sigmaOhm = row.length > VALUE_COLUMNS ? pairTraces(elements, points) : undefined;
    const readPoint = (k: number) => {
      for (let i = 1, at = k; i <= elements; i++) {
        for (let j = i; j <= elements; j++, at += points) {
          if (!scanner.next()) throw cutOff(path, `it holds ${k} of ${points} frequencies`);
          // Every digit of a frequency counts, which only `Number` promises.
          if (j === 1) frequencyHz[k] = Number.parseFloat(scanner.rest());
          if (!scanRow(scanner, row) || row[1] !== i || row[2] !== j) throw damaged();
          impedanceOhm.re[at] = row[3];
          impedanceOhm.im[at] = row[4];
          if (!sigmaOhm) continue;
          sigmaOhm.re[at] = row[5];
          sigmaOhm.im[at] = row[6];
        }
      }
    };
    const pointsAStep = Math.ceil(ROWS_A_STEP / elements ** 2);
    for (let k = 0; k < points; k++) {
      readPoint(k);
      if (k % pointsAStep === 0) yield;
    }
    if (scanner.next() && scanner.rest() !== '') throw damaged();
    return { frequencyHz, impedanceOhm, sigmaOhm };
  } finally {
    scanner.close();
  }
}
