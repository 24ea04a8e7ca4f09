import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cholesky } from '../../../src/core/math/cholesky.ts';
import { complexArray } from '../../../src/core/math/complex.ts';
import { lagrangeWeights } from '../../../src/core/math/lagrange.ts';
import { movingMean } from '../../../src/core/math/statistics.ts';

test('the moving mean is the mean of each window, cut short at the ends', () => {
  const lists = fc.array(fc.integer({ min: -99, max: 99 }), { minLength: 1, maxLength: 30 });
  const property = fc.property(lists, fc.nat(35), (values, reach) => {
    const windows = values.map((_, at) => values.slice(Math.max(0, at - reach), at + reach + 1));
    const expected = windows.map((window) => window.reduce((sum, value) => sum + value) / window.length);
    expect([...movingMean(Float64Array.from(values), reach)]).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('a huge value does not spoil the moving mean of small ones beyond its reach', () => {
  expect(movingMean(Float64Array.of(1e30, 1, 2, 3, 4, 5), 1).slice(2)).toEqual(Float64Array.of(2, 3, 4, 4.5));
});

test.each([-1, 0.3, 2, 4.4, 11])('Lagrange weights on four uneven nodes give a cubic exactly at %d', (x) => {
  const [nodes, weights] = [[0, 1, 2, 4, 5, 8, 10], new Float64Array(4)];
  const cubic = (at: number) => 2 - at + 0.5 * at ** 2 - 0.1 * at ** 3;
  const first = lagrangeWeights(nodes, x, weights);
  expect(weights.reduce((sum, weight, at) => sum + weight * cubic(nodes[first + at]), 0)).toBeCloseTo(cubic(x), 10);
  expect(first).toBe(x < 2 ? 0 : x < 4 ? 1 : x < 5 ? 2 : 3);
});

test('Cholesky finds L = [[2, 0, 0], [1 + j, 3, 0], [−j, 2 − j, 1]] from L·Lᴴ', () => {
  const a = { re: Float64Array.of(4, 2, 0, 2, 11, 5, 0, 5, 7), im: Float64Array.of(0, -2, 2, 2, 0, 4, -2, -4, 0) };
  const factor = complexArray(9);
  expect(cholesky(a, 3, factor)).toBe(-1);
  expect([...factor.re]).toEqual([2, 0, 0, 1, 3, 0, 0, 2, 1]);
  expect([...factor.im]).toEqual([0, 0, 0, 1, 0, 0, -1, -1, 0]);
});

test('Cholesky names the first row that depends on those before it, and leaves it out', () => {
  const factor = { re: new Float64Array(9) };
  expect(cholesky({ re: Float64Array.of(1, 2, 1, 2, 4, 2, 1, 2, 10) }, 3, factor)).toBe(1);
  expect([...factor.re]).toEqual([1, 0, 0, 2, 0, 0, 1, 0, 3]);
});
