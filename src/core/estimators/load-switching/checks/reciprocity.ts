import type { Warning } from '../../../errors.ts';
import { nameElements } from '../../../field/health.ts';
import { type ComplexArray, magnitude, multiply, polar, subtract, valueAt } from '../../../math/complex.ts';
import { median, spreadIndices } from '../../../math/statistics.ts';
import type { Steps } from '../../../steps.ts';
import type { RawScattering } from '../raw.ts';

const SAMPLED_POINTS = 128;
/** Each element is set against so many of the next ones. The channels' gains take up one pair for each. */
const PARTNERS = 3;
/** |S_ij − S_ji|² over its variance has a median of 0.7 at most. */
const BEYOND_CHANCE = 4;
/** Of the pair's own size, and of 1, below which a coupling is too weak to matter. */
const NOTABLE = { relative: 0.1, absolute: 0.003 };

/** S_ij and S_ji are about to be averaged. Warns where they differ by more than noise and the channels' gains explain. */
export function* reciprocityWarnings(
  raw: RawScattering,
  logGainOf: (i: number, j: number) => ComplexArray | undefined,
  names: string[],
): Steps<Warning[]> {
  const points = spreadIndices(raw.frequencyHz.length, SAMPLED_POINTS);
  let worst = { pair: [0, 0], share: 0 };
  for (let i = 0; i < raw.elements && raw.hasResidual; i++) {
    for (let j = i + 1; j < Math.min(raw.elements, i + 1 + PARTNERS); j++) {
      const [a, b, logGain] = [raw.directed(i, j), raw.directed(j, i), logGainOf(i, j)];
      const seen = points.map((k) => {
        const [size, turn] = logGain ? [Math.exp(logGain.re[k]), logGain.im[k]] : [1, 0];
        const [there, back] = [
          multiply(valueAt(a, k), polar(1 / size, -turn)),
          multiply(valueAt(b, k), polar(size, turn)),
        ];
        const gap = magnitude(subtract(there, back));
        const variance = a.variance[k] / size ** 2 + b.variance[k] * size ** 2;
        return { gap, chance: gap ** 2 / variance, share: (2 * gap) / (magnitude(there) + magnitude(back)) };
      });
      const [gap, chance, share] = (['gap', 'chance', 'share'] as const).map((key) =>
        median(seen.map((one) => one[key])),
      );
      if (chance > BEYOND_CHANCE && gap > NOTABLE.absolute && share > worst.share) worst = { pair: [i, j], share };
    }
    yield;
  }
  if (worst.share < NOTABLE.relative) return [];
  const message =
    `The coupling of ${nameElements(names, worst.pair)} differs by ${Math.round(100 * worst.share)}% between its two directions, ` +
    "which neither noise nor the channels' gains explain. Check that each channel and each switch belongs to the element " +
    'that it is named for, that the channels do not leak into each other, and that nothing is overdriven.';
  return [{ code: 'poor-fit', message }];
}
