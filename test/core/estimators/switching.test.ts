import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../../sim/random.ts';
import { loadScene } from '../../../sim/scene.ts';
import type { World } from '../../../sim/world.ts';
import type { Estimate } from '../../../src/core/estimators/estimate.ts';
import { loadSwitching } from '../../../src/core/estimators/load-switching/estimator.ts';
import { complex, complexArray, polar } from '../../../src/core/math/complex.ts';
import { linearGrid } from '../../../src/core/math/grid.ts';
import { mean } from '../../../src/core/math/statistics.ts';
import { zToS } from '../../../src/core/network/network.ts';
import { traceOf } from '../../../src/core/network/pairs.ts';
import { complete } from '../../../src/core/steps.ts';
import { toPairTraces } from '../../support/impedance.ts';
import {
  estimateOf,
  HIGH,
  LOW,
  modelChamber,
  observationsOf,
  score,
  setupOf,
  statesOf,
  type Trial,
  truthOf,
  turns,
} from '../../support/switching.ts';

const codes = ({ warnings }) => warnings.map(({ code }) => code);
const BAND = { lowHz: 1e9, highHz: 2e9 };

/** No walls: entries that all differ, and a source that reaches each element by its own path in each pose. */
function openSite(n: number, echoOhm = 0): World {
  const entry = (i: number, j: number, f: number) =>
    i === j ? complex(60 + 7 * i, (f - 1.5e9) / 1e7 + 5 * i) : polar(12 / (1 + Math.abs(i - j)), i + j - f / 3e8);
  const matrices = (frequencyHz: Float64Array, ports: number, at) => {
    const z = complexArray(frequencyHz.length * ports * ports);
    z.re.forEach((_, index) => {
      const value = at(Math.floor(index / ports) % ports, index % ports, frequencyHz[Math.floor(index / ports ** 2)]);
      [z.re[index], z.im[index]] = [value.re, value.im];
    });
    return z;
  };
  return {
    elementNames: Array.from({ length: n }, (_, i) => `e${i + 1}`),
    band: BAND,
    truth: (frequencyHz) => toPairTraces(matrices(frequencyHz, n, entry), n),
    network({ source = 0 }, frequencyHz) {
      const at = (i: number, j: number, f: number) => {
        const random = seededRandom(source, Math.min(i, j), Math.max(i, j));
        const path = polar(1 + 2 * random.uniform(), 7 * random.uniform() - (f / 1e9) * random.uniform());
        if (i === n || j === n) return i === j ? complex(45, 10) : path;
        return complex(entry(i, j, f).re + echoOhm * path.re, entry(i, j, f).im + echoOhm * path.im);
      };
      return zToS(matrices(frequencyHz, n + 1, at), n + 1, frequencyHz);
    },
  };
}

const site = (n: number, positions: number, points: number, more: Partial<Trial> = {}): Trial => ({
  world: openSite(n),
  frequencyHz: linearGrid(BAND, points),
  poses: turns('source', positions),
  ...more,
});

