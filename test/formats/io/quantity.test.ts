import { expect, test } from 'vitest';
import { parseBand, parseQuantity } from '../../../src/formats/io/quantity.ts';
import { refusal } from '../files.ts';

test.each([
  ['2.4 GHz', 'Hz', 2.4e9],
  ['150M', 'Hz', 150e6],
  ['150 mhz', 'Hz', 150e6],
  ['1e3 kHz', 'Hz', 1e6],
  ['230 NS', 's', 230e-9],
  ['5 µs', 's', 5e-6],
  ['2 min', 's', 120],
  ['0,3pF', 'F', 0.3e-12],
  ['5nH', 'H', 5e-9],
  ['1 MΩ', 'Ω', 1e6],
  ['1 mΩ', 'Ω', 1e-3],
  ['4.7 kOhm', 'Ω', 4700],
  ['5m', 'm', 5],
  ['5 mm', 'm', 0.005],
  ['50 cm', 'm', 0.5],
  ['27,4 m³', 'm3', 27.4],
  ['80 %', '', 0.8],
  ['−10 dBm', 'dBm', -10],
])('%s in %s is %d', (text, unit, value) => {
  expect(parseQuantity(text, unit, 'key')).toBe(value);
});

test.each(['', 'fast', '2.4 GHz x', '3 ns', '1e999', 'NaN', '0x10', '1.2.3', '5 constructor'])(
  '%j is no frequency',
  (text) => {
    expect(() => parseQuantity(text, 'Hz', '--low')).toThrow(refusal('bad-quantity', /^--low/));
  },
);

test('a comma that could group thousands is not guessed at', () => {
  expect(() => parseQuantity('1,200', 'Ω', 'load')).toThrow(/write 1200 or 1\.200/);
  expect(parseQuantity('0,125', '', 'ratio')).toBe(0.125);
});

test.each(['150e6:350e6', '150M:350M', '0.15 GHz : 350MHz', '150 MHz - 350 MHz', '15000e-2M to 350M'])(
  '%s is a band',
  (text) => {
    expect(parseBand(text)).toEqual({ lowHz: 150e6, highHz: 350e6 });
  },
);

test.each(['150M', '350M:150M', '1:5GHz', '-1:5', 'a:b', '1:2:3'])('%s is refused as a band', (text) => {
  expect(() => parseBand(text)).toThrow(refusal('bad-band'));
});
