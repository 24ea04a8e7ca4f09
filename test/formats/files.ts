import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { readNetwork } from '../../src/formats/sweeps/readers.ts';
import { scratch } from '../support/scratch.ts';

/** A new folder that holds these files. */
export function folderOf(files: Record<string, string | Buffer>): string {
  const directory = scratch();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), content);
  }
  return directory;
}

export const fileOf = (name: string, content: string | Buffer) => join(folderOf({ [name]: content }), name);
export const networkOf = (name: string, content: string | Buffer) => readNetwork(fileOf(name, content));

/** Matches an error by its code, and by what its message must name. */
export const refusal = (code: string, named: RegExp = /./) =>
  expect.objectContaining({ code, message: expect.stringMatching(named) });

export const near = (values: number[], digits = 10) => values.map((value) => expect.closeTo(value, digits));
export const codesOf = (warnings: { code: string }[]) => warnings.map(({ code }) => code);

/** One text as different programs save it. */
export const SAVINGS: Record<string, (text: string) => Buffer> = {
  'a byte-order mark': (text) => Buffer.from(`\uFEFF${text}`),
  'UTF-16': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'big-endian UTF-16': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  'UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le'),
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  CR: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'blank lines': (text) => Buffer.from(text.replaceAll('\n', '\n\n')),
  'no last line break': (text) => Buffer.from(text.trimEnd()),
};
