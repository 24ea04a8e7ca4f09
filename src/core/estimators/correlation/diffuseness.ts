import type { PositionSample } from '../../field/sample.ts';
import { dct } from '../../math/fourier.ts';
import { mean, meanSquare } from '../../math/statistics.ts';
import type { Steps } from '../../steps.ts';
import type { NoiseColour } from './noise-colour.ts';
import { selfTerms } from './plain.ts';
import type { Correlation } from './sums.ts';

/** Im C_ij / √(C_ii C_jj), which is nil in a diffuse field but for noise. */
export interface Imbalance {
  /** Its mean square over all pairs looked at. */
  power: number;
  /** The part of that which noise does not explain. */
  excess: number;
  /** The pair with the most of it. */
  worst?: { pair: [number, number]; excess: number };
}

const SIGMAS = 4;
/** Room for a field whose statistics are not quite the model's. */
const MODEL_SLACK = 1.5;

export function* measureImbalance(
  correlation: Correlation,
  pairs: [number, number][],
  freedom: Float64Array,
  colour: NoiseColour | undefined,
): Steps<Imbalance> {
  const selves = selfTerms(correlation);
  const found: Imbalance = { power: 0, excess: 0 };
  const noise = mean(freedom.map((nu) => 1 / (2 * nu)));
  const samples = freedom.length / (colour?.spectrum[0] ?? 1);
  for (const [i, j] of pairs) {
    const coherence = correlation.imaginary(i, j).map((value, k) => value / Math.sqrt(selves[i][k] * selves[j][k]));
    const power = meanSquare(coherence);
    const chance = noise * (MODEL_SLACK + SIGMAS * Math.sqrt(2 / samples) + (2 * SIGMAS) / samples);
    const excess = Math.max(power > chance ? power - noise : 0, colour ? echoPower(coherence, noise, colour) : 0);
    found.power += power / pairs.length;
    found.excess += excess / pairs.length;
    if (excess > (found.worst?.excess ?? 0)) found.worst = { pair: [i, j], excess };
    yield;
  }
  return found;
}

/** A one-sided flow of power shows at a few delays, where it stands out long before it does in the total. */
function echoPower(coherence: Float64Array, noise: number, { spectrum }: NoiseColour): number {
  const bins = dct(coherence);
  const limit = MODEL_SLACK * (2 * Math.log(bins.length) + 2 * SIGMAS) * noise;
  let sum = 0;
  for (let k = 0; k < bins.length; k++) if (bins[k] ** 2 > limit * spectrum[k]) sum += bins[k] ** 2;
  return sum / bins.length;
}

/** A loss of 3% in amplitude at the mean power leaves about this part of the power's usual scatter. */
const SQUEEZED_BELOW = 0.87;
const SQUEEZED_SIGMAS = 5;
const FEWEST_FREEDOM = 8;
/** Compression shows first where the field is strongest, so this part of the band is tested by itself too. */
const STRONGEST_SHARE = 0.25;

/**
 * The elements whose power varies less over positions than a Rayleigh field's, which a chamber's never does: a
 * compressed channel, even where calibration or a change of loads has blurred its ceiling.
 *
 * @param independentPoints how many independent frequencies the band holds.
 */
export function squeezedElements(sample: PositionSample, freedom: number, independentPoints: number): number[] {
  const { positions } = sample.centred();
  const nu = Math.min(freedom, positions.length - 1);
  if (nu < FEWEST_FREEDOM) return [];
  return sample.channels.filter((i) => {
    const points = sample.points.map((_, point) => {
      const at = 2 * (point * sample.channels.length + i);
      const powers = Float64Array.from(positions, ({ values }) => values[at] ** 2 + values[at + 1] ** 2);
      return { level: mean(powers), scatter: meanSquare(powers) / mean(powers) ** 2 - 1 };
    });
    const scatters = points.sort((a, b) => b.level - a.level).map(({ scatter }) => scatter);
    return [1, STRONGEST_SHARE].some((share) => {
      const sigma = 2 / Math.sqrt(nu * share * Math.min(points.length, independentPoints));
      const limit = Math.min(SQUEEZED_BELOW, 1 - SQUEEZED_SIGMAS * sigma) * ((nu - 1) / (nu + 1));
      return mean(scatters, 0, Math.ceil(share * points.length)) < limit;
    });
  });
}
