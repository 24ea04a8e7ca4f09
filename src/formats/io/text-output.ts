import {
  close,
  closeSync,
  existsSync,
  fdatasyncSync,
  fsyncSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Steps } from '../../core/steps.ts';
import { POINT, POWERS_OF_TEN } from './scan-number.ts';

const [MINUS, ZERO, LOWER_E] = [0x2d, 0x30, 0x65];
const BUFFER_BYTES = 2 ** 16;
const LONGEST_NUMBER = 32;
/** Syncing as the file grows keeps any one wait short. */
const SYNC_BYTES = 2 ** 22;

/** Writes text and numbers to a file through a small buffer. */
export class TextOutput {
  private readonly bytes = Buffer.allocUnsafe(BUFFER_BYTES + LONGEST_NUMBER);
  private at = 0;
  private unsynced = 0;

  constructor(private readonly fd: number) {}

  text(text: string): void {
    this.flush();
    writeFileSync(this.fd, text);
  }

  /** A short piece of ASCII. */
  ascii(text: string): void {
    if (this.at + text.length > BUFFER_BYTES) this.flush();
    for (let k = 0; k < text.length; k++) this.bytes[this.at++] = text.charCodeAt(k);
  }

  /** With 2 to 15 significant digits, less any trailing zeros, and without making a string. */
  number(value: number, digits: number): void {
    const size = Math.abs(value);
    if (!(size > 1e-200 && size < 1e200)) {
      if (!Number.isFinite(value)) throw new RangeError(`${value} cannot be written to a file of numbers.`);
      this.ascii(String(value));
      return;
    }
    if (this.at > BUFFER_BYTES) this.flush();
    const { bytes } = this;
    let exponent = Math.floor(Math.log10(size));
    const shift = digits - 1 - exponent;
    let mantissa = Math.round(shift < 0 ? size / POWERS_OF_TEN[-shift] : size * POWERS_OF_TEN[shift]);
    if (mantissa >= POWERS_OF_TEN[digits]) {
      mantissa = POWERS_OF_TEN[digits - 1];
      exponent++;
    }
    bytes[this.at] = MINUS;
    const start = this.at + +(value < 0);
    const plain = exponent >= -3 && exponent < digits;
    const length = plain && exponent < 0 ? digits - exponent : digits;
    const point = start + 1 + (plain && exponent > 0 ? exponent : 0);
    // Two halves, so that the digits come from 32-bit arithmetic.
    const high = Math.floor(mantissa / 1e8) | 0;
    let rest = (mantissa - high * 1e8) | 0;
    for (let place = 0; place < length; place++) {
      if (place === 8) rest = high;
      const next = (rest / 10) | 0;
      bytes[start + length - place] = ZERO + rest - 10 * next;
      rest = next;
    }
    for (let to = start; to < point; to++) bytes[to] = bytes[to + 1];
    bytes[point] = POINT;
    let at = start + length;
    while (bytes[at] === ZERO) at--;
    if (bytes[at] !== POINT) at++;
    if (!plain) {
      bytes[at++] = LOWER_E;
      if (exponent < 0) bytes[at++] = MINUS;
      const power = Math.abs(exponent);
      if (power > 99) bytes[at++] = ZERO + ((power / 100) | 0);
      if (power > 9) bytes[at++] = ZERO + (((power / 10) | 0) % 10);
      bytes[at++] = ZERO + (power % 10);
    }
    this.at = at;
  }

  flush(): void {
    writeFileSync(this.fd, this.bytes.subarray(0, this.at));
    this.unsynced += this.at;
    this.at = 0;
    if (this.unsynced < SYNC_BYTES) return;
    fdatasyncSync(this.fd);
    this.unsynced = 0;
  }
}

/** What a file holds: its text, or the steps that write it. */
export type Content = string | ((out: TextOutput) => Steps<void>);

const temporaryName = (path: string) => join(dirname(path), `.${basename(path)}.partial`);

function* stage(path: string, content: Content): Steps<void> {
  rmSync(temporaryName(path), { force: true });
  const fd = openSync(temporaryName(path), 'wx');
  try {
    const out = new TextOutput(fd);
    if (typeof content === 'string') out.text(content);
    else yield* content(out);
    out.flush();
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** A large file's blocks are freed at its last close, which is slow, so that is left to another thread. */
function discard(path: string): void {
  if (!existsSync(path)) return;
  const fd = openSync(path, 'r');
  rmSync(path);
  close(fd, () => {});
}

function syncDirectory(directory: string): void {
  // Windows cannot open a folder, and needs no such sync.
  if (process.platform === 'win32') return;
  const fd = openSync(directory, 'r');
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/**
 * Writes files of one folder under temporary names, and only when all are on disk removes the `obsolete` ones and
 * renames the new ones. The last is renamed after the others are durable, so its presence vouches for them.
 */
export function* writeFiles(directory: string, files: [name: string, Content][], obsolete: string[] = []): Steps<void> {
  const paths = files.map(([name]) => join(directory, name));
  try {
    for (const [at, path] of paths.entries()) {
      yield* stage(path, files[at][1]);
      yield;
    }
    for (const name of obsolete) rmSync(join(directory, name), { force: true });
    for (const [at, path] of paths.entries()) {
      if (at > 0 && at === paths.length - 1) syncDirectory(directory);
      renameSync(temporaryName(path), path);
    }
    syncDirectory(directory);
  } finally {
    for (const path of paths) discard(temporaryName(path));
  }
}
