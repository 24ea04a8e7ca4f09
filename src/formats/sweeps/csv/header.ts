import { ZcorrError } from '../../../core/errors.ts';
import type { LineScanner } from '../../io/line-scanner.ts';
import { FREQUENCY_UNITS } from '../sweep-values.ts';

export interface CsvHeader {
  /** One character; a space stands for any run of blanks. */
  delimiter: string;
  headings: string[];
  frequencyColumn: number;
  /** Absent where the heading names no unit. */
  unitHz?: number;
  /** Keysight's exports put their table between BEGIN and END. */
  inBlock: boolean;
}

const TITLE_LINES = 200;
const FREQUENCY = /^(?:freq(?:uency|uenz|\.)?|fréquence|f|stimulus)[\s_/,-]*[([]?(?:in\s)?([kmgt]?hz)?[)\]]?$/i;

/** A line's cells, trimmed and with their quotes removed. */
export function splitCells(line: string, delimiter: string): string[] {
  const text = delimiter === ' ' ? line.trim().replace(/\s+/g, ' ') : line;
  const cells = [''];
  let inQuotes = false;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '"' && inQuotes && text[at + 1] === '"') cells[cells.length - 1] += text[at++];
    else if (text[at] === '"' && (inQuotes || cells[cells.length - 1].trim() === '')) inQuotes = !inQuotes;
    else if (text[at] === delimiter && !inQuotes) cells.push('');
    else cells[cells.length - 1] += text[at];
  }
  return cells.map((cell) => cell.trim());
}

export function frequencyUnitOf(heading: string): number | undefined {
  return FREQUENCY_UNITS[FREQUENCY.exec(heading)?.[1]?.toLowerCase() ?? ''];
}

/** Skips titles and comments up to the first line that names a frequency column and that `accepts` takes. */
export function findHeader(scanner: LineScanner, accepts: (headings: string[]) => boolean): CsvHeader | undefined {
  let inBlock = false;
  while (scanner.line < TITLE_LINES && scanner.next()) {
    const line = scanner.rest().replace(/^\s*[#%]/, '');
    inBlock ||= /^"?BEGIN\b/.test(line);
    if (/^\s*!/.test(line) || !/f|stimulus/i.test(line)) continue;
    for (const delimiter of [';', '\t', ',', '|', ' ']) {
      const headings = splitCells(line, delimiter);
      while (headings.at(-1) === '') headings.pop();
      const frequencyColumn = headings.findIndex((heading) => heading.length < 40 && FREQUENCY.test(heading));
      if (frequencyColumn < 0 || headings.length < 2 || !accepts(headings)) continue;
      return { delimiter, headings, frequencyColumn, unitHz: frequencyUnitOf(headings[frequencyColumn]), inBlock };
    }
  }
  return undefined;
}

export function noHeader(path: string, example: string): ZcorrError {
  return new ZcorrError('bad-header', `${path} has no header row that names its columns, such as "${example}".`);
}
