import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readFileSync, readSync, type Stats, statSync } from 'node:fs';
import { codeOf, messageOf, ZcorrError } from '../../core/errors.ts';
import { tooLarge } from './size-limits.ts';

export function unreadable(path: string, error: unknown): ZcorrError {
  const code = codeOf(error);
  if (code === 'ENOENT' || code === 'ENOTDIR') {
    return new ZcorrError('file-not-found', `${path} does not exist. Check the path.`);
  }
  const cause = code === 'EACCES' ? 'permission denied' : messageOf(error);
  return new ZcorrError('unreadable-file', `${path} cannot be read: ${cause}.`);
}

export function statOf(path: string): Stats {
  try {
    return statSync(path);
  } catch (error) {
    throw unreadable(path, error);
  }
}

/** Opens an ordinary file of bounded size. A pipe or a device is refused, since reading one may never end. */
export function openFile(path: string, maxBytes: number): { fd: number; size: number } {
  const stats = statOf(path);
  if (!stats.isFile()) {
    throw new ZcorrError(
      'not-a-file',
      `${path} is ${stats.isDirectory() ? 'a folder' : 'a pipe or device'}, not a file.`,
    );
  }
  if (stats.size > maxBytes) {
    const limit = maxBytes < 2 ** 20 ? `${maxBytes / 2 ** 10} KiB` : `${maxBytes / 2 ** 20} MiB`;
    throw tooLarge(path, `${limit} for this kind of file`, 'Check that it is the right file.');
  }
  try {
    return { fd: openSync(path, 'r'), size: stats.size };
  } catch (error) {
    throw unreadable(path, error);
  }
}

/** The last bytes of a file, undecoded. */
export function readTail(path: string, length: number): Buffer {
  const { fd, size } = openFile(path, Number.POSITIVE_INFINITY);
  try {
    const tail = Buffer.alloc(Math.min(length, size));
    return tail.subarray(0, readSync(fd, tail, 0, tail.length, size - tail.length));
  } finally {
    closeSync(fd);
  }
}

/** From a file's first bytes: UTF-16, with or without its mark, or else an encoding that agrees with ASCII. */
export function detectEncoding(path: string, head: Buffer): 'utf-16le' | 'utf-16be' | 'ascii' {
  const [a, b, c, d] = head;
  if ((a === 0xff && b === 0xfe && (c !== 0 || d !== 0)) || (a && b === 0 && c && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d)) return 'utf-16be';
  const packed = (a === 0x50 && b === 0x4b && c === 3) || (a === 0x1f && b === 0x8b) || (a === 0xd0 && b === 0xcf);
  if (packed || head.subarray(0, 64).includes(0)) {
    const what = packed ? 'an archive or a workbook' : 'binary, or in an encoding other than UTF-8, UTF-16 or Latin-1';
    throw new ZcorrError('not-text', `${path} is ${what}. Save it as plain text in UTF-8.`);
  }
  return 'ascii';
}

/** UTF-8 where the bytes are valid as that, and otherwise the Windows superset of Latin-1. */
export function decodeText(bytes: Buffer): string {
  // As a stream, because some Node releases otherwise take a shortcut through plain Latin-1.
  return isUtf8(bytes) ? bytes.toString() : new TextDecoder('windows-1252').decode(bytes, { stream: true });
}

/** Western words have an accent here and there. Runs of such bytes, or UTF-8 among them, mean another code page. */
function checkLatin(path: string, bytes: Buffer): void {
  const lines = bytes.toString('latin1').split(/\r?\n|\r/);
  const foreign = lines.findIndex((line) =>
    /[\x80-\x9f\xa1-\xff]{3}|[\xc2-\xc5\xce][\x80-\xbf]/.test(line.split(/(?:^|\s)#/)[0]),
  );
  if (foreign < 0) return;
  throw new ZcorrError(
    'not-text',
    `${path}, line ${foreign + 1}: the encoding is neither UTF-8 nor Latin-1. Save it in UTF-8.`,
  );
}

/** A small file's text, with no byte-order mark and with \n ending its lines. */
export function readText(path: string, maxBytes: number): string {
  const { fd } = openFile(path, maxBytes);
  try {
    const bytes = readFileSync(fd);
    const encoding = detectEncoding(path, bytes);
    if (encoding === 'ascii' && !isUtf8(bytes)) checkLatin(path, bytes);
    const text = encoding === 'ascii' ? decodeText(bytes) : new TextDecoder(encoding).decode(bytes);
    return text.replace(/^\uFEFF+/, '').replace(/\r{0,2}\n|\r/g, '\n');
  } finally {
    closeSync(fd);
  }
}

/** A piece of a user's file, short enough for a message and on one line. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}
