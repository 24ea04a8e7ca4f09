import fc from 'fast-check';
import { expect, test } from 'vitest';
import { complexArray } from '../../../src/core/math/complex.ts';
import { selectPorts } from '../../../src/core/network/network.ts';
import { terminate } from '../../../src/core/network/terminate.ts';

const frequencyHz = Float64Array.of(1e9, 2e9);

function values(length: number, size: number) {
  const part = fc
    .array(fc.integer({ min: -999, max: 999 }), { minLength: length, maxLength: length })
    .map((list) => Float64Array.from(list, (x) => (x * size) / 1000));
  return fc.record({ re: part, im: part });
}

test('the closed form for two elements agrees with the solver, given a third element that is matched', () => {
  const property = fc.property(values(2 * 16, 0.3), values(2 * 3, 0.7), (s, gamma) => {
    for (const at of [2, 5]) gamma.re[at] = gamma.im[at] = 0;
    const firstTwo = ({ re, im }) => ({ re: re.filter((_, at) => at % 3 < 2), im: im.filter((_, at) => at % 3 < 2) });
    const general = terminate({ frequencyHz, ports: 4, s }, gamma);
    const pair = terminate({ frequencyHz, ports: 3, s: selectPorts(s, 4, [0, 1, 3]) }, firstTwo(gamma));
    const flat = (...arrays) => arrays.flatMap(({ re, im }) => [...re, ...im]);
    const expected = flat(firstTwo(general.voltages), general.sourceReflection);
    expect(flat(pair.voltages, pair.sourceReflection)).toEqual(expected.map((value) => expect.closeTo(value, 11)));
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test('an unconnected port of a pair is singular under an open load, at a named frequency', () => {
  const [s, gamma] = [complexArray(18), complexArray(4)];
  gamma.re.fill(1);
  s.re[9] = 1;
  expect(() => terminate({ frequencyHz, ports: 3, s }, gamma)).toThrow(/singular at 2 GHz,/);
});
