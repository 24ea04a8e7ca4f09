import { ZcorrError } from '../../core/errors.ts';
import { type ComplexArray, complexArray } from '../../core/math/complex.ts';
import { formatSi } from '../../core/units.ts';

/** Real and imaginary; linear magnitude and degrees; decibels and degrees. */
export type PairFormat = 'ri' | 'ma' | 'db';

export const FREQUENCY_UNITS: Record<string, number> = { hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9, thz: 1e12 };

const HIGHEST_HZ = 1e15;
/** Far above any gain or impedance, yet safe to square and sum. Analysers write 9.9e37 for "no data". */
export const LARGEST_VALUE = 1e30;

/** To the millihertz, so that 1.1 GHz and 1100 MHz are the same number. */
export const toHertz = (value: number, unitHz: number) =>
  unitHz === 1 ? value : Math.round(value * unitHz * 1e3) / 1e3;

export function frequencyProblem(frequencyHz: number, previousHz: number): string | undefined {
  if (!(frequencyHz >= 0 && frequencyHz <= HIGHEST_HZ)) return `${frequencyHz} Hz is no frequency. Check the unit.`;
  if (frequencyHz > previousHz) return undefined;
  const [now, before] = [frequencyHz, previousHz].map((value) => formatSi(value, 'Hz', 10));
  return `${now} follows ${before}, but frequencies must rise. Save one sweep a file, with enough digits.`;
}

/** The numbers of a file, one row for each frequency. */
export interface Rows {
  frequencyHz: Float64Array;
  /** At [row · rowLength + column]. They are the scanner's, and valid until it is closed. */
  numbers: Float64Array;
  rowLength: number;
}

export function frequenciesOf(numbers: Float64Array, rowLength: number, column: number, points: number): Float64Array {
  const frequencyHz = new Float64Array(points);
  for (let k = 0; k < points; k++) frequencyHz[k] = numbers[k * rowLength + column];
  return frequencyHz;
}

/** The two columns that hold a complex value. */
export interface ColumnPair {
  columns: [first: number, second: number];
  format: PairFormat;
  radians?: boolean;
}

/** The traces side by side, at [point · traces + trace]. */
export function gatherTraces(
  path: string,
  { frequencyHz, numbers, rowLength }: Rows,
  traces: ColumnPair[],
): ComplexArray {
  const values = complexArray(frequencyHz.length * traces.length);
  for (const half of [0, 1]) {
    const columns = Int32Array.from(traces, (trace) => trace.columns[half]);
    copyColumns(numbers, rowLength, columns, half === 0 ? values.re : values.im);
  }
  for (const [at, trace] of traces.entries()) if (trace.format !== 'ri') fromPolar(values, at, traces.length, trace);
  const wild = firstWildValue(values.re, values.im);
  if (wild < 0) return values;
  const where = formatSi(frequencyHz[Math.floor(wild / traces.length)], 'Hz', 10);
  throw new ZcorrError('bad-number', `${path} has a value at ${where} that is too large to be a measurement.`);
}

function copyColumns(numbers: Float64Array, rowLength: number, columns: Int32Array, out: Float64Array): void {
  for (let row = 0, to = 0; to < out.length; row += rowLength) {
    for (let at = 0; at < columns.length; at++) out[to++] = numbers[row + columns[at]];
  }
}

function fromPolar({ re, im }: ComplexArray, first: number, stride: number, { format, radians }: ColumnPair): void {
  const radiansPerUnit = radians ? 1 : Math.PI / 180;
  for (let at = first; at < re.length; at += stride) {
    const size = format === 'db' ? Math.exp((re[at] * Math.LN10) / 20) : re[at];
    re[at] = size * Math.cos(im[at] * radiansPerUnit);
    im[at] = size * Math.sin(im[at] * radiansPerUnit);
  }
}

function firstWildValue(re: Float64Array, im: Float64Array): number {
  for (let at = 0; at < re.length; at++) if (!(Math.abs(re[at]) + Math.abs(im[at]) < LARGEST_VALUE)) return at;
  return -1;
}
