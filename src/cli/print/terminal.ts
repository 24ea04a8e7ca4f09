import type { Warning } from '../../core/errors.ts';
import { rated } from '../../core/severity.ts';

/** Names come from files and brokers, and must not be able to steer the terminal. */
export const printable = (text: string) => text.replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');

/** Results go to standard output. */
export function print(text: string): void {
  process.stdout.write(`${printable(text)}\n`);
}

/** Progress and warnings go to standard error. */
export function note(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

export function printWarnings(warnings: Warning[]): void {
  for (const { code, severity, message } of warnings.map(rated)) note(`warning [${code}]: (${severity}) ${message}`);
}

/** Rows in aligned columns. */
export function table(rows: string[][], indent = '  '): string {
  const widths: number[] = [];
  for (const row of rows) for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  return rows.map((row) => (indent + row.map((cell, at) => cell.padEnd(widths[at])).join('  ')).trimEnd()).join('\n');
}

/** A row for each item, under these headings, without the columns that no item fills. */
export function filledTable<T>(items: T[], columns: Record<string, (item: T) => string>): string {
  const filled = Object.entries(columns).filter(([, cell]) => items.some(cell));
  return table([filled.map(([heading]) => heading), ...items.map((item) => filled.map(([, cell]) => cell(item)))]);
}
