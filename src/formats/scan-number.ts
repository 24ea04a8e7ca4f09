/** Exact up to 10²², so that a number of 15 digits or fewer is rounded as `Number` rounds it. */
export const POWERS_OF_TEN = Float64Array.from({ length: 309 }, (_, power) => Number(`1e${power}`));

const [PLUS, MINUS, ZERO, LOWER_E] = [0x2b, 0x2d, 0x30, 0x65];
export const POINT = 0x2e;
export const COMMA = 0x2c;

/**
 * Reads the decimal number at `start` into `out[index]` without making a string, and returns where it ends, or -1
 * if there is none or it is not finite. The bytes must end in a line break. `mark` is the decimal mark.
 * Past 15 digits or an exponent of 22, the result may be off in its last two bits.
 */
export function scanNumber(bytes: Uint8Array, start: number, mark: number, out: Float64Array, index: number): number {
  let at = start;
  const sign = bytes[at];
  if (sign === MINUS || sign === PLUS) at++;
  const first = at;
  let mantissa = 0;
  let digit = bytes[at] - ZERO;
  for (; digit >>> 0 < 10; digit = bytes[++at] - ZERO) mantissa = mantissa * 10 + digit;
  let power = 0;
  if (digit === mark - ZERO) {
    const fraction = ++at;
    for (digit = bytes[at] - ZERO; digit >>> 0 < 10; digit = bytes[++at] - ZERO) mantissa = mantissa * 10 + digit;
    power = fraction - at;
    if (at === first + 1) return -1;
  } else if (at === first) return -1;
  if ((bytes[at] | 0x20) === LOWER_E) {
    const exponentSign = bytes[++at];
    if (exponentSign === MINUS || exponentSign === PLUS) at++;
    const from = at;
    let exponent = 0;
    for (digit = bytes[at] - ZERO; digit >>> 0 < 10; digit = bytes[++at] - ZERO) exponent = (exponent * 10 + digit) | 0;
    if (at === from || at - from > 4) return -1;
    power += exponentSign === MINUS ? -exponent : exponent;
  }
  let value: number;
  if (power < -300 || power > 200 || at - first > 100) {
    value = Number(String.fromCharCode(...bytes.subarray(first, Math.min(at, first + 400))).replace(',', '.'));
    if (!Number.isFinite(value) || at - first > 400) return -1;
  } else value = power < 0 ? mantissa / POWERS_OF_TEN[-power] : mantissa * POWERS_OF_TEN[power];
  // Signs are as good as random, and a branch on them would be mispredicted half the time.
  out[index] = value * (1 - 2 * +(sign === MINUS));
  return at;
}
