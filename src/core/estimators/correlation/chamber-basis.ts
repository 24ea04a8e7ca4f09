import { LIGHT_SPEED_M_PER_S } from '../../constants.ts';
import type { DecayProfile } from '../../field/decay.ts';
import { type ChannelHealth, saturationWarning } from '../../field/health.ts';
import { lowestUsableHz } from '../../field/law.ts';
import { measureStirring } from '../../field/stirring.ts';
import { sampleCurve, uniformStepHz } from '../../math/grid.ts';
import { mean, median } from '../../math/statistics.ts';
import type { Steps } from '../../steps.ts';
import { Denoiser } from '../denoised/denoiser.ts';
import { NeighbourControls } from '../denoised/neighbours.ts';
import { denoisedResistances } from '../denoised/resistances.ts';
import type { Basis, Gathered } from './basis.ts';
import { chamberDecay } from './chamber-decay.ts';
import { measureImbalance, squeezedElements } from './diffuseness.ts';
import { noiseColour } from './noise-colour.ts';
import { plainResistances } from './plain.ts';
import { imaginaryPairs } from './products.ts';
import { sourceResistance } from './source-resistance.ts';
import { Correlation, type Sums } from './sums.ts';
import { diffusenessWarnings, fallbackWarning, lowBandWarnings, unstirredWarnings } from './warnings.ts';

const FEWEST_FILTERED_POINTS = 64;
const FEWEST_DECAY_BINS = 8;
/** Of the power that `Stirring.makeUp` adds. */
const MAKE_UP_SIGMA = 0.2;

/** The chamber's law [3.27]: C_ij = λ² c τ η_T Re(Z_T) / (2π V) · Re Z_ij, on the stirred part of the field. */
export function* chamberBasis(
  gathered: Gathered,
  chamber: { volumeM3: number; decayTimeS?: number },
  watch: { health: ChannelHealth; profile: DecayProfile },
  denoised: boolean,
): Steps<Basis> {
  const { setup, positions, sums } = gathered;
  const { frequencyHz, elementNames } = setup;
  const { elements, points } = sums.shape;
  const flat = (value: number) => new Float64Array(points).fill(value);

  const health = watch.health.assess();
  yield;
  const smoothness = watch.health.levels.smoothness().filter((_, i) => health.live.includes(i));
  const decay = chamberDecay(yield* watch.profile.fit(), chamber, frequencyHz, health, median(smoothness) || 0);
  // Where nothing moved, the mean is the only sample of the field that there is.
  const { freedom, makeUp } = health.stuck
    ? { freedom: flat(1), makeUp: flat(1) }
    : yield* measureStirring(watch.health.sample, positions, points);
  const meanShare = health.stuck ? 0 : 1 / positions;

  const stepHz = uniformStepHz(frequencyHz);
  const colour = stepHz === undefined ? undefined : noiseColour(decay.seenS, stepHz);
  const obstacle = whyNotFiltered(points, colour?.decayBins);
  const denoiser = denoised && colour && !obstacle ? new Denoiser(colour) : undefined;
  const sourceOhm = sourceResistance(gathered, freedom, denoiser);
  const efficiency = sampleCurve(setup.sourceEfficiency ?? 1, frequencyHz);
  const gain = frequencyHz.map((f, k) => {
    const law =
      ((LIGHT_SPEED_M_PER_S / f) ** 2 * LIGHT_SPEED_M_PER_S * decay.curveS[k]) / (2 * Math.PI * chamber.volumeM3);
    return makeUp[k] / (law * efficiency[k] * sourceOhm[k] * positions * (1 - meanShare));
  });
  const correlation = new Correlation(sums.direct, elements, meanShare, gain);
  yield;

  const livePairs = imaginaryPairs(sums.shape).filter((pair) => pair.every((i) => health.live.includes(i)));
  const found = yield* measureImbalance(correlation, elements, livePairs, freedom, colour);
  const bandHz = frequencyHz[points - 1] - frequencyHz[0];
  const span = Math.min(points, Math.max(1, points / (2 * bandHz * mean(decay.seenS))));
  // The mean of a few positions holds some stirred power too.
  const unstirredRatio = health.unstirredRatio - 1 / watch.health.sample.size;
  const kFactor = Math.max(0, (1 + unstirredRatio) / mean(makeUp) - 1);
  const warnings = [...health.warnings];
  if (!health.stuck) {
    warnings.push(...diffusenessWarnings(elementNames, decay.reverberant, found));
    // Only a field with no other fault is known to be Rayleigh.
    const squeezed = warnings.length === 0 ? squeezedElements(watch.health.sample, mean(freedom), points / span) : [];
    if (squeezed.length > 0) warnings.push(saturationWarning(elementNames, squeezed));
    warnings.push(...unstirredWarnings(kFactor, Math.sqrt(span / (points * elements)) / mean(freedom)));
  }
  warnings.push(...decay.warnings, ...lowBandWarnings(frequencyHz[0], chamber.volumeM3));
  if (denoised && obstacle) warnings.push(fallbackWarning(obstacle));

  // Where there is no reverberant field, the law does not hold at all.
  const lawVariance = decay.reverberant ? 0 : 1;
  const scaleSigma = decay.sigmaCurve.map((sigma, k) =>
    Math.sqrt(sigma ** 2 + (MAKE_UP_SIGMA * (makeUp[k] - 1)) ** 2 + lawVariance),
  );

  const resistances = denoiser
    ? yield* denoisedResistances(correlation, elements, freedom, denoiser, controlsOf(sums, meanShare, gain, denoiser))
    : plainResistances(correlation, elements, freedom, span);
  return {
    resistances,
    scaleSigma,
    imbalance: found.excess,
    noiseShare: decay.noiseShare,
    independentPositions: health.stuck ? 1 : mean(freedom) + 1,
    chamber: {
      decayTimeS: decay.decayTimeS,
      decayTimeGiven: chamber.decayTimeS !== undefined,
      kFactor: health.stuck ? undefined : kFactor,
      lowestUsableHz: lowestUsableHz(chamber.volumeM3),
    },
    decay: decay.curves,
    diagnostics: { filter: denoiser ? 'adaptive' : 'none', scaleSigma: mean(scaleSigma) },
    warnings,
  };
}

function controlsOf(sums: Sums, meanShare: number, gain: Float64Array, { colour }: Denoiser) {
  if (sums.neighbours.length === 0) return undefined;
  const unscaled = new Float64Array(gain.length).fill(1);
  const [plain, ...mixtures] = [sums.direct, ...sums.neighbours].map(
    (products) => new Correlation(products, sums.shape.elements, meanShare, unscaled),
  );
  return new NeighbourControls(plain, mixtures, gain, colour.decayBins);
}

function whyNotFiltered(points: number, decayBins: number | undefined): string | undefined {
  if (points === 1) return 'There is a single frequency';
  if (decayBins === undefined) return 'The frequencies are not evenly spaced';
  if (points < FEWEST_FILTERED_POINTS) return `There are fewer than ${FEWEST_FILTERED_POINTS} frequencies`;
  if (decayBins > 2 * points) return 'The frequency step is coarser than 1/(the decay time)';
  if (decayBins < FEWEST_DECAY_BINS) return `The band is narrower than ${FEWEST_DECAY_BINS / 2}/(the decay time)`;
  return undefined;
}
