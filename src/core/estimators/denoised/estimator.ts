import type { Warning } from '../../errors.ts';
import { mean, SIGNIFICANT_SIGMAS, triangularMean } from '../../math/statistics.ts';
import { CORRELATION, CorrelationAccumulator } from '../correlation/accumulator.ts';
import type { Filter } from '../correlation/filter.ts';
import type { NoiseColour } from '../correlation/noise-colour.ts';
import type { Estimator } from '../estimate.ts';
import { Denoiser } from './denoiser.ts';
import { NeighbourControls } from './neighbours.ts';
import { denoisedResistances } from './resistances.ts';

/** The products of neighbouring frequencies triple the work and the memory, which larger arrays cannot spare. */
const MOST_ELEMENTS_WITH_NEIGHBOURS = 32;
/** Two of the filter's shortest transforms. */
const FEWEST_POINTS = 64;
/** In fewer bins than this the noise is as short as any array's response, and nothing tells them apart. */
const FEWEST_DECAY_BINS = 8;
/** A mean that is this uncertain is ruled by a few modes, which show in the elements' voltages too and must stay. */
const MODAL_SCATTER = 0.15;

/** The correlation, filtered in delay and frequency. */
export const denoised: Estimator = {
  ...CORRELATION,
  independentNeeded: 30,
  create: (setup) =>
    new CorrelationAccumulator(setup, {
      takesNeighbours: (elements) => elements <= MOST_ELEMENTS_WITH_NEIGHBOURS,
      filterFor,
    }),
};

function filterFor(points: number, colour: NoiseColour | undefined): Filter | Warning {
  if (points === 1) return notDenoised('There is a single frequency');
  if (!colour) return notDenoised('The frequencies are not evenly spaced');
  if (points < FEWEST_POINTS) return notDenoised(`There are fewer than ${FEWEST_POINTS} frequencies`);
  if (colour.decayBins > 2 * points) return notDenoised('The frequency step is coarser than 1/(the decay time)');
  if (colour.decayBins < FEWEST_DECAY_BINS) {
    return notDenoised(`The band is narrower than ${FEWEST_DECAY_BINS / 2}/(the decay time)`);
  }
  const denoiser = new Denoiser(colour);
  return {
    sourceResistance: (meanOhm, variance) => denoisedSource(meanOhm, variance, denoiser),
    resistances(correlation, freedom, neighbours) {
      const controls =
        neighbours.length > 0 ? new NeighbourControls(correlation, neighbours, colour.decayBins) : undefined;
      return denoisedResistances(correlation, freedom, denoiser, controls);
    },
  };
}

function notDenoised(obstacle: string): Warning {
  const message =
    `${obstacle}, so the positions were only averaged, as by the published estimator. ` +
    'A wide linear sweep with a step below 1/(5 × the decay time) needs far fewer positions.';
  return { code: 'not-denoised', message };
}

/** The echoes that the mean still holds are noise, which the filter can take out. */
function denoisedSource(meanOhm: Float64Array, scatter: Float64Array, denoiser: Denoiser): Float64Array {
  const least = 1e-12 * mean(meanOhm) ** 2;
  const variance = triangularMean(scatter, denoiser.varianceReach).map((value) => Math.max(value, least));
  const filtered = denoiser.denoise(meanOhm, variance).values;
  return meanOhm.map((value, k) => {
    const modal =
      Math.max(variance[k], ((filtered[k] - value) / SIGNIFICANT_SIGMAS) ** 2) / (MODAL_SCATTER * value) ** 2;
    return value + (filtered[k] - value) / (1 + modal ** 2);
  });
}
