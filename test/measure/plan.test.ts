import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parsePlan, readPlan } from '../../src/measure/plan.ts';
import { planCost } from '../../src/measure/plan-cost.ts';
import { resolvePlan } from '../../src/measure/resolve-plan.ts';
import { stopsOf } from '../../src/measure/stops.ts';
import { planFor, simBoard, thrown } from '../support/boards.ts';

const board = await simBoard();

describe('a plan', () => {
  it('opens in format 1', () => {
    const plan = resolvePlan(readPlan('test/fixtures/plan-1.yaml'), board);
    expect(plan).toMatchObject({
      name: 'overnight',
      band: { lowHz: 1.8e9, highHz: 2.4e9 },
      points: 301,
      powerDbm: -3,
      ifBandwidthHz: 2000,
      anglesDeg: { stirrer: [0, 60, 120, 180, 240, 300], source: [10, 20, 30] },
      loads: ['high', 'low'],
      settleS: 0.2,
      order: 'spread',
      targetError: 0.05,
      maxPositions: 12,
      options: { volumeM3: 19, estimator: 'load-switching' },
    });
  });

  it.each([
    [{ band: '100M:200M' }, /band is 100 MHz to 200 MHz, but board "bench" reaches/],
    [{ powerDbm: 30 }, /powerDbm is 30/],
    [{ loads: ['medium'] }, /no load state "medium"/],
    [{ stirrer: 1, source: 1 }, /one position only/],
    [{ stirrer: { anglesDeg: [0, 90, 360] } }, /one angle twice/],
    [{ stirrer: 1000, source: 1000 }, /limit is 200000/],
    [{ stirer: 5 }, /did you mean "stirrer"/],
    [{ loads: ['low'], estimator: 'load-switching' }, /2 load states/],
    [{ stirrer: 3 }, /needs 4 positions for 4 elements/],
    [{ format: 2 }, /newer zcorr/],
  ])('%j is refused with its cause', (keys, message) => {
    expect(thrown(() => planFor(board, keys))).toMatchObject({
      kind: 'input',
      message: expect.stringMatching(message),
    });
  });

  it("stays inside an axis's travel", () => {
    const stirrer = { ...board.bench.axes.stirrer, travel: { minDeg: -40, maxDeg: 40 } };
    const limited = { ...board, bench: { ...board.bench, axes: { ...board.bench.axes, stirrer } } };
    expect(planFor(limited, { stirrer: 5 }).anglesDeg.stirrer).toEqual([-40, -20, 0, 20, 40]);
    expect(() => planFor(limited, { stirrer: { anglesDeg: [0, 41] } })).toThrow(/outside its travel/);
  });

  it('may not name a file when it came over the network', () => {
    expect(() => parsePlan({ reference: 'test/fixtures/models/dipole-row.s4p' }, 'plan', undefined)).toThrow(/file/);
  });

  it('costs its moves, switching and sweeps', () => {
    const cost = planCost(
      planFor(board, { stirrer: 4, source: 1, points: 500, ifBandwidthHz: 1000, settleS: 2 }),
      board,
    );
    // Three quarter turns at 30°/s; then at each stop a second of ring-down and the settling.
    // The states go HLH LHL HL LH: ten sweeps, of which one finds its state already set.
    expect(cost.durationS).toBeCloseTo(3 * 3 + 4 * (1 + 2) + 10 * 0.5 + 9 * 0.03);
    expect(cost.positions).toBe(4);
  });
});

describe('the order of poses', () => {
  it('visits every pose once, in either order', () => {
    const plans = fc.record({
      stirrer: fc.integer({ min: 4, max: 40 }),
      source: fc.integer({ min: 1, max: 12 }),
      order: fc.constantFrom('spread', 'sequential'),
    });
    fc.assert(
      fc.property(plans, (keys) => {
        const ranks = stopsOf(planFor(board, keys)).map(({ rank }) => rank);
        expect(ranks.sort((a, b) => a - b)).toEqual([...Array(keys.stirrer * keys.source).keys()]);
      }),
      { seed: 2, numRuns: 40 },
    );
  });

  it('leaves no gap much over twice the even one in any prefix', () => {
    const angles = stopsOf(planFor(board, { stirrer: 90, source: 1, order: 'spread' })).map(({ pose }) => pose.stirrer);
    for (let count = 2; count <= 90; count++) {
      const sorted = angles.slice(0, count).sort((a, b) => a - b);
      const widest = Math.max(...sorted.map((angle, at) => (sorted[at + 1] ?? 360) - angle));
      expect(widest).toBeLessThanOrEqual((2 * 360) / count + 4);
    }
  });

  it('uses every source position early on', () => {
    const first = stopsOf(planFor(board, { stirrer: 60, source: 11, order: 'spread' })).slice(0, 11);
    expect(new Set(first.map(({ pose }) => pose.source)).size).toBe(11);
  });
});
