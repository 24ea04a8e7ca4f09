import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packFloats, unpackFloats } from '../../src/web/view/codec.ts';
import { nearestIndex, peakIndices } from '../../src/web/view/thin.ts';

const SEEDED = { seed: 7, numRuns: 60 };

test('thinning keeps both ends and the extremes of every trace, within its budget', () => {
  const rows = fc.array(fc.tuple(fc.integer(), fc.integer()), { minLength: 1, maxLength: 400, size: 'max' });
  const holds = (values: [number, number][], most: number) => {
    const traces = [0, 1].map((column) => values.map((row) => row[column]));
    const kept = peakIndices(traces, most);
    expect(kept.length).toBeLessThanOrEqual(most);
    expect(kept).toEqual([...new Set(kept)].sort((a, b) => a - b));
    expect([kept[0], kept.at(-1)]).toEqual([0, values.length - 1]);
    for (const trace of traces) {
      for (const extreme of [Math.min, Math.max]) expect(extreme(...kept.map((k) => trace[k]))).toBe(extreme(...trace));
    }
  };
  fc.assert(fc.property(rows, fc.integer({ min: 6, max: 100 }), holds), SEEDED);
});

test('one-point spikes of any height survive thinning by a factor of 200', () => {
  const trace = new Float64Array(20001);
  const spikes = [1234, 7777, 15003];
  for (const [at, k] of spikes.entries()) trace[k] = (-10) ** at;
  expect(peakIndices([trace], 100)).toEqual(expect.arrayContaining(spikes));
});

test('a cursor finds the nearest point, also beyond the ends', () => {
  expect([-Infinity, 1.4, 1.6, 5.9, 6.1, Infinity].map((x) => nearestIndex([1, 2, 10], x))).toEqual([0, 0, 1, 1, 2, 2]);
  expect(nearestIndex([3], 9)).toBe(0);
});

test.each([
  [8, 0],
  [4, 2 ** -24],
  [3, 1.01 * 2 ** -16],
] as const)('numbers packed in %i bytes come back to that precision', (width, tolerance) => {
  const values = fc.array(
    fc.double({ min: 1e-20, max: 1e20, noNaN: true }).chain((size) => fc.constantFrom(size, -size)),
  );
  const holds = (list: number[]) => {
    const back = unpackFloats(packFloats([...list, Number.NaN, 0], width), width);
    for (const [k, value] of list.entries()) expect(Math.abs(back[k] / value - 1)).toBeLessThanOrEqual(tolerance);
    expect([...back.subarray(list.length)]).toEqual([Number.NaN, 0]);
  };
  fc.assert(fc.property(values, holds), SEEDED);
});
