import { ZcorrError } from '../../../core/errors.ts';
import type { LineScanner } from '../../io/line-scanner.ts';
import { quoted } from '../../io/text-file.ts';
import type { ColumnPair } from '../sweep-values.ts';
import { type CsvHeader, findHeader, noHeader } from './header.ts';
import { type CsvRows, readRows } from './rows.ts';

/** `size` is a magnitude that does not say whether it is in dB, and `angle` a phase that names no unit. */
type Part = 're' | 'im' | 'db' | 'linear' | 'size' | 'degrees' | 'radians' | 'angle';
type Parts = Partial<Record<Part, number>>;

/** Finds a trace's name in a lower-case heading, and returns it with the rest of the heading. */
export type TraceNamer = (heading: string) => [name: string, rest: string] | undefined;

const PART_WORDS: [Part | undefined, RegExp][] = [
  [undefined, /\b(delay|quality|v?swr|z|y|ohms?|impedance|admittance|mem)\b/],
  ['re', /\b(re|real)\b/],
  ['im', /\b(im|imag|imaginary)\b/],
  ['radians', /\b(rad|radians?)\b/],
  ['degrees', /\b(deg|degrees?)\b|°/],
  ['angle', /\b(ph|phase|ang|angle|arg)\b/],
  ['db', /\b(db|log|logm|logmag|mlog)\b/],
  ['linear', /\b(lin|linm|linear|linmag|mlin|abs)\b/],
  ['size', /\b(mag|magnitude|amp|ampl|amplitude)\b/],
];

function partOf(rest: string): Part | undefined {
  // Rohde & Schwarz writes "db:Trc1_S21" and "mag:Trc1_S21", with "ang:" in degrees; the trace's name is the user's.
  const [, prefix] = /^(re|im|db|mag|ang):/.exec(rest) ?? [];
  const words = prefix ? prefix.replace('mag', 'lin').replace('ang', 'deg') : rest.replace(/[^a-z°]+/g, ' ');
  return PART_WORDS.find(([, pattern]) => pattern.test(words))?.[0];
}

/** Where a trace is saved twice, as in a live and a memory trace, the first counts. */
function partsByTrace(headings: string[], nameOf: TraceNamer): Map<string, Parts> {
  const traces = new Map<string, Parts>();
  headings.forEach((heading, column) => {
    const [name, rest] = nameOf(heading.slice(0, 200).toLowerCase()) ?? [];
    const part = rest === undefined ? undefined : partOf(rest);
    if (name && part) traces.set(name, { [part]: column, ...traces.get(name) });
  });
  return traces;
}

export function findTraceHeader(scanner: LineScanner, nameOf: TraceNamer): CsvHeader | undefined {
  return findHeader(scanner, (headings) => partsByTrace(headings, nameOf).size > 0);
}

function rangeOf({ numbers, frequencyHz, rowLength }: CsvRows, columns: number[]): [number, number] {
  let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const column of columns) {
    for (let at = column; at < frequencyHz.length * rowLength; at += rowLength) {
      if (numbers[at] < low) low = numbers[at];
      if (numbers[at] > high) high = numbers[at];
    }
  }
  return [low, high];
}

/** Reads a table of complex traces, each in two columns of any usual form. A trace that is blank throughout is left out. */
export function readTraces(scanner: LineScanner, nameOf: TraceNamer, example: string) {
  const { path } = scanner;
  const header = findTraceHeader(scanner, nameOf);
  if (!header) throw noHeader(path, example);
  const wanted = [...partsByTrace(header.headings, nameOf).values()].flatMap((parts) => Object.values(parts));
  const rows = readRows(scanner, header, wanted);
  const isBlank = (column: number) =>
    rows.firstBlankLine[column] > 0 && rangeOf(rows, [column])[0] === Number.POSITIVE_INFINITY;
  const found = partsByTrace(
    header.headings.map((heading, column) => (isBlank(column) ? '' : heading)),
    nameOf,
  );
  const polar = [...found.values()].filter(({ re, im }) => re === undefined || im === undefined);
  const ambiguous = (column: number, readings: string, unit: string) =>
    new ZcorrError(
      'ambiguous-unit',
      `${path}: ${quoted(header.headings[column])} could be ${readings}. Add the unit to such headings: ${unit}.`,
    );

  // A linear magnitude is never negative, and a passive one is never much above 1.
  const sizes = polar.flatMap(({ db, linear, size }) => (db === undefined && linear === undefined ? (size ?? []) : []));
  const [lowest, highest] = rangeOf(rows, sizes);
  if (lowest >= 0 && highest > 2) throw ambiguous(sizes[0], 'linear or in dB', '"(linear)" or "(dB)"');
  const angles = polar.flatMap(({ degrees, radians, angle }) =>
    degrees === undefined && radians === undefined ? (angle ?? []) : [],
  );
  const widest = Math.max(...rangeOf(rows, angles).map(Math.abs));
  if (widest > 0 && widest <= 2 * Math.PI + 0.01)
    throw ambiguous(angles[0], 'in degrees or radians', '"(deg)" or "(rad)"');

  const traces = new Map<string, ColumnPair>();
  for (const [name, parts] of found) {
    const trace = chooseColumns(parts, lowest < 0);
    if (!trace) {
      throw new ZcorrError(
        'incomplete-sweep',
        `${path}: ${quoted(header.headings[Object.values(parts)[0]])} is half of a complex value. ` +
          'Export real and imaginary parts, or magnitude and phase.',
      );
    }
    const gap = trace.columns.find((column) => rows.firstBlankLine[column] > 0);
    if (gap !== undefined) {
      const where = `${path}, line ${rows.firstBlankLine[gap]}`;
      throw new ZcorrError(
        'bad-number',
        `${where}: ${quoted(header.headings[gap])} has no value. Measure or save it again.`,
      );
    }
    traces.set(name, trace);
  }
  if (traces.size === 0) throw new ZcorrError('no-data', `${path} has frequencies, but its other columns are blank.`);
  return { rows, traces };
}

function chooseColumns(parts: Parts, sizeInDb: boolean): ColumnPair | undefined {
  const { re, im, db, linear, size, degrees, radians, angle } = parts;
  if (re !== undefined && im !== undefined) return { format: 'ri', columns: [re, im] };
  const [level, phase] = [db ?? linear ?? size, degrees ?? radians ?? angle];
  if (level === undefined || phase === undefined) return undefined;
  const inDb = level === db || (level === size && sizeInDb);
  return { format: inDb ? 'db' : 'ma', columns: [level, phase], radians: phase === radians };
}
