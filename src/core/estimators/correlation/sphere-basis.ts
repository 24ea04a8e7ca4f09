import { FREE_SPACE_IMPEDANCE_OHM, LIGHT_SPEED_M_PER_S } from '../../constants.ts';
import type { Steps } from '../../steps.ts';
import type { Accumulated, Basis } from './basis.ts';
import { measureImbalance } from './diffuseness.ts';
import { plainResistances } from './plain.ts';
import { imaginaryPairs } from './products.ts';
import { Correlation } from './sums.ts';
import { diffusenessWarnings } from './warnings.ts';

/** The sphere's law [2.46]: each position adds η₀ l² / (8π r²) · Re Z_ij on average. Nothing here is unstirred. */
export function* sphereBasis(
  { setup, positions, sums }: Accumulated,
  radiusM: number,
  dipoleLengthM: number,
): Steps<Basis> {
  const { elements, points } = sums.shape;
  const flat = (value: number) => new Float64Array(points).fill(value);
  const law = (FREE_SPACE_IMPEDANCE_OHM * dipoleLengthM ** 2) / (8 * Math.PI * radiusM ** 2);
  const correlation = new Correlation(sums.direct, elements, 0, flat(1 / (law * positions)));
  const pairs = imaginaryPairs(sums.shape);
  const found = yield* measureImbalance(correlation, pairs, flat(positions), undefined);
  // Evenly spread sources do far better than as many random ones, and Im C shows by how much.
  const freedom = pairs.length > 0 ? Math.min(positions ** 1.5, Math.max(positions, 1 / (2 * found.power))) : positions;
  return {
    resistances: plainResistances(correlation, flat(freedom), Math.max(1, points / 8)),
    // The law is that of distant sources, to first order in 1/(kr).
    scaleSigma: setup.frequencyHz.map((f) => LIGHT_SPEED_M_PER_S / (2 * Math.PI * f * radiusM)),
    imbalance: found.excess,
    noiseShare: 0,
    chamber: {},
    diagnostics: { filter: 'none' },
    warnings: diffusenessWarnings(setup.elementNames, true, found),
  };
}
