import { LIGHT_SPEED_M_PER_S } from '../../constants.ts';
import { type Warning, ZcorrError } from '../../errors.ts';
import type { DecayCurves, DecayFit } from '../../field/decay.ts';
import type { Health } from '../../field/health.ts';
import { evenRuns, mean, SIGNIFICANT_SIGMAS } from '../../math/statistics.ts';
import { formatSi } from '../../units.ts';

export interface ChamberDecay {
  /** For the law, at the middle of the band and at each point. */
  decayTimeS: number;
  curveS: Float64Array;
  /** The relative uncertainty of `curveS`. */
  sigmaCurve: Float64Array;
  /** What the data show, which sets the noise's colour even where the law takes a given value. */
  seenS: Float64Array;
  /** False where the field dies away too soon to have been mixed by the walls. */
  reverberant: boolean;
  /** Receiver noise over the field's power. It adds to the self terms. */
  noiseShare: number;
  curves?: DecayCurves;
  warnings: Warning[];
}

/** A field must last for about this many crossings of the room to be mixed. */
const FEWEST_CROSSINGS = 2;
const SHORTEST_S = 1e-9;
const SMOOTH_ENOUGH = 0.8;
const DISAGREEMENT = 0.25;
const GREATEST_NOISE_SHARE = 0.1;
const FLOOR_PARTS = 8;

/**
 * Settles which decay time the law takes. Where the data hold none because the field is at fault, a rough one lets
 * the result come out with its warning; where the grid is at fault, the user must give one.
 *
 * @param smoothness the field's correlation from one frequency to the next.
 */
export function chamberDecay(
  fit: DecayFit,
  chamber: { volumeM3: number; decayTimeS?: number },
  frequencyHz: Float64Array,
  { stuck, live }: Health,
  smoothness: number,
): ChamberDecay {
  const { decayTimeS: givenS, volumeM3 } = chamber;
  const flat = (value: number) => new Float64Array(frequencyHz.length).fill(value);
  const given = givenS === undefined ? undefined : { decayTimeS: givenS, curveS: flat(givenS), sigmaCurve: flat(0) };
  const last = frequencyHz.length - 1;
  const stepHz = last > 0 ? (frequencyHz[last] - frequencyHz[0]) / last : Number.POSITIVE_INFINITY;
  if (fit.found) {
    const { decayTimeS, curveS, relativeSigma, sigmaCurve, curves } = fit;
    const law = given ?? { decayTimeS, curveS, sigmaCurve };
    const warnings = given ? disagreement(given.decayTimeS, decayTimeS, relativeSigma) : fit.warnings;
    const noiseShare = noiseShareOf(curves.profile, Math.max(...curves.decayTime.decayTimeS), decayTimeS * stepHz);
    return {
      ...law,
      seenS: curveS,
      reverberant: true,
      noiseShare,
      curves,
      warnings: [...warnings, ...noiseWarnings(noiseShare)],
    };
  }

  // An exponential profile has the correlation 1 / √(1 + (2π Δf τ)²).
  const roughS = Math.max(
    SHORTEST_S,
    Math.sqrt(Math.max(0, Math.max(smoothness, 0.1) ** -2 - 1)) / (2 * Math.PI * stepHz),
  );
  const mixingS = (FEWEST_CROSSINGS * Math.cbrt(volumeM3)) / LIGHT_SPEED_M_PER_S;
  const diesAtOnce = last >= 8 && smoothness > SMOOTH_ENOUGH && roughS < mixingS;
  const faulty = stuck || live.length === 0;
  const reverberant = faulty || !(diesAtOnce || fit.problem.code === 'no-decay');
  if (given) return { ...given, seenS: given.curveS, reverberant, noiseShare: 0, warnings: [] };
  if (reverberant && !faulty) {
    throw new ZcorrError(fit.problem.code, `${fit.problem.message} Or give the decay time with --decay-time.`);
  }
  const message =
    `The data hold no decay time, so the scale rests on a rough ${formatSi(roughS, 's', 2)} and may be wrong ` +
    'several times over. Mend the cause that the other warnings name, or give --decay-time.';
  const curveS = flat(roughS);
  const warnings: Warning[] = [{ code: 'decay-time-rough', message }];
  return { decayTimeS: roughS, curveS, sigmaCurve: flat(1), seenS: curveS, reverberant, noiseShare: 0, warnings };
}

/**
 * Receiver noise lies evenly over all delays, as a floor under the profile.
 *
 * @param decayShare the decay time over the 1/Δf that the grid sees.
 */
function noiseShareOf({ delayS, powerDb }: DecayCurves['profile'], longestS: number, decayShare: number): number {
  const peakS = delayS[powerDb.indexOf(Math.max(...powerDb))];
  const power = powerDb.map((level) => 10 ** (level / 10));
  const runs = evenRuns(power.length, Math.min(power.length, FLOOR_PARTS));
  const [first, end] = runs[runs.length - 1];
  const tail = mean(delayS.slice(first, end).map((time) => Math.exp(-Math.abs(time - peakS) / longestS)));
  const floor = Math.min(...runs.map(([from, to]) => mean(power, from, to))) - tail;
  return Math.max(0, floor) / ((1 - floor) * decayShare);
}

function noiseWarnings(noiseShare: number): Warning[] {
  if (noiseShare <= GREATEST_NOISE_SHARE) return [];
  const message =
    `Receiver noise adds about ${Math.round(100 * noiseShare)}% to the self terms, and more where the field is ` +
    'weakest. More positions will not remove it: raise the source power, or narrow the IF bandwidth.';
  return [{ code: 'weak-signal', message }];
}

function disagreement(givenS: number, foundS: number, relativeSigma: number): Warning[] {
  if (Math.abs(Math.log(foundS / givenS)) < DISAGREEMENT + SIGNIFICANT_SIGMAS * relativeSigma) return [];
  const message =
    `The decay time given is ${formatSi(givenS, 's', 3)}, but the data show ${formatSi(foundS, 's', 3)}. Every ` +
    'impedance is inversely proportional to it. Check the value, or leave it out.';
  return [{ code: 'decay-time-differs', message }];
}
