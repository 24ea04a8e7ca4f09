import { describe, expect, test } from 'vitest';
import { ESTIMATORS } from '../../../src/core/estimators/table.ts';
import { relativeError } from '../../../src/core/math/agreement.ts';
import { complexArray } from '../../../src/core/math/complex.ts';
import { linearGrid } from '../../../src/core/math/grid.ts';
import { mean } from '../../../src/core/math/statistics.ts';
import { openState } from '../../../src/core/network/loads.ts';
import { traceOf } from '../../../src/core/network/pairs.ts';
import { complete } from '../../../src/core/steps.ts';
import {
  altered,
  campaign,
  codesOf,
  echoes,
  estimateOf,
  type Impedance,
  judge,
  withDecayTime,
} from './correlation-field.ts';

const between = (value: number, low: number, high: number) => {
  expect(value).toBeGreaterThanOrEqual(low);
  expect(value).toBeLessThanOrEqual(high);
};

const run = campaign({ points: 2001, highHz: 2.5e9 });

describe('the published estimator', () => {
  const estimate = estimateOf(run);

  test('finds the decay time and the absolute scale', () => {
    between((estimate.chamber.decayTimeS ?? 0) / run.decayTimeS, 0.96, 1.04);
    between(judge(estimate, echoes, 0, 0).slope, 0.95, 1.05);
    between(judge(estimate, echoes, 0, 1).slope, 0.9, 1.1);
    expect(estimate.independentPositions).toBe(30);
  });

  test('has the error of a Gaussian field: 1/√(K − 1) for a self term', () => {
    between(judge(estimate, echoes, 1, 1).error * Math.sqrt(29), 0.9, 1.1);
  });

  test('folds the imaginary parts with the sign of a delay', () => {
    between(judge(estimate, echoes, 0, 1, 'im').slope, 0.9, 1.1);
    between(judge(estimate, echoes, 0, 0, 'im').slope, 0.85, 1.15);
  });

  test('divides by the source’s efficiency throughout, and by an element’s on its self term only', () => {
    const table = { frequencyHz: [1.5e9, 2.5e9], values: [0.5, 0.8] };
    const lossy = estimateOf({ ...run, setup: { ...run.setup, sourceEfficiency: 0.5, efficiency: [table, 1] } });
    const ratio = (i: number, j: number, k: number) =>
      traceOf(lossy.impedanceOhm, i, j).re[k] / traceOf(estimate.impedanceOhm, i, j).re[k];
    expect(ratio(0, 0, 0)).toBeCloseTo(4, 9);
    expect(ratio(0, 0, 2000)).toBeCloseTo(2.5, 9);
    expect(ratio(0, 1, 700)).toBeCloseTo(2, 9);
    expect(ratio(1, 1, 700)).toBeCloseTo(2, 9);
  });

  test('removes an unstirred part, and measures it', () => {
    const found = estimateOf(campaign({ kFactor: 1 }));
    between(judge(found, echoes, 0, 0).slope, 0.94, 1.06);
    between(found.chamber.kFactor ?? 0, 0.8, 1.3);
  });

  test('takes the load state nearest to an open circuit', () => {
    const low = { name: 'low', loads: [{ resistanceOhm: 50 }, { resistanceOhm: 50 }] };
    const halved = altered(run, ([re, im]) => [re / 2, im / 2]).observations;
    const observations = run.observations.map(({ rank, responses }) => ({
      rank,
      responses: [...halved[rank].responses, ...responses],
    }));
    const found = estimateOf({ setup: { ...run.setup, loadStates: [low, openState(2)] }, observations });
    expect(relativeError(found.impedanceOhm.re, estimate.impedanceOhm.re)).toBe(0);
  });
});

