import { expect, it } from 'vitest';
import { seededRandom } from '../../../sim/random.ts';
import { whiteNoise } from '../../../src/core/estimators/load-switching/noise-spectrum.ts';
import { Smoother } from '../../../src/core/estimators/load-switching/smoother.ts';
import { type Complex, complex, complexArray, divide, polar } from '../../../src/core/math/complex.ts';
import { linearGrid } from '../../../src/core/math/grid.ts';
import { complete } from '../../../src/core/steps.ts';

const SIGMA = 0.05;

/** Each point's error after smoothing, over the noise that it had, and the share of parts within two sigma. */
function smoothed(points: number, signal: (frequencyHz: number) => Complex) {
  const frequencyHz = linearGrid({ lowHz: 1e9, highHz: 2e9 }, points);
  const random = seededRandom('smoother');
  const known = Array.from(frequencyHz, signal);
  const noisy = complexArray(points);
  known.forEach(({ re, im }, k) => {
    noisy.re[k] = re + SIGMA * Math.SQRT1_2 * random.normal();
    noisy.im[k] = im + SIGMA * Math.SQRT1_2 * random.normal();
  });
  const { re, im, variance } = complete(
    new Smoother(frequencyHz, whiteNoise(points)).smooth(
      noisy,
      frequencyHz.map(() => SIGMA ** 2),
    ),
  );
  const errors = known.map((value, k) => Math.hypot(re[k] - value.re, im[k] - value.im) / SIGMA);
  const inside = known.filter((value, k) => Math.abs(re[k] - value.re) < 2 * Math.sqrt(variance[k] / 2));
  return { errors, coverage: inside.length / points };
}

const rms = (values: number[]) => Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0) / values.length);

it('pools a slow trace widely, even behind a long cable', () => {
  expect(rms(smoothed(1000, (f) => polar(f / 2e9, -2 * Math.PI * f * 80e-9)).errors)).toBeLessThan(0.12);
});

it('keeps a resonance that is eight points wide, and pools the rest', () => {
  const { errors, coverage } = smoothed(1000, (f) => divide(complex(1), complex(1, (f - 1.3e9) / 4e6)));
  expect(rms(errors.slice(290, 310))).toBeLessThan(1.2);
  expect(rms(errors.slice(500))).toBeLessThan(0.2);
  expect(coverage).toBeGreaterThan(0.88);
});

it('leaves alone a trace that its grid does not resolve', () => {
  const { errors, coverage } = smoothed(200, (f) => polar(1, 7 * seededRandom(f).uniform()));
  expect(rms(errors)).toBeLessThan(1.15);
  expect(coverage).toBeGreaterThan(0.9);
});
