import { expect, it } from 'vitest';
import { complex, polar } from '../../../src/core/math/complex.ts';
import { linearGrid } from '../../../src/core/math/grid.ts';
import { checkFeeds, deembed } from '../../../src/core/network/deembed.ts';
import { complete } from '../../../src/core/steps.ts';
import { estimateWith } from '../../support/impedance.ts';

const ONE = Float64Array.of(1e9);
const near = (values: number[]) => values.map((value) => expect.closeTo(value, 6));
const twoPort = (frequencyHz: number[], at) => {
  const s = frequencyHz.flatMap(at);
  return { frequencyHz, sRe: s.map(({ re }) => re), sIm: s.map(({ im }) => im) };
};

it('undoes a quarter-wave line, which turns Z into 2500/Z and scales its uncertainty by |Z|²/2500', () => {
  const found = complete(
    deembed(
      estimateWith(1, ONE, () => complex(25), 1),
      [{ delayS: 0.25e-9, lossDb: 0 }],
    ),
  );
  expect([found.impedanceOhm.re[0], found.impedanceOhm.im[0], found.sigmaOhm.re[0]]).toEqual(near([100, 0, 4]));
  expect(found.expectedError).toBeCloseTo(0.1);
});

it("takes each element's own feed: a half-wave line negates the mutual term", () => {
  const measured = estimateWith(2, ONE, (i, j) => (i === j ? complex(60 + i, 7) : complex(20, -5)));
  const { impedanceOhm } = complete(
    deembed(
      measured,
      [0, 0.5e-9].map((delayS) => ({ delayS, lossDb: 0 })),
    ),
  );
  expect([...impedanceOhm.re, ...impedanceOhm.im]).toEqual(near([60, -20, 61, 7, 5, 7]));
});

it('knows which end of a two-port faces the antenna', () => {
  // 50 Ω in series at the instrument and 50 Ω across the antenna, so an antenna of 75 Ω shows as 50 + 30 Ω.
  const feed = twoPort([1e9], () => [0.2, 0.4, 0.4, -0.2].map((value) => complex(value)));
  expect(
    complete(
      deembed(
        estimateWith(1, ONE, () => complex(80)),
        [feed],
      ),
    ).impedanceOhm.re[0],
  ).toBeCloseTo(75, 6);
});

it("follows a long cable's phase between the points of its file", () => {
  const through = (f: number) => polar(10 ** (-1 / 20), -2 * Math.PI * f * 3e-9);
  const file = twoPort([...linearGrid({ lowHz: 1e9, highHz: 2e9 }, 11)], (f) => [
    complex(0),
    through(f),
    through(f),
    complex(0),
  ]);
  const measured = estimateWith(1, linearGrid({ lowHz: 1.03e9, highHz: 1.97e9 }, 9), () => complex(70, 20));
  const [fromFile, fromDelay] = [file, { delayS: 3e-9, lossDb: 1 }].map((feed) => complete(deembed(measured, [feed])));
  expect([...fromFile.impedanceOhm.re]).toEqual(near([...fromDelay.impedanceOhm.re]));
});

it("takes the feed's loss out of a measured efficiency, allowing for the mismatch", () => {
  // An antenna that reflects 1/2 shows 1/4 behind 3 dB, and gets (1/2)(1 − 1/4)/(1 − 1/16) = 0.4 of the power.
  const measured = {
    ...estimateWith(1, ONE, () => complex(250 / 3)),
    radiationEfficiency: [{ mean: 0.32, sigma: 0.004, curve: 0.32 }],
  };
  const found = complete(deembed(measured, [{ delayS: 0, lossDb: 10 * Math.log10(2) }]));
  expect(found.impedanceOhm.re[0]).toBeCloseTo(150, 6);
  expect(Object.values(found.radiationEfficiency[0])).toEqual(near([0.8, 0.01, 0.8]));
});

it('warns when a correlation estimate was made with an efficiency that leaves out the feed', () => {
  const measured = estimateWith(1, ONE, () => complex(50));
  const warningsWith = (lossDb: number, efficiency = [1]) =>
    complete(deembed(measured, [{ delayS: 0, lossDb }], efficiency)).warnings;
  expect(warningsWith(1)).toMatchObject([{ code: 'feed-loss-not-in-efficiency' }]);
  expect(warningsWith(1, [0.75])).toEqual([]);
  expect(warningsWith(0)).toEqual([]);
});

it.each([
  ['feed-count', Array(3).fill({ delayS: 0, lossDb: 0 })],
  ['feed-band', [twoPort([2e9, 3e9], () => [0, 1, 1, 0].map((value) => complex(value)))]],
  ['feed-blocks', [{ delayS: 0, lossDb: 80 }]],
  ['feed-not-reciprocal', [twoPort([1e9], () => [0, 0.01, 5, 0].map((value) => complex(value)))]],
])('refuses with %s', (code, feeds) => {
  expect(() => checkFeeds(feeds, 2, ONE)).toThrow(expect.objectContaining({ code }));
});
