import { describe, expect, it } from 'vitest';
import { relativeError } from '../../src/core/math/agreement.ts';
import { allPairs, traceOf } from '../../src/core/network/pairs.ts';
import { measure } from '../../src/measure/measure.ts';
import { planFor, rowWithoutModes, simBoard } from '../support/boards.ts';

const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
const OPEN = { loads: { open: {} } };

function mutualTerms(traces, parts) {
  const pairs = allPairs(traces.elements).filter(([i, j]) => i < j);
  return pairs.flatMap(([i, j]) => parts.flatMap((part) => [...traceOf(traces, i, j)[part]]));
}

describe('stopping early', () => {
  it.each([
    ['load-switching', 0.015, {}],
    ['denoised', 0.12, OPEN],
    ['published', 0.7, OPEN],
  ])('with %s meets a target of %f in at least 9 of 10 seeded runs', async (estimator, targetError, keys) => {
    const [errors, positions] = [[], []];
    for (const seed of SEEDS) {
      // A target is on the error that more positions lower, so there must be no other.
      const board = await simBoard({ seed, scene: rowWithoutModes(), imperfections: false, ...keys });
      const plan = planFor(board, { band: '1.7G:2.3G', points: 601, maxPositions: 180, estimator, targetError });
      const { summary, estimate, referenceOhm } = await measure({ board, plan, runId: 'target' });
      // The target is on what an estimator measures: complex Z by switching, and its real part by correlation.
      const parts = estimator === 'load-switching' ? ['re', 'im'] : ['re'];
      errors.push(relativeError(mutualTerms(estimate.impedanceOhm, parts), mutualTerms(referenceOhm, parts)));
      positions.push(summary.positions);
    }
    const met = errors.filter((error) => error <= targetError).length;
    console.log(
      `${estimator}: ${met} of 10 met ${targetError}; worst ${Math.max(...errors).toFixed(3)}; positions ${positions}`,
    );
    expect(Math.max(...positions)).toBeLessThan(180);
    expect(met).toBeGreaterThanOrEqual(9);
  });
});
