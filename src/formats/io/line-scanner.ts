import { closeSync, readSync } from 'node:fs';
import type { ErrorCode } from '../../core/codes.ts';
import { ZcorrError } from '../../core/errors.ts';
import { cutOff } from './file-ending.ts';
import { SIZE_LIMITS, tooLarge } from './size-limits.ts';
import { decodeText, detectEncoding, openFile } from './text-file.ts';

export const LF = 0x0a;
export const CR = 0x0d;

const CHUNK_BYTES = 2 ** 17;
/** Pages that are never written cost no memory. */
const KEPT_NUMBERS = 2 ** 21;
let spare: { bytes: Buffer; numbers: Float64Array } | undefined;

/**
 * Walks a text file line by line through a small buffer, as UTF-8 or Latin-1 bytes, whatever the file's encoding and
 * line ends. The current line lies whole in `bytes` and ends in a line break. Buffers are reused from file to file.
 */
export class LineScanner {
  readonly bytes: Buffer;
  readonly view: DataView;
  /** Room for the numbers of one file; see `reserve`. */
  numbers: Float64Array;
  /** The cursor, within the current line. */
  at = 0;
  line = 0;
  /** The current line is the last, and the file gave it no line break. */
  unterminated = false;
  private readonly fd: number;
  /** Whole lines reach to `end`, and the start of the next one to `filled`. */
  private end = 0;
  private filled = 0;
  private offset = 0;
  private decoder?: InstanceType<typeof TextDecoder>;

  constructor(
    readonly path: string,
    maxBytes: number = SIZE_LIMITS.sweepBytes,
  ) {
    this.fd = openFile(path, maxBytes).fd;
    this.bytes = spare?.bytes ?? Buffer.allocUnsafe(SIZE_LIMITS.lineBytes + 4 * CHUNK_BYTES);
    this.numbers = spare?.numbers ?? new Float64Array(KEPT_NUMBERS);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
    spare = undefined;
  }

  close(): void {
    closeSync(this.fd);
    if (this.numbers.length <= KEPT_NUMBERS) spare = { bytes: this.bytes, numbers: this.numbers };
  }

  /** `numbers`, grown if need be to hold this many. */
  reserve(count: number): Float64Array {
    if (count > this.numbers.length) {
      const grown = new Float64Array(Math.max(count, 4 * this.numbers.length));
      grown.set(this.numbers);
      this.numbers = grown;
    }
    return this.numbers;
  }

  /** Moves to the start of the next line; false at the end of the file. */
  next(): boolean {
    const { bytes } = this;
    if (this.line > 0) {
      if (this.at >= this.end) return false;
      let at = this.at;
      while (bytes[at] !== LF && bytes[at] !== CR) at++;
      this.at = at + (bytes[at] === CR && at + 1 < this.end && bytes[at + 1] === LF ? 2 : 1);
    }
    if (this.at >= this.end && !this.fill()) return false;
    this.line++;
    return true;
  }

  get atLineEnd(): boolean {
    return this.bytes[this.at] === LF || this.bytes[this.at] === CR;
  }

  /** The line from the cursor on. */
  rest(): string {
    let end = this.at;
    while (this.bytes[end] !== LF && this.bytes[end] !== CR) end++;
    return decodeText(this.bytes.subarray(this.at, end));
  }

  /** An error about the current line. In a last line with no line break, the likely cause is that the file was cut. */
  error(code: ErrorCode, problem: string): ZcorrError {
    if (this.unterminated && code === 'bad-number')
      return cutOff(this.path, `it ends in the middle of line ${this.line}`);
    return new ZcorrError(code, `${this.path}, line ${this.line}: ${problem}`);
  }

  private fill(): boolean {
    const { bytes } = this;
    bytes.copyWithin(0, this.end, this.filled);
    this.filled -= this.end;
    this.at = this.end = 0;
    while (this.end === 0) {
      if (this.filled > SIZE_LIMITS.lineBytes) {
        throw tooLarge(`${this.path}, line ${this.line + 1},`, '1 MiB a line', 'Check that it is the right file.');
      }
      if (!this.readChunk()) {
        if (this.filled === 0) return false;
        this.unterminated = bytes[this.filled - 1] !== CR;
        bytes[this.filled++] = LF;
        this.end = this.filled;
        break;
      }
      // A final CR waits for the next chunk, which may start with its LF.
      let end = this.filled - (bytes[this.filled - 1] === CR ? 1 : 0);
      while (end > 0 && bytes[end - 1] !== LF && bytes[end - 1] !== CR) end--;
      this.end = end;
    }
    return true;
  }

  private readChunk(): boolean {
    const { bytes, filled, offset } = this;
    let count = readSync(this.fd, bytes, filled, offset === 0 ? CHUNK_BYTES / 32 : CHUNK_BYTES, offset);
    if (count === 0) return false;
    this.offset += count;
    const chunk = bytes.subarray(filled, filled + count);
    if (offset === 0) {
      const encoding = detectEncoding(this.path, chunk);
      if (encoding !== 'ascii') this.decoder = new TextDecoder(encoding);
      else if (chunk.toString('latin1', 0, 3) === '\xef\xbb\xbf') count = chunk.copy(bytes, 0, 3);
    }
    if (this.decoder) count = bytes.write(this.decoder.decode(chunk, { stream: true }), filled);
    this.filled += count;
    return true;
  }
}

export function scanFile<T>(path: string, read: (scanner: LineScanner) => T, maxBytes?: number): T {
  const scanner = new LineScanner(path, maxBytes);
  try {
    return read(scanner);
  } finally {
    scanner.close();
  }
}
