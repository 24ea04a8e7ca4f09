import { ZcorrError } from '../../errors.ts';
import { saturationWarning } from '../../field/health.ts';
import { chamberLaw, lowestUsableHz } from '../../field/law.ts';
import type { FieldMonitor } from '../../field/monitor.ts';
import { MAKE_UP_SIGMA } from '../../field/stirring.ts';
import { interpolateOverPoints, sampleCurve, uniformStepHz } from '../../math/grid.ts';
import { mean, median } from '../../math/statistics.ts';
import type { Steps } from '../../steps.ts';
import type { Accumulated, Basis, Filtering } from './basis.ts';
import { chamberDecay } from './chamber-decay.ts';
import { measureImbalance, squeezedElements } from './diffuseness.ts';
import { noiseColour } from './noise-colour.ts';
import { plainResistances } from './plain.ts';
import { imaginaryPairs } from './products.ts';
import { Correlation } from './sums.ts';
import { diffusenessWarnings, lowBandWarnings, unstirredWarnings } from './warnings.ts';

/** The chamber's law [3.27]: C_ij = λ² c τ η_T Re(Z_T) / (2π V) · Re Z_ij, on the stirred part of the field. */
export function* chamberBasis(
  accumulated: Accumulated,
  chamber: { volumeM3: number; decayTimeS?: number },
  monitor: FieldMonitor,
  filtering?: Filtering,
): Steps<Basis> {
  const { setup, positions, sums } = accumulated;
  const { frequencyHz, elementNames } = setup;
  const { elements, points } = sums.shape;

  const { health, stirring, independentPositions, kFactor, decay } = yield* assessChamber(
    monitor,
    chamber,
    frequencyHz,
  );
  // Where nothing moved, the mean is the only sample of the field that there is.
  const [freedom, makeUp] = [stirring.freedom, stirring.makeUp].map((values) =>
    values.map((value) => (health.stuck ? 1 : Math.max(1, value))),
  );
  const meanShare = health.stuck ? 0 : 1 / positions;

  const stepHz = uniformStepHz(frequencyHz);
  const colour = stepHz === undefined ? undefined : noiseColour(decay.seenS, stepHz);
  const offered = filtering?.filterFor(points, colour);
  const [filter, obstacles] = offered && 'code' in offered ? [undefined, [offered]] : [offered, []];
  const sourceOhm = sourceResistance(accumulated);
  const efficiency = sampleCurve(setup.sourceEfficiency ?? 1, frequencyHz);
  const gain = frequencyHz.map((f, k) => {
    const law = chamberLaw(f, decay.curveS[k], chamber.volumeM3);
    return makeUp[k] / (law * efficiency[k] * sourceOhm[k] * positions * (1 - meanShare));
  });
  const correlation = new Correlation(sums.direct, elements, meanShare, gain);
  yield;

  const livePairs = imaginaryPairs(sums.shape).filter((pair) => pair.every((i) => health.live.includes(i)));
  const found = yield* measureImbalance(correlation, livePairs, freedom, colour);
  const bandHz = frequencyHz[points - 1] - frequencyHz[0];
  const span = Math.min(points, Math.max(1, points / (2 * bandHz * mean(decay.seenS))));
  const warnings = [...health.warnings];
  if (kFactor !== undefined) {
    warnings.push(...diffusenessWarnings(elementNames, decay.reverberant, found));
    // Only a field with no other fault is known to be Rayleigh.
    const squeezed = warnings.length === 0 ? squeezedElements(monitor.sample, mean(freedom), points / span) : [];
    if (squeezed.length > 0) warnings.push(saturationWarning(elementNames, squeezed));
    warnings.push(...unstirredWarnings(kFactor, Math.sqrt(span / (points * elements)) / mean(freedom)));
  }
  warnings.push(...decay.warnings, ...lowBandWarnings(frequencyHz[0], chamber.volumeM3), ...obstacles);

  // Where there is no reverberant field, the law does not hold at all.
  const lawVariance = decay.reverberant ? 0 : 1;
  const scaleSigma = decay.sigmaCurve.map((sigma, k) =>
    Math.sqrt(sigma ** 2 + (MAKE_UP_SIGMA * (makeUp[k] - 1)) ** 2 + lawVariance),
  );

  const resistances = filter
    ? yield* filter(correlation, freedom, sums.neighbours)
    : plainResistances(correlation, freedom, span);
  return {
    resistances,
    scaleSigma,
    imbalance: found.excess,
    noiseShare: decay.noiseShare,
    independentPositions,
    chamber: {
      decayTimeS: decay.decayTimeS,
      decayTimeGiven: chamber.decayTimeS !== undefined,
      kFactor,
      lowestUsableHz: lowestUsableHz(chamber.volumeM3),
    },
    decay: decay.curves,
    diagnostics: { filter: filter ? 'adaptive' : 'none', scaleSigma: mean(scaleSigma) },
    warnings,
  };
}

/** Refuses a grid that gives no decay time, unless one is given. */
export function* assessChamber(
  monitor: FieldMonitor,
  chamber: { volumeM3: number; decayTimeS?: number },
  frequencyHz: Float64Array,
) {
  const field = yield* monitor.assess();
  const smoothness = monitor.levels.smoothness().filter((_, i) => field.health.live.includes(i));
  const decay = chamberDecay(yield* monitor.decay.fit(), chamber, frequencyHz, field.health, median(smoothness) || 0);
  return { ...field, decay };
}

/** The mean of Re Z_T over positions. A calibration error can push a nearly total reflection past 1 at a few points. */
function sourceResistance({ positions, sums }: Accumulated): Float64Array {
  const meanOhm = sums.sourceOhm.map((sum) => sum / positions);
  const passive = [...meanOhm.keys()].filter((k) => meanOhm[k] > 0);
  if (!(median(meanOhm) > 0)) {
    throw new ZcorrError(
      'source-not-passive',
      "The source's reflection is 1 or more over most of the band, so it cannot have radiated. " +
        'Check the calibration and --source-port.',
    );
  }
  return interpolateOverPoints(
    passive,
    meanOhm.filter((ohm) => ohm > 0),
    meanOhm.length,
  );
}
