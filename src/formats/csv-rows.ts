import { ZcorrError } from '../core/errors.ts';
import { type CsvHeader, frequencyUnitOf, splitCells } from './csv-header.ts';
import { cutOff } from './file-ending.ts';
import { CR, LF, type LineScanner, SPACE } from './line-scanner.ts';
import { readQuantity } from './quantity.ts';
import { COMMA, POINT, scanNumber } from './scan-number.ts';
import { checkSweepSize, SIZE_LIMITS, tooLarge } from './size-limits.ts';
import { frequencyProblem, toHertz } from './sweep-values.ts';
import { quoted } from './text-file.ts';

export interface CsvRows {
  frequencyHz: Float64Array;
  /** At [row · headings + column]; NaN where a cell is blank. Valid until the scanner is closed. */
  numbers: Float64Array;
  /** For each column, the first line on which it is blank, or 0. */
  firstBlankLine: Int32Array;
}

/** A frequency column with no unit is in hertz, unless it stays below this: then it may as well be in MHz or GHz. */
const SURELY_HZ = 1e5;
const BLANK = /^([+-]?nan|n\/a|#n\/a|na|null|none|-{0,3})$/i;
const GROUPED = /^[+-]?[1-9]\d{0,2}([.,'’ \u00a0\u202f])\d{3}(?:\1\d{3})*(?:([.,])\d+)?$/;

/** Reads the rows under a header. Only the `wanted` columns need to hold numbers. */
export function readRows(scanner: LineScanner, header: CsvHeader, wanted: number[]): CsvRows {
  return new RowReader(scanner, header, wanted).read();
}

class RowReader {
  private readonly width: number;
  private readonly wanted: Uint8Array;
  private readonly firstBlankLine: Int32Array;
  /** The decimal mark, once a number has shown which it is. */
  private mark?: '.' | ',';
  /** The first number such as 1,234 that was read as a decimal before that. */
  private readonly guessed: Partial<Record<string, string>> = {};
  private rows = 0;
  private unitsInCells = false;

  constructor(
    private readonly scanner: LineScanner,
    private readonly header: CsvHeader,
    wanted: number[],
  ) {
    this.width = header.headings.length;
    this.wanted = new Uint8Array(this.width);
    for (const column of [header.frequencyColumn, ...wanted]) this.wanted[column] = 1;
    this.firstBlankLine = new Int32Array(this.width);
  }

  read(): CsvRows {
    const { scanner, header, width } = this;
    const { path } = scanner;
    let lastHz = -1;
    let footer: ZcorrError | undefined;
    let ended = false;
    while (scanner.next()) {
      const row = this.rows * width;
      const numbers = scanner.reserve(row + width);
      if (!this.scanPlainRow(numbers, row)) {
        const cells = splitCells(scanner.rest(), header.delimiter);
        const text = cells.find((cell) => cell !== '');
        if (text === undefined || /^[!#%]/.test(text) || text === '\x1a') continue;
        if (!cells.some((cell) => /^[+−-]?[.,]?\d/.test(cell)) || /^\p{L}/u.test(cells[header.frequencyColumn])) {
          ended ||= text === 'END';
          if (this.rows === 0) this.unitsRow(cells);
          else footer ??= scanner.error('bad-row', `${quoted(text)} interrupts the table. Save one table a file.`);
          continue;
        }
        if (footer) throw footer;
        this.parseRow(cells, numbers, row);
      }
      if (footer) throw footer;
      const frequencyHz = toHertz(numbers[row + header.frequencyColumn], header.unitHz ?? 1);
      const problem = frequencyProblem(frequencyHz, lastHz);
      if (problem) throw scanner.error('bad-frequency', problem);
      lastHz = numbers[row + header.frequencyColumn] = frequencyHz;
      checkSweepSize(path, 1, ++this.rows);
      if (row > 2 * SIZE_LIMITS.values) throw tooLarge(path, `${2 * SIZE_LIMITS.values} cells`, 'Split the band.');
    }
    if (this.rows === 0) throw new ZcorrError('no-data', `${path} has a header but no rows of numbers.`);
    if (header.inBlock && !ended) throw cutOff(path, 'it has a BEGIN line but no END');
    if (header.unitHz === undefined && !this.unitsInCells && lastHz < SURELY_HZ) {
      throw new ZcorrError(
        'ambiguous-unit',
        `${path}: frequencies up to ${lastHz} could be in Hz, MHz or GHz. Name the unit in the heading: "Frequency (MHz)".`,
      );
    }
    const { numbers } = scanner;
    const frequencyHz = new Float64Array(this.rows).map((_, k) => numbers[k * width + header.frequencyColumn]);
    return { frequencyHz, numbers, firstBlankLine: this.firstBlankLine };
  }

  /** The fast path, for a row of bare numbers. It leaves the cursor alone when the row is anything else. */
  private scanPlainRow(numbers: Float64Array, row: number): boolean {
    const { scanner, width, wanted } = this;
    const { bytes } = scanner;
    const delimiter = this.header.delimiter.charCodeAt(0);
    const mark = this.mark === ',' ? COMMA : POINT;
    if (this.mark === undefined || mark === delimiter) return false;
    let at = scanner.at;
    for (let column = 0; column < width; column++) {
      while (bytes[at] === SPACE) at++;
      if (wanted[column]) {
        at = scanNumber(bytes, at, mark, numbers, row + column);
        if (at < 0) return false;
      } else {
        for (; bytes[at] !== delimiter && bytes[at] !== LF && bytes[at] !== CR; at++)
          if (bytes[at] === 0x22) return false;
      }
      if (bytes[at] === delimiter) at++;
      else if (column < width - 1) return false;
    }
    if (bytes[at] !== LF && bytes[at] !== CR) return false;
    scanner.at = at;
    return true;
  }

  /** A second header row, such as "MHz,dB,deg", adds to the headings. */
  private unitsRow(cells: string[]): void {
    const { header } = this;
    const unitHz = frequencyUnitOf(`f ${cells[header.frequencyColumn]}`);
    if (unitHz === undefined) return;
    header.unitHz = unitHz;
    header.headings = header.headings.map((heading, column) => `${heading} ${cells[column] ?? ''}`.trim());
  }

  private parseRow(cells: string[], numbers: Float64Array, row: number): void {
    const { scanner, header, width } = this;
    if (cells.length < width && scanner.unterminated) {
      throw cutOff(scanner.path, `it ends in the middle of line ${scanner.line}`);
    }
    if (cells.length <= this.wanted.lastIndexOf(1) || cells.slice(width).some((cell) => cell !== '')) {
      const hint =
        cells.length > width && header.delimiter === ',' ? ' With decimal commas, separate cells by ";".' : '';
      throw scanner.error('bad-row', `this row has ${cells.length} cells, and the header ${width}.${hint}`);
    }
    for (let column = 0; column < width; column++) {
      if (!this.wanted[column]) continue;
      const isFrequency = column === header.frequencyColumn;
      const blank = BLANK.test(cells[column]) && !isFrequency;
      if (blank) this.firstBlankLine[column] ||= scanner.line;
      numbers[row + column] = blank ? Number.NaN : this.parseCell(cells[column], isFrequency);
    }
  }

  private parseCell(cell: string, isFrequency: boolean): number {
    const { scanner, header } = this;
    if (/^-inf(inity)?$/i.test(cell)) return Number.NEGATIVE_INFINITY;
    const text = this.withPoint(cell.replaceAll('−', '-'));
    const hasUnit = isFrequency && /[a-z]$/i.test(text);
    const value = readQuantity(text, hasUnit ? 'Hz' : '');
    if (typeof value === 'string') throw scanner.error('bad-number', `${quoted(cell)} is not a number.`);
    this.unitsInCells ||= hasUnit;
    return hasUnit ? value / (header.unitHz ?? 1) : value;
  }

  /** Drops digit grouping and turns a decimal comma into a point. A file must keep to one decimal mark. */
  private withPoint(text: string): string {
    const [, group, afterGroups] = (text.length < 40 && GROUPED.exec(text)) || [];
    const doubtful = (group === '.' || group === ',') && !afterGroups && text.split(group).length === 2;
    const bare = group && !doubtful && group !== afterGroups ? text.replaceAll(group, '') : text;
    const mark = bare.includes(',') ? ',' : bare.includes('.') ? '.' : undefined;
    if (mark === undefined) return bare;
    const place = `${quoted(text)} on line ${this.scanner.line}`;
    const other = mark === '.' ? ',' : '.';
    const clash = this.mark === other ? place : doubtful ? undefined : this.guessed[other];
    if (clash) {
      throw new ZcorrError(
        'ambiguous-number',
        `${this.scanner.path} mixes decimal points and commas, so ${clash} is ambiguous. ` +
          'Save it with one decimal mark and no thousands separators.',
      );
    }
    if (doubtful) this.guessed[mark] ??= place;
    else this.mark = mark;
    return bare.replace(',', '.');
  }
}
