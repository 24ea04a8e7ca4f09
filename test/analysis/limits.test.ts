import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../sim/random.ts';
import { checkLimits, judgeLimits, readLimits } from '../../src/analysis/limits.ts';
import { SIMULATED_TRUTH } from '../../src/analysis/reference.ts';
import { complex } from '../../src/core/math/complex.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { complete } from '../../src/core/steps.ts';
import { estimateWith } from '../support/impedance.ts';
import { scratch } from '../support/scratch.ts';

const GRID = linearGrid({ lowHz: 1e9, highHz: 2e9 }, 101);
const NAMES = ['north', 'south'];

function limitsOf(text: string) {
  const file = join(scratch(), 'limits.yaml');
  writeFileSync(file, text);
  return readLimits(file);
}

/** Two matched elements, so that S12 is very nearly Z12 / 100 Ω: 1 Ω is 40 dB of isolation. */
function resultOf(mutualOhm: (frequencyHz: number) => number, sigma: number, { summary = {}, ...more } = {}) {
  return {
    estimate: estimateWith(2, GRID, (i, j, f) => complex(i === j ? 50 : mutualOhm(f)), sigma),
    summary: { elements: NAMES.map((name) => ({ name })), warnings: [], ...summary },
    ...more,
  };
}

const judge = (text: string, result) => complete(judgeLimits(limitsOf(text), result));
const outcomes = (text: string, result) => judge(text, result).map(({ outcome }) => outcome);

describe('verdicts', () => {
  it.each([
    [0.7, 0.1, 'pass'],
    [0.9, 0.1, 'undecided'],
    [1.2, 0.1, 'undecided'],
    [1.5, 0.1, 'fail'],
    [0.1, Number.NaN, 'undecided'],
  ])('Z12 of %f ± %f Ω against 40 dB is: %s', (ohm, sigma, outcome) => {
    expect(
      outcomes(
        'isolation: {minDb: 40}',
        resultOf(() => ohm, sigma),
      ),
    ).toEqual([outcome]);
  });

  it('name the pair, the band and the worst point, and look only inside the band', () => {
    const result = resultOf((f) => (f === 1.5e9 ? 2 : 0.5), 0.01);
    const [inside, outside] = judge('isolation: [{band: 1.4G:1.6G, minDb: 40 dB}, {band: 1.6G:2G, minDb: 40}]', result);
    expect(inside).toMatchObject({
      outcome: 'fail',
      limit: 'isolation, 1.4 GHz to 1.6 GHz',
      subject: 'pair 1-2 ("north", "south")',
    });
    expect(inside.finding).toMatch(/^33\.98 dB .* at 1\.5 GHz, against at least 40 dB$/);
    expect(outside.outcome).toBe('pass');
  });

  it('do not fail an array that sits on its limit for the noise of many points', () => {
    const random = seededRandom('limits');
    const found = Array.from({ length: 40 }, () =>
      outcomes(
        'isolation: {minDb: 40}',
        resultOf(() => 1 + 0.1 * random.normal(), 0.1),
      ),
    );
    expect(found.flat().filter((outcome) => outcome !== 'undecided')).toEqual([]);
  });

  it('follow a sloped mask', () => {
    const result = resultOf((f) => 10 ** (2 - f / 1e9), 0.001);
    expect(outcomes('isolation: [{minDb: [19, 39]}, {minDb: [19, 41]}]', result)).toEqual(['pass', 'fail']);
  });

  it('judge return loss for the elements named', () => {
    const result = {
      ...resultOf(() => 0, 0),
      estimate: estimateWith(2, GRID, (i, j) => complex(i === j ? [50, 150][i] : 0), 0.1),
    };
    expect(outcomes('returnLoss: [{minDb: 7}, {minDb: 6, elements: [south]}]', result)).toEqual([
      'pass',
      'fail',
      'pass',
    ]);
  });

  it("judge an efficiency by its mean over the limit's band", () => {
    const result = resultOf(() => 1, 0.1);
    const curve = { frequencyHz: [1e9, 2e9], values: [0.4, 0.8] };
    result.estimate.radiationEfficiency = [0, 1].map(() => ({ mean: 0.6, sigma: 0.01, curve }));
    const masks =
      'efficiency: [{min: 65%, band: 1.5G:2G, elements: [1]}, {min: 0.65, elements: [1]}, {min: 0.6, elements: [2]}]';
    expect(outcomes(masks, result)).toEqual(['pass', 'fail', 'undecided']);
  });

  it('judge departure as a difference of vectors, for every entry', () => {
    const result = resultOf(() => 1, 0.01, { referenceOhm: resultOf(() => -1, 0).estimate.impedanceOhm });
    expect(outcomes('departure: {max: 0.015}', result)).toEqual(['pass', 'fail', 'pass']);
  });

  it('never pass on a bench with a dead channel', () => {
    const summary = { warnings: [{ code: 'dead-channel', message: '' }] };
    expect(
      outcomes(
        'isolation: {minDb: 40}',
        resultOf(() => 0, 0.01, { summary }),
      ),
    ).toEqual(['undecided']);
  });

  it.each([
    [{ code: 'interference' }, ['pass', 'pass', 'pass']],
    [{ code: 'poor-fit' }, ['undecided', 'undecided', 'undecided']],
    [{ code: 'poor-fit', bands: [{ lowHz: 1.1e9, highHz: 1.2e9 }] }, ['undecided', 'pass', 'undecided']],
    [{ code: 'fold-untrusted' }, ['undecided', 'undecided', 'pass']],
    [{ code: 'efficiency-above-one' }, ['pass', 'pass', 'undecided']],
  ])('pass only what the warning %j leaves standing', (warning, expected) => {
    const result = resultOf(() => 0.1, 0.01, { summary: { warnings: [warning] } });
    result.estimate.radiationEfficiency = [{ mean: 0.9, sigma: 0.01, curve: 0.9 }];
    const masks = 'isolation: [{minDb: 40}, {minDb: 40, band: 1.5G:2G}]\nefficiency: {min: 0.5, elements: [1]}';
    expect(outcomes(masks, result)).toEqual(expected);
  });

  it("do not fail an efficiency that the source's unknown loss may explain", () => {
    const elements = [{ name: 'north', efficiencyIsBound: true }, { name: 'south' }];
    const result = resultOf(() => 1, 0.1, { summary: { elements } });
    result.estimate.radiationEfficiency = elements.map(() => ({ mean: 0.6, sigma: 0.01, curve: 0.6 }));
    expect(outcomes('efficiency: [{min: 0.8}, {min: 0.5}]', result)).toEqual(['undecided', 'fail', 'pass', 'pass']);
  });

  it("take S's own sigma where there is one", () => {
    const result = resultOf(() => 0.7, 1);
    result.estimate.scatteringSigma = new Float32Array(3 * GRID.length).fill(0.001);
    expect(outcomes('isolation: {minDb: 40}', result)).toEqual(['pass']);
  });

  it('cover every turntable angle', () => {
    const angles = [0.5, 2].map((ohm, at) => resultOf(() => ohm, 0.01, { summary: { turntableDeg: 30 * at } }));
    expect(judge('isolation: {minDb: 40}', { ...angles[0], angles })[1]).toMatchObject({
      outcome: 'fail',
      subject: expect.stringContaining('at 30°'),
    });
  });
});

