import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../sim/random.ts';
import { directPath } from '../../src/core/gain/path.ts';
import { gainPattern } from '../../src/core/gain/pattern.ts';
import { multiply, polar, setValue, valueAt } from '../../src/core/math/complex.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { pairTraces, traceOf } from '../../src/core/network/pairs.ts';

const C = 299_792_458;
const grid = linearGrid({ lowHz: 2e9, highHz: 3e9 }, 801);
const NAMES = ['turning', 'fixed'];
const HALF_WAVE_DBI = 2.15;

/** A half-wave dipole's field, turned in its own plane. */
const patternOf = (angleDeg) =>
  Math.cos((Math.PI / 2) * Math.sin((angleDeg * Math.PI) / 180)) / Math.cos((angleDeg * Math.PI) / 180);

/** Two half-wave dipoles far apart have Z11 = 73.1 + 42.5j Ω and |Z12| = 120 Ω / kd. */
function dipolesAt(turntableDeg, { distanceM = 2, noiseOhm = 0, frequencyHz = grid, seed = 0 } = {}) {
  const random = seededRandom(turntableDeg, seed);
  const [impedanceOhm, sigmaOhm] = [pairTraces(2, frequencyHz.length), pairTraces(2, frequencyHz.length)];
  for (const port of [0, 1]) {
    traceOf(impedanceOhm, port, port).re.fill(73.1);
    traceOf(impedanceOhm, port, port).im.fill(42.5);
  }
  const mutual = traceOf(impedanceOhm, 0, 1);
  frequencyHz.forEach((f, k) => {
    const kd = (2 * Math.PI * f * distanceM) / C;
    mutual.re[k] = ((120 * patternOf(turntableDeg)) / kd) * Math.sin(kd) + noiseOhm * random.normal();
    mutual.im[k] = ((120 * patternOf(turntableDeg)) / kd) * Math.cos(kd) + noiseOhm * random.normal();
  });
  for (const part of ['re', 'im']) traceOf(sigmaOhm, 0, 1)[part].fill(noiseOhm);
  const estimate = {
    smoothed: false,
    frequencyHz,
    impedanceOhm,
    sigmaOhm,
    expectedError: 0,
    chamber: { decayTimeS: 1e-6 },
  };
  return { turntableDeg, estimate };
}

const gainOf = (angles, options = {}, scene = {}) =>
  gainPattern(
    angles.map((angle) => dipolesAt(angle, scene)),
    { distanceM: 2, ...options },
    NAMES,
    0.03,
  );
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const trueDbi = (angleDeg) => HALF_WAVE_DBI + 20 * Math.log10(patternOf(angleDeg));

describe('gain by Friis', () => {
  test.each([
    ['two like antennas', [40, 0, -20], {}],
    ['one of known gain', [40, 10, -20], { referenceGainDbi: HALF_WAVE_DBI }],
  ])("gives a dipole's pattern from %s", (_, angles, options) => {
    const { pattern, warnings } = gainOf(angles, options);
    expect(pattern.angleDeg).toEqual(angles.toReversed());
    for (const [at, angle] of pattern.angleDeg.entries()) {
      for (const gainDbi of pattern.gainDbi[at]) expect(gainDbi).toBeCloseTo(trueDbi(angle), 1);
    }
    expect(warnings).toEqual([]);
  });

  test('has an uncertainty of the size of its error', () => {
    const { pattern } = gainOf([-30, -20, -10, 0, 10, 20, 30], {}, { noiseOhm: 0.3 });
    const scores = pattern.gainDbi.flatMap((row, at) =>
      row.map((dbi, k) => (dbi - trueDbi(pattern.angleDeg[at])) / pattern.sigmaDb[at][k]),
    );
    const rms = Math.sqrt(scores.reduce((sum, score) => sum + score ** 2, 0) / scores.length);
    expect(Math.abs(rms - 1)).toBeLessThan(0.2);
  });

  test('follows a delay that changes by 6 ns over the band', () => {
    const dispersed = dipolesAt(0);
    const mutual = traceOf(dispersed.estimate.impedanceOhm, 0, 1);
    grid.forEach((f, k) => {
      setValue(mutual, k, multiply(valueAt(mutual, k), polar(1, -Math.PI * 6e-18 * (f - 2e9) ** 2)));
    });
    for (const gainDbi of gainPattern([dispersed], { distanceM: 2 }, NAMES, 0.03).pattern.gainDbi[0]) {
      expect(gainDbi).toBeCloseTo(HALF_WAVE_DBI, 1);
    }
  });

  test('works at a single frequency, with no direct path', () => {
    const { pattern } = gainOf([0], {}, { frequencyHz: Float64Array.of(2e9) });
    expect(pattern.gainDbi[0][0]).toBeCloseTo(HALF_WAVE_DBI, 1);
    expect(pattern.directPath).toBeUndefined();
  });

  test.each([
    ['gain-near-field', [0], { apertureM: 0.35 }, {}],
    ['gain-near-field', [0], { distanceM: 0.25 }, { distanceM: 0.25 }],
    ['gain-distance', [0], { distanceM: 3 }, {}],
    ['gain-in-noise', [0, 89], {}, { noiseOhm: 0.3 }],
    ['gain-not-facing', [10, 20], {}, {}],
  ])('warns %s', (code, angles, options, scene) => {
    expect(codesOf(gainOf(angles, options, scene))).toEqual([code]);
  });

  test('is silent just outside 2D²/λ', () => {
    expect(codesOf(gainOf([360], { apertureM: 0.31 }))).toEqual([]);
  });

  test.each([
    ['gain-pair', { pair: [1, 3] }],
    ['gain-pair', { pair: [2, 2] }],
    ['gain-reference-band', { referenceGainDbi: { frequencyHz: [2e9, 2.5e9], values: [2, 2] } }],
  ])('refuses with %s', (code, options) => {
    expect(() => gainOf([0], options)).toThrow(expect.objectContaining({ code }));
  });
});

describe('the direct path', () => {
  test.each([0.3, 0.4, 1.09, 20])('of %d m is found within 2 mm', (distanceM) => {
    const path = directPath(traceOf(dipolesAt(0, { distanceM }).estimate.impedanceOhm, 0, 1), grid);
    expect(Math.abs(path.distanceM - distanceM)).toBeLessThan(0.002);
    expect(path.delayS * C).toBeCloseTo(path.distanceM, 9);
  });

  test('is absent from a nil coupling', () => {
    expect(directPath(traceOf(pairTraces(2, grid.length), 0, 1), grid)).toBeUndefined();
  });
});
