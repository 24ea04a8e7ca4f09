import { expect, test } from 'vitest';
import { levelOf } from '../../src/core/network/scattering.ts';
import { bandText, durationText, entryName, fixed, levelText, withSigma } from '../../src/web/client/parts/format.ts';

test('a value is rounded to its uncertainty, which is shown as two sigma', () => {
  expect(withSigma(-12.34567, 0.021, ' Ω')).toBe('−12.346 ± 0.042 Ω');
  expect(withSigma(1234.5, 80)).toBe('1235 ± 160');
  expect(withSigma(12.34567, Number.NaN)).toBe('12.35');
});

test('no text holds NaN or a negative zero', () => {
  expect([fixed(Number.NaN, 1), fixed(undefined, 1), fixed(-0.01, 1)]).toEqual(['–', '–', '0.0']);
});

test('a coupling in the noise reads as a bound', () => {
  expect(levelText(levelOf(0.002, 0.004))).toBe('< −40.0 dB');
  // 20 log 1.1 = 0.83, and 20 log 0.9 = −0.92.
  expect(levelText(levelOf(0.1, 0.005))).toBe('−20.0 dB (+0.8 / −0.9)');
});

test('the ends of a narrow band can be told apart', () => {
  expect(bandText(2.40001e9, 2.40002e9)).toBe('2.40001–2.40002 GHz');
  expect(bandText(150e6, 3e9)).toBe('150 MHz – 3 GHz');
});

test('names and durations are unambiguous', () => {
  expect([entryName('S', 0, 1), entryName('S', 0, 11), entryName('S', 10, 1)]).toEqual(['S12', 'S1,12', 'S11,2']);
  expect([59.6, 3599, 7260, 259_200].map(durationText)).toEqual(['1 min 0 s', '1 h 0 min', '2 h 1 min', '3.0 days']);
});
