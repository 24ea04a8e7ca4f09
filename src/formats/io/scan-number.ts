/** Exact up to 10²², so that a number of 15 digits or fewer is rounded as `Number` rounds it. */
export const POWERS_OF_TEN = Float64Array.from({ length: 309 }, (_, power) => Number(`1e${power}`));

export const TAB = 0x09;
export const SPACE = 0x20;
export const POINT = 0x2e;
export const COMMA = 0x2c;

/** A place in a line of bytes. The line ends in a line break, and at least three more bytes can be read after that. */
export interface Cursor {
  readonly view: DataView;
  at: number;
}

/**
 * Reads the decimal numbers at the cursor into `out`, from `index` up to `end`, without making strings, and returns
 * the next index. The cursor is left at the first byte that is neither a finite number nor the delimiter after one.
 * `mark` is the decimal mark; a space as `delimiter` stands for any run of blanks.
 * Past 15 digits or an exponent of 22, a result may be off in its last bits.
 *
 * Most of an analysis is spent here. It is one function, on a DataView and with `| 0` on its counters, because V8
 * then keeps it in registers: that is twice as fast as a call for each number.
 */
export function scanNumbers(
  cursor: Cursor,
  out: Float64Array,
  index: number,
  end: number,
  mark: number,
  delimiter: number,
): number {
  // Local, since the module's own constants would be loaded and checked at each use.
  const PLUS = 0x2b;
  const MINUS = 0x2d;
  const ZERO = 0x30;
  const LOWER_E = 0x65;
  const BLANK = 0x20;
  const { view } = cursor;
  const otherBlank = delimiter === BLANK ? 0x09 : BLANK;
  let at = cursor.at | 0;
  let count = index;
  while (count < end) {
    const sign = view.getUint8(at);
    // Signs are as good as random, so a branch on them would be mispredicted half the time.
    const negative = +(sign === MINUS);
    const first = (at + negative + +(sign === PLUS)) | 0;
    let next = first;
    let mantissa = 0;
    let power = 0;
    let byte = view.getUint8(next);
    for (; (byte ^ ZERO) < 10; next = (next + 1) | 0, byte = view.getUint8(next))
      mantissa = mantissa * 10 + (byte ^ ZERO);
    if (byte === mark) {
      next = (next + 1) | 0;
      const fraction = next;
      for (;;) {
        // Four digits at once: adding 0x76 carries into a byte's top bit unless it is below 10.
        const four = view.getInt32(next, true) ^ 0x30303030;
        if ((((four + 0x76767676) | four) & 0x80808080) !== 0) break;
        const pairs = (Math.imul(four, 10) + (four >>> 8)) & 0x00ff00ff;
        mantissa = mantissa * 1e4 + (Math.imul(pairs, 0x640001) >>> 16);
        next = (next + 4) | 0;
      }
      byte = view.getUint8(next);
      for (; (byte ^ ZERO) < 10; next = (next + 1) | 0, byte = view.getUint8(next))
        mantissa = mantissa * 10 + (byte ^ ZERO);
      power = (fraction - next) | 0;
      if (next - first === 1) break;
    } else if (next === first) break;
    if ((byte | 0x20) === LOWER_E) {
      const exponentSign = view.getUint8((next + 1) | 0);
      const falling = +(exponentSign === MINUS);
      const from = (next + 1 + falling + +(exponentSign === PLUS)) | 0;
      let exponent = 0;
      next = from;
      byte = view.getUint8(next);
      for (; (byte ^ ZERO) < 10; next = (next + 1) | 0, byte = view.getUint8(next))
        exponent = (Math.imul(exponent, 10) + (byte ^ ZERO)) | 0;
      if (next === from || next - from > 4) break;
      power = (power + Math.imul(exponent, 1 - 2 * falling)) | 0;
    }
    let size: number;
    if (power < -300 || power > 200 || next - first > 100) {
      size = Number(
        Buffer.from(view.buffer, view.byteOffset + first, next - first)
          .toString()
          .replace(',', '.'),
      );
      if (!Number.isFinite(size)) break;
    } else size = power < 0 ? mantissa / POWERS_OF_TEN[-power] : mantissa * POWERS_OF_TEN[power];
    out[count++] = size * (1 - 2 * negative);
    at = next;
    if (byte !== delimiter && !(byte === otherBlank && delimiter === BLANK)) break;
    do {
      at = (at + 1) | 0;
      byte = view.getUint8(at);
    } while (byte === BLANK || byte === otherBlank);
  }
  cursor.at = at;
  return count;
}