describe('the denoised estimator', () => {
  test('has a quarter of the published error or less, at the same scale', () => {
    const [plain, denoised] = [estimateOf(run), estimateOf(run, 'denoised')];
    for (const part of ['re', 'im'] as const) {
      expect(judge(denoised, echoes, 0, 1, part).error).toBeLessThan(judge(plain, echoes, 0, 1, part).error / 4);
    }
    expect(judge(denoised, echoes, 0, 0).error).toBeLessThan(judge(plain, echoes, 0, 0).error / 4);
    between(judge(denoised, echoes, 0, 1).slope, 0.92, 1.08);
    expect(codesOf(denoised)).toEqual([]);
  });

  test('keeps a resonance that rings for as long as a third of the chamber’s decay', () => {
    const resonant: Impedance = (i, j, f) => {
      const detuning = (f - 1.73e9) / 2e6;
      const size = (i === j ? 200 : 150) / (1 + detuning ** 2);
      return [echoes(i, j, f)[0] + size, echoes(i, j, f)[1] - size * detuning];
    };
    const ringing = withDecayTime(campaign({ impedance: resonant, positions: 60 }));
    const [plain, denoised] = [estimateOf(ringing), estimateOf(ringing, 'denoised')];
    const [plainPeak, peak] = [plain, denoised].map(({ impedanceOhm }) => traceOf(impedanceOhm, 0, 1).re[460]);
    between(peak / plainPeak, 0.9, 1.1);
    expect(judge(denoised, resonant, 0, 1).error).toBeLessThan(judge(plain, resonant, 0, 1).error);
  });

  test('keeps an echo from the end of a long cable', () => {
    const late: Impedance = (i, j, f) => (i === j ? [50, 0] : [12 * Math.cos(2 * Math.PI * f * 420e-9)]);
    const found = judge(estimateOf(campaign({ impedance: late }), 'denoised'), late, 0, 1);
    between(found.slope, 0.9, 1.1);
    expect(found.error).toBeLessThan(0.25);
  });

  const uneven = campaign({ points: 201 });
  uneven.setup.frequencyHz[100] += 1e6;
  test.each([
    ['a coarse grid', campaign({ points: 101 })],
    ['an uneven grid', uneven],
    ['a single frequency', campaign({ points: 1 })],
  ])('on %s only averages, and says so', (_, sparse) => {
    const [plain, denoised] = [estimateOf(withDecayTime(sparse)), estimateOf(withDecayTime(sparse), 'denoised')];
    expect(codesOf(denoised)).toContain('not-denoised');
    expect(codesOf(plain)).not.toContain('not-denoised');
    expect(denoised.impedanceOhm).toEqual(plain.impedanceOhm);
    expect([...denoised.sigmaOhm.re, ...denoised.sigmaOhm.im].every((sigma) => sigma > 0)).toBe(true);
  });
});

describe('the uncertainty', () => {
  const seeds = [1, 2, 3, 4, 5];
  describe.each([
    ['independent positions', { positions: 20 }],
    ['five positions', { positions: 5 }],
    ['correlated positions', { positions: 40, memory: 0.8 }],
  ])('with %s', (_, changes) => {
    const runs = seeds.map((seed) => campaign({ ...changes, seed }));
    test.each(['published', 'denoised'] as const)(
      'of the %s estimator covers the truth about as often as it should',
      (estimator) => {
        const estimates = runs.map((one) => estimateOf(one, estimator));
        const coverage = (i: number, j: number, part: 're' | 'im') =>
          mean(estimates.map((estimate) => judge(estimate, echoes, i, j, part).coverage));
        between(mean([coverage(0, 0, 're'), coverage(0, 1, 're'), coverage(1, 1, 're')]), 0.88, 0.995);
        between(coverage(0, 1, 'im'), 0.88, 0.999);
        const margins = estimates.map((estimate) => estimate.expectedError / judge(estimate, echoes, 0, 1).error);
        between(mean(margins), 1, 2.5);
      },
    );
  });

  test('counts positions taken twice as one', () => {
    const { setup, observations } = campaign({ positions: 20 });
    const again = observations.map((observation) => ({ ...observation, rank: observation.rank + 20 }));
    const found = estimateOf({ setup, observations: [...observations, ...again] });
    between(found.independentPositions ?? 0, 18, 22);
    between(judge(found, echoes, 0, 0).slope, 0.94, 1.06);
  });

  test('finds the (1 − m²)/(1 + m²) of many positions with memory m, from a sample of them', () => {
    const found = estimateOf(withDecayTime(campaign({ positions: 600, points: 128, memory: 0.7 })));
    between((found.independentPositions ?? 0) / ((600 * 0.51) / 1.49), 0.75, 1.3);
  });
});

