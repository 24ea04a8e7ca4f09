import type { DecayProfile } from '../chamber/decay.ts';
import { lowestUsableHz } from '../chamber/modes.ts';
import { mean, median } from '../chamber/statistics.ts';
import { FREE_SPACE_IMPEDANCE_OHM, LIGHT_SPEED_M_PER_S } from '../constants.ts';
import { type Warning, ZcorrError } from '../errors.ts';
import type { Estimate, EstimatorSetup } from '../estimate.ts';
import { sampleCurve, uniformStepHz } from '../grid.ts';
import type { Steps } from '../steps.ts';
import { chamberDecay } from './chamber-decay.ts';
import { Denoiser } from './denoise.ts';
import { denoisedResistances } from './denoised.ts';
import { measureImbalance, squeezedElements } from './diffuseness.ts';
import { type ChannelHealth, saturationWarning } from './health.ts';
import { NeighbourControls } from './neighbours.ts';
import { noiseColour } from './noise.ts';
import { plainResistances, type Resistances } from './plain.ts';
import { imaginaryPairs } from './products.ts';
import { smooth } from './smooth.ts';
import { measureStirring } from './stirring.ts';
import { Correlation, type Sums } from './sums.ts';
import { diffusenessWarnings, fallbackWarning, lowBandWarnings, unstirredWarnings } from './warnings.ts';

/** What a field's law makes of the sums. */
export interface Basis
  extends Pick<Estimate, 'chamber' | 'decay' | 'independentPositions' | 'diagnostics' | 'warnings'> {
  resistances: Resistances;
  /** The relative uncertainty of the scale, common to all entries, at each point. */
  scaleSigma: Float64Array;
  /** The mean square error, over R_ii R_jj, that a field which is not diffuse leaves in a mutual term. */
  imbalance: number;
  /** By what part of themselves the self terms may be too large, from receiver noise. */
  noiseShare: number;
}

export interface Gathered {
  setup: EstimatorSetup;
  positions: number;
  sums: Sums;
}

/** The sphere's law [2.46]: each position adds η₀ l² / (8π r²) · Re Z_ij on average. Nothing here is unstirred. */
export function* sphereBasis(
  { setup, positions, sums }: Gathered,
  radiusM: number,
  dipoleLengthM: number,
): Steps<Basis> {
  const { elements, points } = sums.shape;
  const flat = (value: number) => new Float64Array(points).fill(value);
  const law = (FREE_SPACE_IMPEDANCE_OHM * dipoleLengthM ** 2) / (8 * Math.PI * radiusM ** 2);
  const correlation = new Correlation(sums.direct, elements, 0, flat(1 / (law * positions)));
  const pairs = imaginaryPairs(sums.shape);
  const found = yield* measureImbalance(correlation, elements, pairs, flat(positions), undefined);
  // Evenly spread sources do far better than as many random ones, and Im C shows by how much.
  const freedom = pairs.length > 0 ? Math.min(positions ** 1.5, Math.max(positions, 1 / (2 * found.power))) : positions;
  return {
    resistances: plainResistances(correlation, elements, flat(freedom), Math.max(1, points / 8)),
    // The law is that of distant sources, to first order in 1/(kr).
    scaleSigma: setup.frequencyHz.map((f) => LIGHT_SPEED_M_PER_S / (2 * Math.PI * f * radiusM)),
    imbalance: found.excess,
    noiseShare: 0,
    chamber: {},
    diagnostics: { filter: 'none' },
    warnings: diffusenessWarnings(setup.elementNames, true, found),
  };
}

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
  const notDiffuse = health.stuck ? [] : diffusenessWarnings(elementNames, decay.reverberant, found);
  const kFactor = Math.max(
    0,
    (health.unstirredRatio + 1 - 1 / Math.min(positions, watch.health.sample.size)) / mean(makeUp) - 1,
  );
  const warnings: Warning[] = [...health.warnings, ...notDiffuse, ...decay.warnings];
  if (warnings.every(({ code }) => code.startsWith('decay-'))) {
    const squeezed = squeezedElements(watch.health.sample, mean(freedom), points / span);
    if (squeezed.length > 0) warnings.push(saturationWarning(elementNames, squeezed));
  }
  if (!health.stuck) warnings.push(...unstirredWarnings(kFactor));
  warnings.push(...lowBandWarnings(frequencyHz[0], chamber.volumeM3));
  if (denoised && obstacle) warnings.push(fallbackWarning(obstacle));

  // Where there is no reverberant field, the law does not hold at all.
  const lawVariance = decay.reverberant ? 0 : 1;
  const scaleSigma = decay.sigmaCurve.map((sigma, k) =>
    Math.sqrt(sigma ** 2 + (MAKE_UP_SIGMA * (makeUp[k] - 1)) ** 2 + lawVariance),
  );

  let resistances: Resistances;
  if (denoiser) {
    const [plain, ...mixtures] = [sums.direct, ...sums.neighbours].map(
      (products) => new Correlation(products, elements, meanShare, flat(1)),
    );
    const controls =
      mixtures.length > 0 ? new NeighbourControls(plain, mixtures, gain, denoiser.colour.decayBins) : undefined;
    resistances = yield* denoisedResistances(correlation, elements, freedom, denoiser, controls);
  } else {
    resistances = plainResistances(correlation, elements, freedom, span);
  }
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

function whyNotFiltered(points: number, decayBins: number | undefined): string | undefined {
  if (points === 1) return 'There is a single frequency';
  if (decayBins === undefined) return 'The frequencies are not evenly spaced';
  if (points < FEWEST_FILTERED_POINTS) return `There are fewer than ${FEWEST_FILTERED_POINTS} frequencies`;
  if (decayBins > 2 * points) return 'The frequency step is coarser than 1/(the decay time)';
  if (decayBins < FEWEST_DECAY_BINS) return `The band is narrower than ${FEWEST_DECAY_BINS / 2}/(the decay time)`;
  return undefined;
}

/** The mean of Re Z_T over positions. The echoes that it still holds are noise, which the filter can take out. */
function sourceResistance({ positions, sums }: Gathered, freedom: Float64Array, denoiser?: Denoiser): Float64Array {
  let values: Float64Array = sums.sourceOhm.map((sum) => sum / positions);
  const reach = values.length / 32;
  if (denoiser) {
    const variance = values.map(
      (value, k) => Math.max(0, sums.sourceOhmSquared[k] / positions - value ** 2) / freedom[k],
    );
    const floor = 1e-12 * mean(values) ** 2;
    values = denoiser.denoise(
      values,
      smooth(variance, 8 * denoiser.colour.spectrum[0]).map((v) => Math.max(v, floor)),
    ).values;
  }
  if (!(median(values) > 0)) {
    throw new ZcorrError(
      'source-not-passive',
      "The source's reflection is 1 or more over most of the band, so it cannot have radiated. " +
        'Check the calibration and --source-port.',
    );
  }
  // A calibration error can push a nearly total reflection past 1 at a few points.
  const around = smooth(values.map(Math.abs), reach);
  return values.map((value, k) => (value > 0 ? value : around[k] || median(values)));
}
