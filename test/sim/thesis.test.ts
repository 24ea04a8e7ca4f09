import { describe, expect, it } from 'vitest';
import { agreement, errorAgainstSelf, runScene } from '../../scripts/thesis-run.ts';
import { relativeError } from '../../src/core/math/agreement.ts';
import { allPairs, traceOf } from '../../src/core/network/pairs.ts';
import { measure } from '../../src/measure/measure.ts';
import { planFor, simBoard } from '../support/boards.ts';

const run = (scene, sources, ...selections) => runScene(`thesis-${scene}`, { sources, frequencies: 5 }, selections);

describe("the thesis's simulations, at a small size", () => {
  it.each([
    ['near', 100],
    ['v', 100],
    ['far', 4000],
    ['four', 200],
  ])('recovers "%s" in ohms from %d points', async (scene, sources) => {
    const { all } = await run(scene, sources, 'all');
    expect(agreement(all).similarity).toBeGreaterThan(0.999);
    expect(agreement(all).error).toBeLessThan(0.02);
    expect(agreement(all, [[1, 2]]).similarity).toBeGreaterThan(0.98);
  });

  it('needs only θ for a dipole along z, and both polarisations for a tilted one', async () => {
    const { theta, phi } = await run('v', 100, 'theta', 'phi');
    expect(agreement(theta, [[2, 2]]).error).toBeLessThan(0.02);
    expect(agreement(phi, [[2, 2]]).error).toBeGreaterThan(0.98);
    for (const one of [theta, phi]) expect(agreement(one, [[1, 1]]).error).toBeGreaterThan(0.3);
  });

  it('falls to the published 0.62 without the belt of sources, and is poor from ten', async () => {
    const { all, belt } = await runScene('thesis-skew', { sources: 300, frequencies: 101 }, ['all', 'belt']);
    expect(agreement(all, [[1, 2]]).similarity).toBeGreaterThan(0.999);
    expect(Math.abs(agreement(belt, [[1, 2]]).similarity - 0.62)).toBeLessThan(0.03);
    expect(agreement((await run('skew', 10, 'all')).all, [[1, 2]]).similarity).toBeLessThan(0.95);
  });

  it('finds no coupling between crossed dipoles', async () => {
    const { all } = await runScene('thesis-dual', { sources: 300, frequencies: 2 }, ['all']);
    expect(agreement(all).error).toBeLessThan(0.02);
    expect(errorAgainstSelf(all, 1, 6)).toBeLessThan(0.01);
  });
});

describe('the buried array', () => {
  const measured = async (keys) => {
    const board = await simBoard({ scene: 'buried-array' });
    return measure({ board, plan: planFor(board, keys), runId: 'site' });
  };

  it('is recovered within 5% in every entry by load switching', async () => {
    const { estimate, referenceOhm } = await measured({});
    for (const [i, j] of allPairs(4)) {
      const [found, truth] = [estimate.impedanceOhm, referenceOhm].map((z) => traceOf(z, i, j));
      expect(relativeError([...found.re, ...found.im], [...truth.re, ...truth.im])).toBeLessThan(0.05);
    }
  });

  it.each(['published', 'denoised'])('makes the %s estimator warn that the field is not diffuse', async (estimator) => {
    const { summary } = await measured({ estimator, volumeM3: 20, decayTimeS: 100e-9 });
    expect(summary.warnings.map(({ code }) => code)).toContain('field-not-diffuse');
  });
});
