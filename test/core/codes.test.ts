import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ERROR_CODES, WARNING_CODES } from '../../src/core/codes.ts';

const read = (path: string) => readFileSync(path, 'utf8');
const filesIn = (top: string, ending: string) =>
  readdirSync(top, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(top, name));
const distinct = (codes: Iterable<string>) => [...new Set(codes)].sort();

/** What a page's tables hold in a column headed "Code". */
function codesIn(page: string): string[] {
  return (read(page).match(/(^\|.*\n)+/gm) ?? []).flatMap((table) => {
    const [headings, , ...rows] = table.split('\n').map((line) => line.split('|').map((cell) => cell.trim()));
    const column = headings.findIndex((heading) => ['Code', '`problem.code`'].includes(heading));
    return rows.flatMap((cells) => cells[column]?.match(/(?<=`)[\w-]+(?=`)/g) ?? []);
  });
}

describe('the list of codes', () => {
  it('has the warnings that the manual has, and no others', () => {
    expect(codesIn('docs/warnings.md').sort()).toEqual(distinct(WARNING_CODES));
  });

  it("has the errors that the manual's other tables have, and no others, each once", () => {
    const pages = filesIn('docs', '.md').filter((page) => page !== 'docs/warnings.md');
    expect(distinct(pages.flatMap(codesIn))).toEqual([...ERROR_CODES].sort());
  });

  it('holds no code that the source never gives', () => {
    const source = ['bin', 'boards', 'hal', 'sim', 'src']
      .flatMap((top) => filesIn(top, '.ts'))
      .filter((file) => !['src/core/codes.ts', 'src/core/severity.ts', 'hal/errors.ts'].includes(file))
      .map(read)
      .join('\n')
      .replace(/\.code [!=]== '[\w-]+'/g, '')
      .replace(/`baseline-\$\{change\.verdict\}`/, "'baseline-changed' 'baseline-incomparable'");
    expect([...WARNING_CODES, ...ERROR_CODES].filter((code) => !source.includes(`'${code}'`))).toEqual([]);
  });
});