describe('on a site', () => {
  it.each([
    ['two loads', [HIGH, LOW]],
    ['an open and a capacitor', [{}, { capacitanceF: 2e-12 }]],
    ['three loads', [HIGH, LOW, { resistanceOhm: 10 }]],
  ])('recovers Z exactly without noise, from %s', (_, loads) => {
    const trial = site(3, 5, 7, { noise: 0, setup: { loadStates: statesOf(3, ...loads) } });
    for (const terms of ['self', 'mutual'] as const)
      expect(score(estimateOf(trial), truthOf(trial), terms).error).toBeLessThan(1e-5);
  });

  it('takes a different load on each element, one of them a measured reflection', () => {
    const measured = { frequencyHz: [1e9, 2e9], reflectionRe: [0.8, 0.5], reflectionIm: [-0.1, -0.6] };
    const loadStates = [
      { name: 'a', loads: [measured, LOW] },
      { name: 'b', loads: [LOW, HIGH] },
    ];
    const trial = site(2, 4, 5, { noise: 0, setup: { loadStates } });
    expect(score(estimateOf(trial), truthOf(trial), 'mutual').error).toBeLessThan(1e-5);
  });

  it('finds one element at one frequency', () => {
    const { impedanceOhm, sigmaOhm, warnings } = estimateOf(site(1, 6, 1));
    expect(Math.hypot(impedanceOhm.re[0] - 60, impedanceOhm.im[0] + 50)).toBeLessThan(4 * sigmaOhm.re[0]);
    expect(sigmaOhm.re[0]).toBeLessThan(1);
    expect(warnings).toEqual([]);
  });

  it('is not pulled aside by noise in the regressor', () => {
    // At this noise plain least squares makes Re Z about 3% wrong.
    const trial = site(1, 60, 200, { noise: 6e-3 });
    const [found, known] = [estimateOf(trial).impedanceOhm, truthOf(trial)];
    expect(Math.abs(mean(found.re) / mean(known.re) - 1)).toBeLessThan(0.015);
  });

  it('pools over a non-uniform grid with a gap in it', () => {
    const frequencyHz = Float64Array.from({ length: 120 }, (_, k) => 1e9 * 1.004 ** k + (k > 70 ? 3e8 : 0));
    const errorOn = (grid: Float64Array) => {
      const trial = site(2, 8, 1, { frequencyHz: grid, noise: 3e-4 });
      return score(estimateOf(trial), truthOf(trial), 'mutual');
    };
    const dense = errorOn(frequencyHz);
    expect(dense.error).toBeLessThan(errorOn(frequencyHz.filter((_, k) => k % 24 === 0)).error / 2);
    expect(dense.coverage).toBeGreaterThan(0.85);
  });

  it.each([12, 4])('recovers the buried array from %i source positions, within 0.05', (count) => {
    const { world, loads } = loadScene('buried-array', { baseDirectory: '.' });
    const poses = count === 12 ? turns('source', 12) : [90, 150, 180, 240].map((source) => ({ source }));
    const trial = { world, frequencyHz: linearGrid(world.band, 101), poses, setup: { loadStates: loads } };
    const estimate = estimateOf(trial);
    for (const terms of ['self', 'mutual'] as const) {
      expect(score(estimate, truthOf(trial), terms).error).toBeLessThan(0.05);
      expect(score(estimate, truthOf(trial), terms).coverage).toBeGreaterThan(0.85);
    }
    expect(codes(estimate)).toEqual([]);
  });
});

describe('channel gains', () => {
  const gain = (i: number, f: number) => polar([1, 1.4, 1][i], [0, 0.6 - 2 * Math.PI * f * 0.5e-9, 0][i]);

  it('are found and removed by reciprocity, with a delay that turns past 180°', () => {
    const trial = site(3, 10, 61, { gain, noise: 2e-5 });
    const estimate = estimateOf(trial);
    expect(score(estimate, truthOf(trial), 'mutual').error).toBeLessThan(0.01);
    expect(estimate.diagnostics?.channelGainDb[1]).toBeCloseTo(20 * Math.log10(1.4), 1);
    expect(codes(estimate)).toEqual(['channel-gains-differ']);
  });

  it('are left alone when they are equal', () => {
    const estimate = estimateOf(site(3, 10, 61));
    expect(estimate.diagnostics).not.toHaveProperty('channelGainDb');
    expect(codes(estimate)).toEqual([]);
  });
});