describe('a limit that cannot be judged is an error', () => {
  const check =
    (text: string, options = {}) =>
    () =>
      checkLimits(limitsOf(text), { elementNames: NAMES, frequencyHz: GRID, loads: 2 }, options);

  it.each([
    ['isolation: {minDb: 9, band: 1.5G:2.5G}', /isolation: its band.*not within/],
    ['isolation: {minDb: 9, band: 1.501G:1.502G}', /no point of the sweep/],
    ['isolation: [{minDb: 9, pairs: [[north, suoth]]}]', /isolation\[0\].*Did you mean "south"/],
    ['isolation: {minDb: 9, pairs: [[1, north]]}', /twice/],
    ['returnLoss: {minDb: 9, elements: [3]}', /no element 3/],
    ['departure: {max: 0.1}', /--reference/],
    ['efficiency: {min: 0.5}', /--volume/],
    ['isolation: {minDb: -20}', /is a loss/],
    ['isolaton: {minDb: 20}', /did you mean "isolation"/],
    ['format: 1', /holds no limit/],
    ['format: 2\nisolation: {minDb: 20}', /newer zcorr/],
  ])('%s', (text, message) => {
    expect(check(text)).toThrow(message);
  });

  it('but a sweep may end less than a step short of the band', () => {
    expect(check('efficiency: {min: 0.5, band: 0.995G:2.005G}', { volumeM3: 19 })).not.toThrow();
  });

  it("and a simulator's own truth is no reference", () => {
    const summary = { comparison: { reference: SIMULATED_TRUTH } };
    const result = resultOf(() => 1, 0.01, { summary, referenceOhm: resultOf(() => 1, 0).estimate.impedanceOhm });
    expect(() => judge('departure: {max: 0.1}', result)).toThrow(/--reference/);
  });
});

it('reads a limits file of format 1', () => {
  const { limits } = readLimits(join(import.meta.dirname, '../fixtures/limits-1.yaml'));
  expect(limits.map(({ key }) => key)).toEqual([
    'isolation[0]',
    'isolation[1]',
    'returnLoss[0]',
    'efficiency[0]',
    'departure[0]',
  ]);
  expect(limits[3].bound).toEqual([0.85, 0.85]);
});
