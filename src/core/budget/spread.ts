import { REFERENCE_OHM } from '../constants.ts';
import { type ComplexArray, complexArray, complexCopy } from '../math/complex.ts';
import { interpolateOverPoints } from '../math/grid.ts';
import { spreadIndices } from '../math/statistics.ts';
import { chainsOf, type Feed } from '../network/deembed.ts';
import type { Impedance } from '../network/impedance.ts';
import { converter, Z_TO_S } from '../network/network.ts';
import { allPairs, matrixAt, type PairTraces, pairCount, traceOf } from '../network/pairs.ts';
import type { Steps } from '../steps.ts';
import type { Term } from './inputs.ts';
import { addVariances, behindFeed, changeOfS, changeOfZ } from './port-error.ts';

/** A point costs about n³, and an input's effect is as smooth as the matrix. */
const MOST_WORK = 2e7;
const FEWEST_POINTS = 24;

/** The variances that some inputs give a result, found at some of its points. */
export class Spread {
  /** For each point, by pair. */
  readonly ofZ: ComplexArray[] = [];
  readonly ofS: ComplexArray[] = [];
  readonly points: number[];

  constructor(
    private readonly result: Impedance,
    mostPoints: number,
  ) {
    const { elements, points } = result.impedanceOhm;
    this.points = spreadIndices(
      points,
      Math.min(mostPoints, Math.max(FEWEST_POINTS, Math.floor(MOST_WORK / elements ** 3))),
    );
  }

  /** `measured` is Z before the feeds were removed. */
  *fill(terms: Term[], measured: PairTraces, feeds: Feed[] | undefined, withS: boolean): Steps<this> {
    const { frequencyHz, impedanceOhm } = this.result;
    const n = impedanceOhm.elements;
    const chainsAt = feeds && chainsOf(feeds, n, frequencyHz);
    const toS = converter(n, Z_TO_S);
    for (const k of this.points) {
      const point = { frequencyHz: frequencyHz[k], n, z: matrixAt(measured, k) };
      const chains = chainsAt?.(k);
      const causes = terms.flatMap(({ causes, behindFeeds }) =>
        causes(point).map(({ common, effects }) => ({
          common,
          effects: chains && !behindFeeds ? effects.map((error, i) => behindFeed(error, chains[i])) : effects,
        })),
      );
      const variancesOf = (matrix: ComplexArray, changeOf: typeof changeOfZ) => {
        const out = complexArray(pairCount(n));
        addVariances(
          matrix,
          n,
          causes.map(({ common, effects }) => ({ common, effects: effects.map(changeOf) })),
          out,
        );
        return out;
      };
      const z = matrixAt(impedanceOhm, k);
      this.ofZ.push(variancesOf(z, changeOfZ));
      const s = complexCopy(z);
      if (withS) this.ofS.push(toS(s) ? variancesOf(s, changeOfS) : complexArray(pairCount(n)));
      yield;
    }
    return this;
  }

  /** Between the points, Z's variance follows the resonances of its two elements: dZ = (Z + 50)·dS·(Z + 50) / 100. */
  *addTo(sigmaOhm: PairTraces, scatteringSigma?: Float32Array): Steps<void> {
    const { points, result } = this;
    const { elements: n, points: all } = sigmaOhm;
    const sizes = Array.from({ length: n }, (_, i) => {
      const { re, im } = traceOf(result.impedanceOhm, i, i);
      return re.map((value, k) => (Math.abs(value) + REFERENCE_OHM) ** 2 + im[k] ** 2);
    });
    const onSweep = (valueAt: (at: number) => number) =>
      interpolateOverPoints(
        points,
        points.map((_, at) => valueAt(at)),
        all,
      );
    for (const [pair, [i, j]] of allPairs(n).entries()) {
      for (const part of ['re', 'im'] as const) {
        const sigma = traceOf(sigmaOhm, i, j)[part];
        const ratio = onSweep((at) => this.ofZ[at][part][pair] / (sizes[i][points[at]] * sizes[j][points[at]]));
        for (let k = 0; k < all; k++) sigma[k] = Math.sqrt(sigma[k] ** 2 + ratio[k] * sizes[i][k] * sizes[j][k]);
      }
      if (scatteringSigma) {
        const variance = onSweep((at) => (this.ofS[at].re[pair] + this.ofS[at].im[pair]) / 2);
        for (let k = 0, to = pair * all; k < all; k++, to++)
          scatteringSigma[to] = Math.sqrt(scatteringSigma[to] ** 2 + variance[k]);
      }
      if (pair % 16 === 0) yield;
    }
  }
}
