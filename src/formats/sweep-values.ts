import type { ComplexArray } from '../core/complex.ts';
import { ZcorrError } from '../core/errors.ts';
import { formatSi } from '../core/units.ts';

/** Real and imaginary; linear magnitude and degrees; decibels and degrees. */
export type PairFormat = 'ri' | 'ma' | 'db';

export const FREQUENCY_UNITS: Record<string, number> = { hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9, thz: 1e12 };

const HIGHEST_HZ = 1e15;
/** Far above any gain or impedance, yet safe to square and sum. Analysers write 9.9e37 for "no data". */
const LARGEST_VALUE = 1e30;

/** To the millihertz, so that 1.1 GHz and 1100 MHz are the same number. */
export const toHertz = (value: number, unitHz: number) =>
  unitHz === 1 ? value : Math.round(value * unitHz * 1e3) / 1e3;

export function frequencyProblem(frequencyHz: number, previousHz: number): string | undefined {
  if (!(frequencyHz >= 0 && frequencyHz <= HIGHEST_HZ)) return `${frequencyHz} Hz is no frequency. Check the unit.`;
  if (frequencyHz > previousHz) return undefined;
  const [now, before] = [frequencyHz, previousHz].map((value) => formatSi(value, 'Hz', 10));
  return `${now} follows ${before}, but frequencies must rise. Save one sweep a file, with enough digits.`;
}

/** Where one trace lies in a table of rows, and where it goes in an array with `stride` values a point. */
export interface TraceLayout {
  rowLength: number;
  columns: [first: number, second: number];
  format: PairFormat;
  radians?: boolean;
  offset: number;
  stride: number;
}

export function copyTrace(rows: Float64Array, layout: TraceLayout, { re, im }: ComplexArray): void {
  const { rowLength, format, offset, stride } = layout;
  const [first, second] = layout.columns;
  if (format === 'ri') {
    for (let row = 0, to = offset; to < re.length; row += rowLength, to += stride) {
      re[to] = rows[row + first];
      im[to] = rows[row + second];
    }
    return;
  }
  const perUnit = layout.radians ? 1 : Math.PI / 180;
  for (let row = 0, to = offset; to < re.length; row += rowLength, to += stride) {
    const size = format === 'db' ? Math.exp((rows[row + first] * Math.LN10) / 20) : rows[row + first];
    re[to] = size * Math.cos(rows[row + second] * perUnit);
    im[to] = size * Math.sin(rows[row + second] * perUnit);
  }
}

export function checkValues(path: string, { re, im }: ComplexArray, frequencyHz: Float64Array): void {
  for (let at = 0; at < re.length; at++) {
    if (Math.abs(re[at]) + Math.abs(im[at]) < LARGEST_VALUE) continue;
    const where = formatSi(frequencyHz[Math.floor((at * frequencyHz.length) / re.length)], 'Hz', 10);
    throw new ZcorrError('bad-number', `${path} has a value at ${where} that is too large to be a measurement.`);
  }
}
