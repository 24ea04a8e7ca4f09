import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../../sim/random.ts';
import {
  altered,
  type Campaign,
  campaign,
  codesOf,
  estimateOf,
  type Impedance,
  judge,
  withDecayTime,
} from './correlation-field.ts';

const healthy = campaign({ elements: 3, positions: 24, points: 601, highHz: 1.8e9 });
const first = healthy.observations[0].responses[0].transferOhm;
const rmsOhm = Math.sqrt(first.re.reduce((sum, re, at) => sum + re ** 2 + first.im[at] ** 2, 0) / first.re.length);
const random = seededRandom('receiver');
const noise = (share: number) => share * rmsOhm * random.normal();

/** Also checks that a faulty run still gives finite numbers. */
function warningsOf(run: Pick<Campaign, 'setup' | 'observations'>, estimator: 'published' | 'denoised' = 'denoised') {
  const { impedanceOhm, sigmaOhm, expectedError, warnings } = estimateOf(run, estimator);
  const parts = [impedanceOhm.re, impedanceOhm.im, sigmaOhm.re, sigmaOhm.im, [expectedError]];
  expect(parts.every((part) => part.every(Number.isFinite))).toBe(true);
  return Object.fromEntries(warnings.map(({ code, message }) => [code, message]));
}

const valueIn = (rank: number, i: number, k: number) => {
  const { re, im } = healthy.observations[rank].responses[0].transferOhm;
  return [re[3 * k + i], im[3 * k + i]];
};

describe('every warning stays silent', () => {
  test.each([
    ['in a good chamber', healthy],
    ['with receiver noise 30 dB down', altered(healthy, ([re, im]) => [re + noise(0.02), im + noise(0.02)])],
    ['with a small unstirred part', campaign({ kFactor: 0.1, seed: 2 })],
    ['with fine stirrer steps', campaign({ memory: 0.9, positions: 60, seed: 3 })],
    ['with four positions', campaign({ positions: 4, seed: 4 })],
    ['with the right decay time given', withDecayTime(healthy)],
  ])('%s', (_, run) => {
    expect(warningsOf(run)).toEqual({});
  });
});

describe('field-not-diffuse', () => {
  test('when more power flows one way than the other, and the uncertainty grows to match', () => {
    const oneSided = altered(healthy, ([re, im], i, k, rank) => {
      const [fromRe, fromIm] = valueIn(rank, 0, k);
      return i === 1 ? [re - 0.12 * fromIm, im + 0.12 * fromRe] : [re, im];
    });
    expect(warningsOf(oneSided, 'published')['field-not-diffuse']).toContain('"e1", "e2"');
    expect(estimateOf(oneSided, 'denoised').expectedError).toBeGreaterThan(
      estimateOf(healthy, 'denoised').expectedError,
    );
  });

  test('on a site, where each position is a single ray, even for one element', () => {
    const site = altered(campaign({ elements: 1, positions: 12 }), (_, __, k, rank) => {
      const phase = -2 * Math.PI * (1.5e9 + k * 5e5) * (5e-9 + rank * 0.37e-9);
      return [Math.cos(phase), Math.sin(phase)];
    });
    expect(Object.keys(warningsOf(site))).toEqual(expect.arrayContaining(['field-not-diffuse', 'decay-time-rough']));
    expect(warningsOf(withDecayTime(site))).toHaveProperty('field-not-diffuse');
    expect(warningsOf(site)).not.toHaveProperty('saturated-channel');
  });
});

test('strong-unstirred, when the unstirred part is as strong as the stirred', () => {
  expect(Object.keys(warningsOf(campaign({ kFactor: 1 })))).toEqual(['strong-unstirred']);
});

describe('stirrer-stuck', () => {
  test.each([0, 0.01])('when every position is the same but for noise of %d', (share) => {
    const stuck = altered(healthy, (_, i, k) => valueIn(0, i, k).map((value) => value + noise(share)));
    expect(Object.keys(warningsOf(stuck))).toContain('stirrer-stuck');
    const estimate = estimateOf(withDecayTime(stuck), 'denoised');
    expect(codesOf(estimate)).not.toContain('dead-channel');
    expect(codesOf(estimate)).not.toContain('saturated-channel');
    expect(estimate.independentPositions).toBe(1);
  });

  test('when it stalls for a few steps, naming them', () => {
    const stalled = altered(healthy, (_, i, k, rank) =>
      valueIn(rank === 10 || rank === 11 ? 9 : rank, i, k).map((value) => value + noise(0.01)),
    );
    expect(warningsOf(stalled)['stirrer-stuck']).toContain('position 11, 12.');
  });
});

