import { expect, test } from 'vitest';
import { PositionSample } from '../../../src/core/field/sample.ts';
import { complexArray } from '../../../src/core/math/complex.ts';

/** The gaps between the ranks that stay, out of 1,000. */
function gaps(size) {
  const sample = new PositionSample(1, 1, { points: 1, ...size });
  for (let rank = 0; rank < 1000; rank++) sample.add(rank, complexArray(1));
  const ranks = sample.byRank().map(({ rank }) => rank);
  return ranks.slice(1).map((rank, at) => rank - ranks[at]);
}

test('a sample keeps neighbours as often as chance would, so that their likeness can be measured', () => {
  // 999 pairs, each kept with a chance of 0.1²: 10 ± 3.
  const neighbours = gaps({ positions: 100 }).filter((gap) => gap === 1);
  expect(Math.abs(neighbours.length - 10)).toBeLessThanOrEqual(6);
});

test('a sample that keeps positions apart has three sizes of gap at most, none far from the mean', () => {
  // The three-gap theorem. For the golden ratio the largest is φ² times the least.
  const found = gaps({ positions: 100, apart: true });
  expect(new Set(found).size).toBeLessThanOrEqual(3);
  expect(Math.min(...found)).toBeGreaterThan(10 / 2.62);
});
