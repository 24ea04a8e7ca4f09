import { describe, expect, test } from 'vitest';
import { relativeError } from '../../../src/core/math/agreement.ts';
import { delayResponse, fold } from '../../../src/core/math/delay.ts';
import { dct } from '../../../src/core/math/fourier.ts';
import { linearGrid } from '../../../src/core/math/grid.ts';

describe.each([400, 401, 512])('on %d points', (points) => {
  const frequencyHz = linearGrid({ lowHz: 1e9, highHz: 3e9 }, points);
  const echo = {
    re: frequencyHz.map((f) => 7 * Math.cos(2 * Math.PI * f * 12.3e-9)),
    im: frequencyHz.map((f) => -7 * Math.sin(2 * Math.PI * f * 12.3e-9)),
  };

  test('an echo peaks at its delay and its size', () => {
    const { delayS, magnitude } = delayResponse(echo, frequencyHz) ?? expect.unreachable();
    const peak = Math.max(...magnitude);
    expect(peak).toBeCloseTo(7, 0);
    expect(Math.abs(delayS[magnitude.indexOf(peak)] - 12.3e-9)).toBeLessThan(0.07e-9);
  });

  test('folding gives an echo its imaginary part away from the edges, whatever the mean', () => {
    const inner = (values: Float64Array) => values.subarray(40, -40);
    expect(relativeError(inner(fold(dct(echo.re.map((value) => value + 50)))), inner(echo.im))).toBeLessThan(0.03);
  });

  test('folding gives a resonance its reactance', () => {
    const detuning = frequencyHz.map((f) => (f - 2e9) / 20e6);
    const reactance = detuning.map((x) => -x / (1 + x * x));
    expect(relativeError(fold(dct(detuning.map((x) => 1 / (1 + x * x)))), reactance)).toBeLessThan(0.1);
  });
});

test('an uneven grid has no delay response', () => {
  const values = new Float64Array(4);
  expect(delayResponse({ re: values, im: values }, Float64Array.of(1e9, 2e9, 3e9, 5e9))).toBeUndefined();
});