describe('dead-channel', () => {
  test.each([
    ['zeros', () => [0, 0]],
    ['faint noise', () => [noise(1e-3), noise(1e-3)]],
    ['loud noise', () => [noise(0.2), noise(0.2)]],
    ['an offset', () => [rmsOhm + noise(1e-3), noise(1e-3)]],
  ])('when one element gives %s, and the others are still right', (_, reading) => {
    const faulty = altered(healthy, (value, i) => (i === 2 ? reading() : value));
    const warnings = warningsOf(faulty);
    expect(warnings['dead-channel']).toContain('element "e3"');
    expect(warnings).not.toHaveProperty('stirrer-stuck');
    expect(Math.abs(judge(estimateOf(faulty), healthy.impedance, 0, 0).slope - 1)).toBeLessThan(0.1);
  });

  test('when one fails half way through', () => {
    const failing = altered(healthy, (value, i, _, rank) =>
      i === 0 && rank > 12 ? [noise(1e-3), noise(1e-3)] : value,
    );
    expect(warningsOf(failing)['dead-channel']).toContain('In some positions nothing came from element "e1"');
  });

  test('when the source is off', () => {
    expect(warningsOf(altered(healthy, () => [0, 0]))['dead-channel']).toContain('"e1", "e2", "e3"');
  });

  test('but not for an element that is merely 20 dB weaker', () => {
    const weak = altered(healthy, ([re, im], i) => (i === 1 ? [re / 10, im / 10] : [re, im]));
    expect(warningsOf(weak)).not.toHaveProperty('dead-channel');
  });
});

describe('saturated-channel', () => {
  const limit = (value: number, most: number) => Math.max(-most, Math.min(most, value));
  const squeeze = ([re, im]: number[], size: (ohm: number) => number) =>
    [re, im].map((part) => (part * size(Math.hypot(re, im))) / Math.hypot(re, im));
  test.each([
    ['I and Q are clipped', (value: number[]) => value.map((part) => limit(part, 1.6 * rmsOhm))],
    ['the magnitude is clipped', (value: number[]) => squeeze(value, (ohm) => limit(ohm, 2 * rmsOhm))],
    ['an amplifier compresses', (value: number[]) => squeeze(value, (ohm) => 2 * rmsOhm * Math.atan(ohm / rmsOhm))],
  ])('when %s', (_, receiver) => {
    const clipped = altered(healthy, (value, i) => (i === 1 ? receiver(value) : value));
    expect(warningsOf(clipped, 'published')['saturated-channel']).toContain('element "e2" are');
  });
});

describe('fold-untrusted', () => {
  test('for dipoles so close that nothing is delayed, and sigma then covers the reactance that is missed', () => {
    const close: Impedance = (i, j, f) => (i === j ? [73 + (f - 1.75e9) / 1e7, 42] : [30 - (f - 1.75e9) / 2e7, -28]);
    const estimate = estimateOf(campaign({ impedance: close }), 'denoised');
    expect(estimate.warnings).toEqual([
      { code: 'fold-untrusted', message: expect.stringMatching(/self term.*mutual term/) },
    ]);
    expect(judge(estimate, close, 0, 1, 'im').coverage).toBeGreaterThan(0.9);
    expect(judge(estimate, close, 0, 0, 'im').coverage).toBeGreaterThan(0.9);
  });

  test('for a single frequency', () => {
    expect(warningsOf(withDecayTime(campaign({ points: 1 })))['fold-untrusted']).toContain('given as 0');
  });
});

test('below-lowest-usable, for 150 MHz in 20 m³, which reaches 1.5 modes per MHz at 284 MHz', () => {
  const low = campaign({ lowHz: 150e6, highHz: 450e6, points: 601, positions: 12 });
  expect(warningsOf(low, 'published')['below-lowest-usable']).toContain('284 MHz');
});

test('load-not-open, for 200 Ω across 50 Ω but not for 10 kΩ', () => {
  const loaded = (resistanceOhm: number) => {
    const loadStates = [{ name: 'high', loads: [{}, { resistanceOhm }, {}] }];
    return warningsOf({ ...healthy, setup: { ...healthy.setup, loadStates } }, 'published');
  };
  expect(loaded(200)['load-not-open']).toContain('element "e2"');
  expect(loaded(10_000)).toEqual({});
});

test('weak-signal, when receiver noise is a third of the field, and sigma then covers what it adds', () => {
  const noisy = altered(healthy, ([re, im]) => [re + noise(0.41), im + noise(0.41)]);
  const estimate = estimateOf(noisy, 'denoised');
  expect(codesOf(estimate)).toContain('weak-signal');
  expect(judge(estimate, healthy.impedance, 0, 0).coverage).toBeGreaterThan(0.88);
});

test('decay-time-differs, when the one given is twice what the data show', () => {
  expect(warningsOf(withDecayTime(healthy, 500e-9), 'published')['decay-time-differs']).toContain('500 ns');
});
