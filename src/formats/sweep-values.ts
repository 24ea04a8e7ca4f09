import { type ComplexArray, complexArray } from '../core/complex.ts';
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

/** The numbers of a file, one row for each frequency. */
export interface Rows {
  frequencyHz: Float64Array;
  /** At [row · rowLength + column]. They are the scanner's, and valid until it is closed. */
  numbers: Float64Array;
  rowLength: number;
}

/** The two columns that hold a complex value. */
export interface Trace {
  columns: [first: number, second: number];
  format: PairFormat;
  radians?: boolean;
}

/** The traces side by side, at [point · traces + trace]. */
export function gatherTraces(path: string, { frequencyHz, numbers, rowLength }: Rows, traces: Trace[]): ComplexArray {
  const count = traces.length;
  const { re, im } = complexArray(frequencyHz.length * count);
  const [firsts, seconds] = [0, 1].map((half) => Int32Array.from(traces, ({ columns }) => columns[half]));
  const inDb = Uint8Array.from(traces, ({ format }) => +(format === 'db'));
  const radiansPerUnit = Float64Array.from(traces, ({ format, radians }) =>
    format === 'ri' ? 0 : radians ? 1 : Math.PI / 180,
  );
  for (let k = 0, to = 0; k < frequencyHz.length; k++) {
    for (let trace = 0, row = k * rowLength; trace < count; trace++, to++) {
      let a = numbers[row + firsts[trace]];
      let b = numbers[row + seconds[trace]];
      if (radiansPerUnit[trace] !== 0) {
        const size = inDb[trace] ? Math.exp((a * Math.LN10) / 20) : a;
        a = size * Math.cos(b * radiansPerUnit[trace]);
        b = size * Math.sin(b * radiansPerUnit[trace]);
      }
      if (!(Math.abs(a) + Math.abs(b) < LARGEST_VALUE)) {
        const where = formatSi(frequencyHz[k], 'Hz', 10);
        throw new ZcorrError('bad-number', `${path} has a value at ${where} that is too large to be a measurement.`);
      }
      re[to] = a;
      im[to] = b;
    }
  }
  return { re, im };
}
