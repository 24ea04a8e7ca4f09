import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dct, dft, inverseDct, inverseDft } from '../../../src/core/math/fourier.ts';

const seeded = { seed: 7, numRuns: 60 };
const traces = fc.array(fc.integer({ min: -99, max: 99 }), { minLength: 1, maxLength: 70, size: 'max' });
const sum = (values: number[]) => values.reduce((total, value) => total + value);
const gap = (found: Float64Array, expected: number[]) =>
  Math.max(...found.map((value, k) => Math.abs(value - expected[k])));

test('the transform of any length is its defining sum, and the inverse undoes it', () => {
  const property = fc.property(traces, (re) => {
    const im = re.map((value, n) => ((value * 7 + n) % 13) - 4);
    const angle = (k: number, n: number) => (-2 * Math.PI * k * n) / re.length;
    const found = dft({ re: Float64Array.from(re), im: Float64Array.from(im) });
    const real = re.map((_, k) => sum(re.map((x, n) => x * Math.cos(angle(k, n)) - im[n] * Math.sin(angle(k, n)))));
    const imaginary = re.map((_, k) =>
      sum(re.map((x, n) => x * Math.sin(angle(k, n)) + im[n] * Math.cos(angle(k, n)))),
    );
    expect(Math.max(gap(found.re, real), gap(found.im, imaginary))).toBeLessThan(1e-9);
    inverseDft(found, found);
    expect(Math.max(gap(found.re, re), gap(found.im, im))).toBeLessThan(1e-10);
  });
  fc.assert(property, seeded);
});

test('the cosine transform of any length is its defining sum, and the inverse undoes it', () => {
  const property = fc.property(traces, (values) => {
    const { length } = values;
    const expected = values.map(
      (_, k) =>
        Math.sqrt((k === 0 ? 1 : 2) / length) *
        sum(values.map((x, n) => x * Math.cos((Math.PI * k * (n + 0.5)) / length))),
    );
    const found = dct(Float64Array.from(values));
    expect(gap(found, expected)).toBeLessThan(1e-9);
    expect(gap(inverseDct(found), values)).toBeLessThan(1e-10);
  });
  fc.assert(property, seeded);
});
