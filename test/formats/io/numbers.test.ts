import fc from 'fast-check';
import { expect, test } from 'vitest';
import { POINT, SPACE, scanNumbers } from '../../../src/formats/io/scan-number.ts';
import { textPieces } from '../../../src/formats/io/text-output.ts';

/** The numbers of a line, if all of it is numbers. */
function scan(line: string): number[] | undefined {
  const cursor = { view: new DataView(new TextEncoder().encode(`${line}\n999`).buffer), at: 0 };
  const out = new Float64Array(line.length + 1);
  const count = scanNumbers(cursor, out, 0, out.length, POINT, SPACE);
  return cursor.at === line.length ? [...out.subarray(0, count)] : undefined;
}

const finite = fc.double({ noNaN: true, noDefaultInfinity: true });

test('numbers of up to 15 digits are read exactly as Number reads them', () => {
  const value = fc.tuple(fc.integer(), fc.integer({ min: -7, max: 5 }), fc.integer({ min: 0, max: 14 }));
  const property = fc.property(value, ([digits, power, places]) => {
    const texts = [Number(`${digits}e${power}`).toExponential(places), Number(`${digits}e-5`).toFixed(places % 6)];
    expect(scan(texts.join(' \t'))).toEqual(texts.map(Number));
  });
  fc.assert(property, { seed: 2, numRuns: 1000 });
});

test('any finite number is read to its last bits', () => {
  const property = fc.property(finite, (value) => {
    expect(Math.abs(scan(String(value))[0] - value)).toBeLessThanOrEqual(Math.abs(value) * 1e-15);
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
});

test('a word is a number only if Number agrees', () => {
  const word = fc.string({ unit: fc.constantFrom(...'0123456789.eE+-:/'), minLength: 1, maxLength: 6 });
  const property = fc.property(word, (text) => {
    const found = scan(text);
    if (Number.isFinite(Number(text)))
      expect(Math.abs(found[0] - Number(text))).toBeLessThanOrEqual(Math.abs(Number(text)) * 1e-15);
    else expect(found).toBeUndefined();
  });
  fc.assert(property, { seed: 4, numRuns: 3000 });
});

test.each([6, 10, 14])('numbers are written to %d digits', (digits) => {
  const edges = [0, 1, -1, 10, 1e-5, 0.1, 999.9999999999999, 9.9999996, 1e100, 1e-101, 123456789012345680];
  const values = [...edges, ...fc.sample(finite, { seed: 5, numRuns: 5000 })];
  function* content(out) {
    for (const value of values) {
      out.number(value, digits);
      out.ascii('\n');
    }
    yield;
  }
  const read = Array.from(textPieces(content), String).join('').split('\n').map(Number);
  expect(
    values.filter((value, at) => !(Math.abs(read[at] - value) <= Math.abs(value) * 0.55 * 10 ** (1 - digits))),
  ).toEqual([]);
});
