import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { seededRandom } from '../../../sim/random.ts';
import { imaginaryPairs, PlainProducts, type Products } from '../../../src/core/estimators/correlation/products.ts';
import { SimdProducts } from '../../../src/core/estimators/correlation/simd-products.ts';
import type { Estimate } from '../../../src/core/estimators/estimate.ts';
import { relativeError } from '../../../src/core/math/agreement.ts';
import { allPairs, traceOf } from '../../../src/core/network/pairs.ts';
import { complete } from '../../../src/core/steps.ts';
import { accumulate, altered, campaign, estimateOf } from './correlation-field.ts';

const seeded = (numRuns: number) => ({ seed: 20, numRuns });
const shuffled = (count: number) => fc.shuffledSubarray([...Array(count).keys()], { minLength: count });
// A reactance may be nil, so its rounding is measured against the whole impedance.
const partsOf = ({ impedanceOhm, sigmaOhm }: Estimate) => [
  [...impedanceOhm.re, ...impedanceOhm.im],
  sigmaOhm.re,
  sigmaOhm.im,
];
const difference = (a: Estimate, b: Estimate) =>
  Math.max(...partsOf(a).map((part, at) => relativeError(part, partsOf(b)[at])));

const small = campaign({ elements: 3, positions: 12, points: 401, highHz: 1.7e9, memory: 0.5 });
const large = campaign({
  elements: 9,
  positions: 40,
  points: 129,
  highHz: 1.564e9,
  impedance: (i, j) => [i === j ? 50 : 9],
});

afterEach(() => vi.unstubAllGlobals());

describe('the SIMD kernel', () => {
  const draw = (length: number, ...keys: number[]) => {
    const random = seededRandom(...keys);
    return { re: Float64Array.from({ length }, random.normal), im: Float64Array.from({ length }, random.normal) };
  };

  test('sums what the plain version does, for any number of elements and positions', () => {
    const shapes = fc.record({
      elements: fc.integer({ min: 1, max: 21 }),
      points: fc.integer({ min: 1, max: 5 }),
      imaginaryRun: fc.constantFrom(0, 4, 8),
    });
    const property = fc.property(shapes, fc.integer({ min: 1, max: 70 }), (shape, positions) => {
      const [simd, plain] = [new SimdProducts(shape), new PlainProducts(shape)].map((products: Products) => {
        for (let rank = 0; rank < positions; rank++) complete(products.add(draw(shape.elements * shape.points, rank)));
        complete(products.settle());
        return [
          ...allPairs(shape.elements).flatMap(([i, j]) => [...products.real(i, j)]),
          ...imaginaryPairs(shape).flatMap(([i, j]) => [...products.imaginary(i, j)]),
          ...Array.from({ length: shape.elements }, (_, i) => [...products.sum(i).re, ...products.sum(i).im]).flat(),
        ];
      });
      expect(relativeError(simd, plain)).toBeLessThan(1e-6);
    });
    fc.assert(property, seeded(25));
  });

  test('conjugates the second element: (1 + 2j)(3 − 4j)* = −5 + 10j', () => {
    const products = new SimdProducts({ elements: 2, points: 1, imaginaryRun: 4 });
    complete(products.add({ re: Float64Array.of(1, 3), im: Float64Array.of(2, -4) }));
    complete(products.settle());
    expect([...products.real(0, 1), ...products.imaginary(0, 1)]).toEqual([-5, 10]);
  });

  test('counts a batch once, though its sum was abandoned half way', () => {
    const products = new SimdProducts({ elements: 1, points: 300, imaginaryRun: 0 });
    const ones = { re: new Float64Array(300).fill(1), im: new Float64Array(300) };
    complete(products.add(ones));
    expect(products.settle().next().done).toBe(false);
    complete(products.add(ones));
    complete(products.settle());
    expect(new Set(products.real(0, 0))).toEqual(new Set([2]));
  });

  test('gives way to the plain version where there is no WebAssembly', () => {
    const fast = estimateOf(large);
    vi.stubGlobal('WebAssembly', undefined);
    const found = difference(estimateOf(large), fast);
    expect(found).toBeGreaterThan(0);
    expect(found).toBeLessThan(1e-6);
  });
});

describe.each(['published', 'denoised'] as const)('the %s estimate', (estimator) => {
  test.each([
    ['three', small],
    ['nine', large],
  ])('of %s elements does not depend on the order of positions', (_, run) => {
    const whole = estimateOf(run, estimator);
    const property = fc.property(shuffled(run.positions), (order) => {
      const found = estimateOf({ ...run, observations: order.map((rank) => run.observations[rank]) }, estimator);
      expect(found.positions).toBe(run.positions);
      expect(difference(found, whole)).toBeLessThan(1e-6);
    });
    fc.assert(property, seeded(3));
  });

  test('follows the elements when they are renumbered', () => {
    const whole = estimateOf(small, estimator);
    const property = fc.property(shuffled(3), (from) => {
      const renumbered = altered(small, (_, i, k, rank) => {
        const { re, im } = small.observations[rank].responses[0].transferOhm;
        return [re[3 * k + from[i]], im[3 * k + from[i]]];
      });
      const found = estimateOf(renumbered, estimator);
      for (const [i, j] of allPairs(3)) {
        for (const traces of ['impedanceOhm', 'sigmaOhm'] as const) {
          const [mine, theirs] = [traceOf(found[traces], i, j), traceOf(whole[traces], from[i], from[j])];
          expect(relativeError([...mine.re, ...mine.im], [...theirs.re, ...theirs.im])).toBeLessThan(1e-6);
        }
      }
    });
    fc.assert(property, seeded(3));
  });

  test('is the same to the last bit after an estimate taken on the way', () => {
    const accumulator = accumulate({ ...small, observations: small.observations.slice(0, 6) }, estimator);
    complete(accumulator.estimate());
    for (const observation of small.observations.slice(6)) complete(accumulator.add(observation));
    expect(difference(complete(accumulator.estimate()), estimateOf(small, estimator))).toBe(0);
  });
});
