import type { Steps } from '../../core/steps.ts';
import { POINT, POWERS_OF_TEN } from './scan-number.ts';

const [MINUS, ZERO, LOWER_E] = [0x2d, 0x30, 0x65];
const PIECE_BYTES = 2 ** 16;
const LONGEST_NUMBER = 32;

/** A long text as pieces for the durable writer. They share one buffer, so each is good until the next is asked for. */
export function* textPieces(write: (out: TextOutput) => Steps<void>): Generator<Uint8Array> {
  const out = new TextOutput();
  for (const _ of write(out)) if (out.length >= PIECE_BYTES) yield out.take();
  yield out.take();
}

/** Gathers text and numbers as bytes. */
export class TextOutput {
  private bytes = Buffer.allocUnsafe(2 * PIECE_BYTES);
  private at = 0;

  get length(): number {
    return this.at;
  }

  text(text: string): void {
    this.makeRoom(Buffer.byteLength(text));
    this.at += this.bytes.write(text, this.at);
  }

  /** A short piece of ASCII. */
  ascii(text: string): void {
    this.makeRoom(text.length);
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
    this.makeRoom(LONGEST_NUMBER);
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

  take(): Uint8Array {
    const piece = this.bytes.subarray(0, this.at);
    this.at = 0;
    return piece;
  }

  private makeRoom(length: number): void {
    if (this.at + length > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (this.at + length));
  }
}
