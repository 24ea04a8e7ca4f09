import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../sim/random.ts';
import { arrayFigures } from '../../src/core/array/figures.ts';
import { resistanceFigures } from '../../src/core/array/resistances.ts';
import { complex } from '../../src/core/math/complex.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { pairTraces } from '../../src/core/network/pairs.ts';
import { fillScattering, levelOf } from '../../src/core/network/scattering.ts';
import { complete } from '../../src/core/steps.ts';
import { estimateWith } from '../support/impedance.ts';
import { campaign, estimateOf } from './estimators/correlation-field.ts';

function* scatteringOf(estimate) {
  const { elements, points, re } = estimate.impedanceOhm;
  const s = yield* fillScattering(estimate, { ...pairTraces(elements, points), sigma: new Float64Array(re.length) });
  return { s, sigma: s.sigma };
}

const ONE = Float64Array.of(1e9);
const db = (size: number) => 20 * Math.log10(size);
// Its even mode is 75 Ω and its odd mode 25 Ω, which reflect 1/5 and −1/3: S11 = −1/15 and S12 = 4/15.
const pair = (sigma = 0, mutual = 25) => estimateWith(2, ONE, (i, j) => complex(i === j ? 50 : mutual), sigma);

describe('S and its uncertainty', () => {
  it('follow from the even and odd modes', () => {
    const { s } = complete(scatteringOf(pair()));
    expect([...s.re]).toEqual([-1 / 15, 4 / 15, -1 / 15].map((value) => expect.closeTo(value, 12)));
  });

  it('agree with the scatter of S over noisy copies of Z', () => {
    const entry = (i: number, j: number) =>
      i === j ? complex(40 + 20 * i, 30 - 25 * i) : complex(18 - 5 * j, -9 - 4 * i);
    const random = seededRandom('scatter');
    const noisy = (i: number, j: number) => complex(entry(i, j).re + random.normal(), entry(i, j).im + random.normal());
    const copies = 3000;
    const { s: scattered } = complete(
      scatteringOf(estimateWith(3, linearGrid({ lowHz: 1, highHz: 2 }, copies), noisy)),
    );
    const { s, sigma } = complete(scatteringOf(estimateWith(3, ONE, entry, 1)));
    sigma.forEach((stated, at) => {
      const squares = scattered.re
        .subarray(at * copies, (at + 1) * copies)
        .reduce((sum, value) => sum + (value - s.re[at]) ** 2, 0);
      expect(Math.sqrt(squares / copies) / stated).toBeCloseTo(1, 1);
    });
  });

  it('become a level with an interval, or a bound where noise could explain it', () => {
    expect(levelOf(0.1, 0.001)).toMatchObject({
      db: -20,
      sigmaDb: expect.closeTo(0.0869, 4),
      highDb: expect.closeTo(db(0.102)),
      upperBound: false,
    });
    expect(levelOf(0.002, 0.004)).toMatchObject({ db: expect.closeTo(-40), upperBound: true });
    expect(levelOf(0, Number.NaN)).toEqual({ db: -200, lowDb: -200, highDb: -200, upperBound: false });
  });
});

describe("a band's mean", () => {
  /** Z12 is an echo of this size between matched elements, so that |S12| is very nearly a hundredth of it. */
  const meansOf = (sizeOhm: number, estimator) =>
    Array.from({ length: 6 }, (_, seed) => {
      const impedance = (i, j, f) => (i === j ? [50] : [sizeOhm * Math.cos(2 * Math.PI * f * 40e-9)]);
      const estimate = estimateOf(campaign({ impedance, seed, positions: 20, points: 801 }), estimator);
      return { ...complete(arrayFigures(estimate)).pairs[0], ...complete(resistanceFigures(estimate)).pairs[0] };
    });

  it('is found where every single point is in the noise, and its bars cover the truth', () => {
    // 20 positions leave each point with 50 Ω / √40 = 8 Ω of noise, which is 6 dB of this echo.
    for (const { couplingDb, couplingSigmaDb, rmsOhm, rmsSigmaOhm, isolationIsBound } of meansOf(12, 'published')) {
      expect(Math.abs(couplingDb - db(0.12))).toBeLessThan(2.5 * couplingSigmaDb);
      expect(Math.abs(rmsOhm - 12 / Math.SQRT2)).toBeLessThan(2.5 * rmsSigmaOhm);
      expect([couplingSigmaDb < 2, rmsSigmaOhm < 1.2, isolationIsBound]).toEqual([true, true, true]);
    }
  });

  it('of noise alone is a bound', () => {
    const found = meansOf(0, 'published');
    expect(found.map(({ couplingSigmaDb, upperBound }) => [couplingSigmaDb, upperBound])).toEqual(
      Array(6).fill([undefined, true]),
    );
    expect(Math.max(...found.map(({ openEnvelopeCorrelation }) => openEnvelopeCorrelation))).toBeLessThan(0.01);
  });
});

describe('array figures', () => {
  it('give coupling, return loss, and the envelope correlation that 1 − SᴴS implies', () => {
    const { pairs, elements, warnings } = complete(arrayFigures(pair(0.1)));
    expect(pairs).toMatchObject([{ i: 1, j: 2, couplingDb: expect.closeTo(db(4 / 15)), upperBound: false }]);
    expect(pairs[0].envelopeCorrelation).toBeCloseTo((8 / 208) ** 2, 9);
    expect(elements[0].returnLossDb).toBeCloseTo(-db(1 / 15));
    expect(warnings).toEqual([]);
  });

  it('leave loss out of the envelope correlation', () => {
    // With half of each resistance lost the odd mode radiates nothing, so both ports have the even mode's pattern.
    expect(complete(arrayFigures(pair(), undefined, [0.5, 0.5])).pairs[0].envelopeCorrelation).toBeCloseTo(1, 9);
  });

  it("give each mode's reflection as the active reflection of its weights, and none for an undriven element", () => {
    const active = (magnitude: number, phaseDeg: number) =>
      complete(
        arrayFigures(pair(), [
          { magnitude: 1, phaseDeg: 0 },
          { magnitude, phaseDeg },
        ]),
      ).elements.map((element) => element.activeReflectionDb);
    expect(active(1, 0)[0]).toBeCloseTo(db(1 / 5));
    expect(active(1, 180)[1]).toBeCloseTo(db(1 / 3));
    expect(active(0, 0)).toEqual([expect.closeTo(db(1 / 15)), undefined]);
  });

  it('find the least isolation and its frequency', () => {
    const entry = (i: number, j: number, f: number) => complex(i === j ? 50 : f === 2e9 ? 25 : 1);
    const [found] = complete(arrayFigures(estimateWith(2, Float64Array.of(1e9, 2e9, 3e9), entry))).pairs;
    expect(found).toMatchObject({ isolationAtHz: 2e9, isolationDb: expect.closeTo(-db(4 / 15)) });
  });

  it('report a coupling within the noise as a bound above it', () => {
    const [found] = complete(arrayFigures(pair(1, 0.5))).pairs;
    expect(found).toMatchObject({
      upperBound: true,
      couplingSigmaDb: undefined,
      couplingDb: expect.closeTo(db(0.025), 1),
    });
  });

  it('warn of a matrix that is not passive, unless its uncertainty explains that', () => {
    expect(complete(arrayFigures(pair(0.5, 55))).warnings).toMatchObject([{ code: 'not-passive' }]);
    expect(complete(arrayFigures(pair(3, 55))).warnings).toEqual([]);
  });
});
