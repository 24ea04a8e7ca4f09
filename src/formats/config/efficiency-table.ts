import { ZcorrError } from '../../core/errors.ts';
import { type Curve, sampleCurve } from '../../core/math/grid.ts';
import { formatSi } from '../../core/units.ts';
import { scanFile } from '../io/line-scanner.ts';
import { csvCell } from '../io/plain-text.ts';
import { checkSweepSize } from '../io/size-limits.ts';
import { quoted } from '../io/text-file.ts';
import { findHeader, noHeader } from '../sweeps/csv/header.ts';
import { readRows } from '../sweeps/csv/rows.ts';

export interface EfficiencyColumn {
  name: string;
  curve: Curve;
}

const NOTES = /^(notes?|comments?|remarks?)?$/i;
const TABLE_BYTES = 16 * 2 ** 20;

/** `frequency_hz`, then a column for each element: a ratio in (0, 1], or in % or dB where the heading says so. */
export function readEfficiencyTable(path: string) {
  return scanFile(
    path,
    (scanner) => {
      const header = findHeader(scanner, () => true);
      if (!header) throw noHeader(path, 'frequency_hz,north,south');
      const columns = header.headings.flatMap((name, at) =>
        at === header.frequencyColumn || NOTES.test(name) ? [] : at,
      );
      checkSweepSize(path, columns.length, 1);
      const { frequencyHz, numbers } = readRows(scanner, header, columns);
      return columns.map((column) => {
        const [, name, unit] = /^'?(.*?)(?:[ _([]+(%|db)[)\]]?)?$/is.exec(header.headings[column].slice(0, 200)) ?? [];
        const values = Array.from(frequencyHz, (f, k) => {
          const cell = numbers[k * header.headings.length + column];
          const value = unit === '%' ? cell / 100 : unit ? 10 ** (cell / 10) : cell;
          if (value > 0 && value <= 1) return value;
          throw new ZcorrError(
            'bad-efficiency',
            `${path}: ${quoted(name)} is ${Number.isNaN(cell) ? 'blank' : cell} at ${formatSi(f, 'Hz', 7)}. An efficiency is ` +
              'above 0 and at most 1; for other units, end the heading in "(%)" or "(dB)".',
          );
        });
        return { name, curve: { frequencyHz: [...frequencyHz], values } };
      });
    },
    TABLE_BYTES,
  );
}

const isSource = ({ name }: EfficiencyColumn) => name.toLowerCase() === 'source';

/** A table's only column, or all but the one named `source`. */
export function readElementEfficiencies(path: string): Curve[] {
  const columns = readEfficiencyTable(path);
  return columns
    .filter((column) => columns.length === 1 || !isSource(column))
    .map(({ name, curve }) => ({ ...curve, name }));
}

/** Columns that bear the elements' names go to those elements. Any others are taken in their order. */
export function inElementOrder(curves: Curve[], elementNames: string[]): Curve[] {
  const names = curves.map((curve) =>
    typeof curve === 'object' && 'name' in curve ? `${curve.name}`.toLowerCase() : '',
  );
  const places = elementNames.map((name) => names.indexOf(name.toLowerCase()));
  return places.includes(-1) || new Set(places).size !== curves.length ? curves : places.map((at) => curves[at]);
}

/** A table's only column, or the one named `source`. */
export function readSourceEfficiency(path: string): Curve {
  const columns = readEfficiencyTable(path);
  const column = columns.length === 1 ? columns[0] : columns.find(isSource);
  if (!column) throw new ZcorrError('bad-efficiency', `${path} has several columns. Name the source's "source".`);
  return column.curve;
}

/** On the frequencies of all the curves together. A measured efficiency can stray above 1, and is written as 1. */
export function efficiencyCsv(columns: EfficiencyColumn[]): string {
  const listed = columns.flatMap(({ curve }) => (typeof curve === 'number' ? [] : curve.frequencyHz));
  const frequencyHz = Float64Array.from(new Set(listed.length > 0 ? listed : [0, 1e12])).sort();
  const sampled = columns.map(({ curve }) => sampleCurve(curve, frequencyHz));
  const rows = Array.from(frequencyHz, (f, k) => [
    f,
    ...sampled.map((values) => Number(Math.min(1, values[k]).toPrecision(6))),
  ]);
  const lines = [['frequency_hz', ...columns.map(({ name }) => csvCell(name))], ...rows];
  return lines.map((cells) => `${cells.join(',')}\n`).join('');
}