describe('in a chamber', () => {
  const field = { kind: 'chamber', volumeM3: 19 } as const;
  const frequencyHz = linearGrid({ lowHz: 1.8e9, highHz: 2.2e9 }, 601);
  const chamber = (options = {}, more: Partial<Trial> = {}): Trial => ({
    world: modelChamber('dipoles-near.s2p', {
      efficiency: [0.6, 0.9],
      sourceEfficiency: 0.9,
      decayTimeS: 200e-9,
      ...options,
    }),
    frequencyHz,
    poses: turns('stirrer', 24),
    setup: { field, sourceEfficiency: 0.9 },
    ...more,
  });

  it("measures the matrix, each element's efficiency and the decay time", () => {
    const trial = chamber();
    const estimate = estimateOf(trial);
    const mutual = score(estimate, truthOf(trial), 'mutual');
    expect(mutual.error).toBeLessThan(0.05);
    expect(mutual.error / estimate.expectedError).toBeGreaterThan(0.3);
    expect(mutual.error / estimate.expectedError).toBeLessThan(2);
    for (const [i, known] of [0.6, 0.9].entries()) {
      const { mean: found, sigma } = estimate.radiationEfficiency[i];
      expect(Math.abs(found - known)).toBeLessThan(Math.min(0.04, 3 * sigma));
    }
    expect(estimate.chamber.decayTimeS / 200e-9).toBeCloseTo(1, 1);
    expect(codes(estimate)).toEqual([]);
  });

  it("removes the bias of the walls' echo", () => {
    // With two light loads in a small chamber, plain least squares makes Re Z_ii about 6% too small.
    const setup = { sourceEfficiency: 0.9, loadStates: statesOf(2, {}, { resistanceOhm: 500 }) };
    const trial = chamber({ volumeM3: 8, efficiency: 1 }, { setup });
    const [found, known] = [estimateOf(trial).impedanceOhm, truthOf(trial)].map((z) => mean(traceOf(z, 0, 0).re));
    expect(Math.abs(found / known - 1)).toBeLessThan(0.015);
  });

  it('removes the part of that bias that the loss of the elements adds', () => {
    // Without that part, Re Z_ii of elements that radiate 40% of their power is about 0.7% too large.
    const trial = chamber(
      { volumeM3: 8, efficiency: 0.4 },
      { setup: { loadStates: statesOf(2, {}, { resistanceOhm: 500 }) } },
    );
    const [found, known] = [estimateOf(trial).impedanceOhm, truthOf(trial)].map((z) => mean(traceOf(z, 0, 0).re));
    expect(Math.abs(found / known - 1)).toBeLessThan(0.004);
  });

  it('widens its error bars for what an unstirred path brings back from the source', () => {
    // This error is not normal, but two honest sigmas cover at least 75% of any (Chebyshev).
    const trial = chamber({ kFactor: 3, volumeM3: 12 });
    expect(score(estimateOf(trial), truthOf(trial), 'self').coverage).toBeGreaterThan(0.75);
  });

  it.each([201, 25, 1])('gives the same matrix and error bars whatever the volume, on %i points', (points) => {
    const coarse = { frequencyHz: linearGrid({ lowHz: 1.8e9, highHz: 2.2e9 }, points), poses: turns('stirrer', 4) };
    const [without, ...given] = [undefined, 19, 200].map((volumeM3) => {
      const { impedanceOhm, sigmaOhm } = estimateOf(
        chamber({}, { ...coarse, setup: { field: { ...field, volumeM3 } } }),
      );
      return { impedanceOhm, sigmaOhm };
    });
    expect(given).toEqual([without, without]);
  });

  it('widens its error bars for correlated positions, on a grid too coarse to show them', () => {
    const coarse = { frequencyHz: linearGrid({ lowHz: 1.5e9, highHz: 2.5e9 }, 120) };
    const [free, slow] = [1, 60].map((stirrer) => chamber({ decorrelationDeg: { stirrer } }, coarse));
    const [independent, correlated] = [free, slow].map(estimateOf);
    expect(independent.independentPositions).toBeGreaterThan(20);
    expect(correlated.independentPositions).toBeLessThan(8);
    expect(correlated.expectedError).toBeGreaterThan(1.4 * independent.expectedError);
    expect(score(correlated, truthOf(slow), 'self').coverage).toBeGreaterThan(0.8);
  });

  it('still gives the matrix where the grid hides the decay time, and the efficiency if that is given', () => {
    const coarse = { frequencyHz: linearGrid({ lowHz: 1.8e9, highHz: 2.2e9 }, 25) };
    const without = estimateOf(chamber({}, coarse));
    expect(without.radiationEfficiency).toBeUndefined();
    expect(codes(without)).toEqual(['efficiency-not-measured']);
    const given = estimateOf(
      chamber({}, { ...coarse, setup: { field: { ...field, decayTimeS: 200e-9 }, sourceEfficiency: 0.9 } }),
    );
    expect(Math.abs(given.radiationEfficiency[0].mean - 0.6)).toBeLessThan(0.1);
  });

  it('warns of an efficiency above one when the volume is wrong', () => {
    const setup = { field: { ...field, volumeM3: 60, decayTimeS: 200e-9 } };
    expect(codes(estimateOf(chamber({}, { frequencyHz: frequencyHz.subarray(0, 40), setup })))).toContain(
      'efficiency-above-one',
    );
  });

  it('gives one result whatever the order of the positions', () => {
    const trial = chamber({}, { frequencyHz: frequencyHz.subarray(0, 100), poses: turns('stirrer', 9) });
    const observations = [...observationsOf(trial)];
    const [whole, reversed] = [0, 1].map(() => loadSwitching.create(setupOf(trial)));
    for (const observation of observations) complete(whole.add(observation));
    for (const observation of observations.toReversed()) {
      complete(reversed.add(observation));
      if (reversed.positions === 4) complete(reversed.estimate());
    }
    const [expected, found] = [whole, reversed].map((accumulator) => complete(accumulator.estimate()));
    expect(found.positions).toBe(9);
    expect(score(found, expected.impedanceOhm, 'mutual').error).toBeLessThan(1e-8);
    expect(found.expectedError).toBeCloseTo(expected.expectedError, 8);
  });
});