test('on a sphere of sources, two isotropic receivers give R · sin(kd)/(kd), with their mean kept', () => {
  const [points, count, radiusM, dipoleLengthM, spacingM, resistanceOhm] = [21, 400, 20, 0.003, 0.1, 30];
  const frequencyHz = linearGrid({ lowHz: 1e9, highHz: 3e9 }, points);
  const wavenumber = (k: number) => (2 * Math.PI * frequencyHz[k]) / 299_792_458;
  // One polarisation carries all of each point's η₀ l² R / (4π r²), and the other none.
  const size = Math.sqrt((376.730313412 * dipoleLengthM ** 2 * resistanceOhm) / (4 * Math.PI * radiusM ** 2));
  const observations = Array.from({ length: 2 * count }, (_, rank) => {
    const transferOhm = complexArray(2 * points);
    for (let k = 0; k < points && rank < count; k++) {
      const phase = wavenumber(k) * spacingM * (1 - (2 * rank + 1) / count);
      transferOhm.re.set([size, size * Math.cos(phase)], 2 * k);
      transferOhm.im[2 * k + 1] = size * Math.sin(phase);
    }
    return { rank, responses: [{ transferOhm, sourceOhm: complexArray(points) }] };
  });
  const setup = { ...run.setup, frequencyHz, field: { kind: 'sphere', radiusM, dipoleLengthM } as const };
  const found = estimateOf({ setup, observations }, 'denoised');
  const sinc = frequencyHz.map(
    (_, k) => (resistanceOhm * Math.sin(wavenumber(k) * spacingM)) / (wavenumber(k) * spacingM),
  );
  expect(traceOf(found.impedanceOhm, 0, 0).re[3]).toBeCloseTo(resistanceOhm, 9);
  expect(relativeError(traceOf(found.impedanceOhm, 0, 1).re, sinc)).toBeLessThan(1e-3);
  expect(codesOf(found)).not.toContain('field-not-diffuse');
  const oneSide = estimateOf({ setup, observations: observations.slice(0, count / 2) });
  expect(codesOf(oneSide)).toContain('field-not-diffuse');
});

describe('bad input', () => {
  const refused = (code: string, remedy: string) =>
    expect.objectContaining({ code, message: expect.stringContaining(remedy) });

  test('a missing volume is refused before any position is taken', () => {
    const create = () => ESTIMATORS.denoised.create({ ...run.setup, field: { kind: 'chamber' } });
    expect(create).toThrow(refused('volume-missing', '--volume'));
  });

  test('one position is refused, and more may follow', () => {
    const accumulator = ESTIMATORS.published.create(withDecayTime(run).setup);
    complete(accumulator.add(run.observations[0]));
    expect(() => complete(accumulator.estimate())).toThrow(refused('too-few-positions', 'one only'));
    complete(accumulator.add(run.observations[1]));
    expect(complete(accumulator.estimate()).positions).toBe(2);
  });

  test('a grid too coarse for the decay time asks for it, and works once it is given', () => {
    const coarse = campaign({ points: 201 });
    expect(() => estimateOf(coarse)).toThrow(refused('grid-too-coarse', '--decay-time'));
    const found = estimateOf(withDecayTime(coarse));
    expect(found.chamber).toMatchObject({ decayTimeS: 250e-9, decayTimeGiven: true });
    between(judge(found, echoes, 0, 0).slope, 0.95, 1.05);
  });

  test('a source that reflects more than it gets is refused, and so is 0 Hz', () => {
    const active = campaign({ positions: 6 });
    for (const { responses } of active.observations) responses[0].sourceOhm.re.fill(-3);
    expect(() => estimateOf(active)).toThrow(refused('source-not-passive', 'calibration'));
    const frequencyHz = linearGrid({ lowHz: 0, highHz: 1e9 }, 11);
    const create = () => ESTIMATORS.published.create({ ...run.setup, frequencyHz });
    expect(create).toThrow(refused('zero-frequency', '--band'));
  });
});