// A normal error lies within one sigma 68% of the time and within two 95%. Bars twice too wide would cover 95% and
// 99.99%, and bars half as wide 38% and 68%.
it.each([
  ['receiver noise on a site', 60, (seed) => site(3, 8, 1, { seed, noise: 3e-4 })],
  [
    "the walls' echo",
    5,
    (seed) => ({
      world: modelChamber('dipoles-near.s2p', { seed }),
      frequencyHz: linearGrid({ lowHz: 1.8e9, highHz: 2.2e9 }, 61),
      poses: turns('stirrer', 16),
      seed,
    }),
  ],
])('has error bars neither too narrow nor too wide, under %s', (_, seeds, trialOf) => {
  const runs = Array.from({ length: seeds }, (_, seed) => trialOf(seed + 1)).map(
    (trial) => [estimateOf(trial), truthOf(trial)] as const,
  );
  const [one, two] = [1, 2].map((sigmas) =>
    mean(
      runs.flatMap(([found, truth]) =>
        (['self', 'mutual'] as const).map((terms) => score(found, truth, terms, sigmas).coverage),
      ),
    ),
  );
  expect(one).toBeGreaterThan(0.58);
  expect(one).toBeLessThan(0.85);
  expect(two).toBeGreaterThan(0.9);
  expect(two).toBeLessThan(0.995);
});

describe('says what it cannot do', () => {
  const refused = (code: string, text: RegExp) =>
    expect.objectContaining({ code, message: expect.stringMatching(text) });

  it('refuses fewer positions than elements', () => {
    expect(() => estimateOf(site(4, 3, 5))).toThrow(refused('rank-deficient', /at least 4 positions/));
  });

  it.each([0, 1e-4])('refuses positions that repeat too few fields, with noise of %f', (noise) => {
    const poses = Array.from({ length: 12 }, (_, k) => ({ source: k % 2 }));
    expect(() => estimateOf(site(3, 0, 40, { poses, noise }))).toThrow(refused('rank-deficient', /fewer than 3/));
  });

  it('names a dead channel', () => {
    const gain = (i: number) => complex(i === 1 ? 0 : 1);
    expect(() => estimateOf(site(3, 12, 40, { gain }))).toThrow(refused('rank-deficient', /"e2"/));
  });

  it('warns where part of the band is lost in noise, and keeps every value finite', () => {
    const estimate = estimateOf(site(2, 12, 80, { gain: (_, f) => complex(f > 1.6e9 ? 1e-4 : 1) }));
    expect(codes(estimate)).toContain('ill-conditioned');
    expect([...estimate.impedanceOhm.re, ...estimate.sigmaOhm.re].every(Number.isFinite)).toBe(true);
  });

  it('gives finite values or a coded refusal, at any small size and noise', () => {
    const sizes = [
      fc.integer({ min: 1, max: 4 }),
      fc.integer({ min: 2, max: 7 }),
      fc.constantFrom(1, 2, 3, 13, 40),
    ] as const;
    const noises = fc.constantFrom(0, 1e-6, 1e-3, 1);
    const loads = fc.constantFrom([HIGH, LOW], [{}, LOW, { capacitanceF: 3e-12 }]);
    const holds = (n, positions, points, noise, states) => {
      let estimate: Estimate;
      try {
        estimate = estimateOf(site(n, positions, points, { noise, setup: { loadStates: statesOf(n, ...states) } }));
      } catch (error) {
        return error.code === 'rank-deficient';
      }
      const { impedanceOhm, sigmaOhm, expectedError, independentPositions, diagnostics } = estimate;
      const figures = [expectedError, independentPositions, ...Object.values(diagnostics).flat()];
      return [...impedanceOhm.re, ...impedanceOhm.im, ...sigmaOhm.re, ...figures].every(Number.isFinite);
    };
    fc.assert(fc.property(...sizes, noises, loads, holds), { seed: 1, numRuns: 60 });
  });

  it('warns of an echo too strong to correct', () => {
    expect(codes(estimateOf(site(2, 30, 20, { world: openSite(2, 35) })))).toContain('strong-backscatter');
  });

  it('refuses an element whose load never changes, a short, and a size beyond reach, before any sweep', () => {
    const create = (setup) => () => loadSwitching.create(setupOf(site(2, 4, 3, { setup })));
    const loadStates = [HIGH, LOW].map((load, at) => ({ name: `${at}`, loads: [load, LOW] }));
    expect(create({ loadStates })).toThrow(refused('loads-alike', /"e2"/));
    const short = { frequencyHz: [1e9, 2e9], reflectionRe: [-1, -1], reflectionIm: [0, 0] };
    expect(create({ loadStates: statesOf(2, LOW, short) })).toThrow(refused('load-shorted', /state 2/));
    expect(create({ elementNames: Array(64).fill('e'), frequencyHz: linearGrid(BAND, 20_001) })).toThrow(
      refused('too-large', /GB/),
    );
  });
});
