import { DECAY_TIMES_SEEN } from '../field/decay.ts';
import { USABLE_MODES_PER_MHZ } from '../field/law.ts';
import type { Band } from '../math/grid.ts';
import { formatBand } from '../units.ts';
import type { BandFigures, StirringAxis, SubBand, Suggestion, UnfitReason, Verdict } from './figures.ts';

const MOST_K_FACTOR = 1;
const MOST_NOISE_SHARE = 0.3;
const FEWEST_POSITIONS = 5;
/** Each of these two is allowed on top of what chance gives. */
const BACKSCATTER_TOLERANCE = 0.5;
const RAYLEIGH_TOLERANCE = 0.03;

const EXPLANATIONS: Record<UnfitReason, string> = {
  'few-modes': `there are fewer than ${USABLE_MODES_PER_MHZ} modes per MHz. Use a larger chamber`,
  'no-decay': 'the field does not reverberate. Use load switching, which needs no diffuse field',
  noise: "much of the stirred power is the receiver's noise. Raise the power, or narrow the IF bandwidth",
  unstirred: 'the unstirred power exceeds the stirred. Check that the stirrer turns, and point the source at it',
  'few-positions': `fewer than ${FEWEST_POSITIONS} positions are independent. Add positions, or stir the source too`,
  backscatter: 'the enhanced backscatter is not 2, so the field is not uniform. Move the antennas away from the walls',
  'not-rayleigh': "the amplitudes do not follow Rayleigh's law. Stir more of the chamber",
};

export interface Evidence extends BandFigures {
  decays: boolean;
  noiseShare?: number;
  /** Independent values, over positions and frequency. */
  samples: number;
}

export function unfitReasons(evidence: Evidence): UnfitReason[] {
  const { backscatter = 2, backscatterSigma = 0, rayleighDistance = 0, kFactor = 0, noiseShare = 0 } = evidence;
  const failed: Record<UnfitReason, boolean> = {
    'few-modes': evidence.modesPerMHz !== undefined && evidence.modesPerMHz < USABLE_MODES_PER_MHZ,
    'no-decay': !evidence.decays,
    noise: noiseShare > MOST_NOISE_SHARE,
    unstirred: kFactor > MOST_K_FACTOR,
    'few-positions': evidence.independentPositions < FEWEST_POSITIONS,
    backscatter: Math.abs(backscatter - 2) > BACKSCATTER_TOLERANCE + 3 * backscatterSigma,
    // Chance passes 1.36/√n, Kolmogorov's bound, one time in twenty.
    'not-rayleigh': rayleighDistance > RAYLEIGH_TOLERANCE + 1.36 / Math.sqrt(evidence.samples),
  };
  return (Object.keys(failed) as UnfitReason[]).filter((reason) => failed[reason]);
}

function runsOf(subBands: SubBand[], belongs: (subBand: SubBand) => boolean): SubBand[][] {
  const runs: SubBand[][] = [];
  subBands.forEach((subBand, at) => {
    if (!belongs(subBand)) return;
    if (at === 0 || !belongs(subBands[at - 1])) runs.push([]);
    runs[runs.length - 1].push(subBand);
  });
  return runs;
}

export const bandOf = (run: SubBand[]): Band => ({ lowHz: run[0].lowHz, highHz: run[run.length - 1].highHz });
const range = (band: Band) => `from ${formatBand(band, 3)}`;

/** The longest run of fit sub-bands, the highest if several are as long. */
export function fitRun(subBands: SubBand[]): SubBand[] {
  return runsOf(subBands, ({ unfit }) => unfit.length === 0).reduce(
    (best, run) => (run.length >= best.length ? run : best),
    [],
  );
}

export function verdictOf(subBands: SubBand[], hasDecayTime: boolean, lowestUsableHz = 0): Verdict {
  const whole = bandOf(subBands);
  const explain = (bands: Band[], reason: UnfitReason) =>
    bands.length > 0 ? [`Unfit ${bands.map(range).join(' and ')}: ${EXPLANATIONS[reason]}.`] : [];
  const fewModes = { lowHz: whole.lowHz, highHz: Math.min(whole.highHz, lowestUsableHz) };
  const reasons = (Object.keys(EXPLANATIONS) as UnfitReason[]).flatMap((reason) => {
    if (reason === 'few-modes') return explain(lowestUsableHz > whole.lowHz ? [fewModes] : [], reason);
    return explain(runsOf(subBands, ({ unfit }) => unfit.includes(reason)).map(bandOf), reason);
  });
  const run = fitRun(subBands);
  if (run.length === 0) {
    return {
      fit: 'nowhere',
      text: [`The chamber is not fit for the correlation method anywhere ${range(whole)}.`, ...reasons],
    };
  }
  // The lowest usable frequency falls inside a sub-band, which is judged by its middle.
  const below = subBands[subBands.indexOf(run[0]) - 1];
  const lowHz = below?.unfit.join() === 'few-modes' ? lowestUsableHz : Math.max(run[0].lowHz, lowestUsableHz);
  const band = { ...bandOf(run), lowHz };
  if (!hasDecayTime) {
    const text = `Undecided: nothing speaks against the chamber ${range(band)}, but with no decay time its field cannot be told from noise.`;
    return { fit: 'undecided', band, text: [text, ...reasons] };
  }
  const fit = reasons.length === 0 ? 'whole band' : 'part of the band';
  return { fit, band, text: [`The chamber is fit for the correlation method ${range(band)}.`, ...reasons] };
}

/** The independent positions that an estimator takes. */
export type Need = Pick<Suggestion['positions'][number], 'estimator' | 'independent'>;

/** The decay time changes with the load in the chamber. */
const STEP_MARGIN = 1.2;

/** It asks no more of the stirrer than the stirrer was seen to give; the source's positions make up the rest. */
export function suggestionOf(
  band: Band,
  longestDecayS: number | undefined,
  axes: StirringAxis[],
  needs: Need[],
): Suggestion {
  const stirrer = axes.find(({ axis }) => axis === 'stirrer');
  const positions = needs.map(({ estimator, independent }) => {
    const [measured, worth] = [stirrer?.positions ?? 1, Math.round(stirrer?.independentPositions ?? 1)];
    const source = Math.ceil(independent / worth);
    // Positions set further apart are each worth more, and half as many again as are needed is a safe count.
    const spare = worth < measured ? 1.5 : 1;
    return { estimator, independent, stirrer: Math.min(measured, Math.ceil((spare * independent) / source)), source };
  });
  if (!longestDecayS) return { positions };
  const coarsestHz = 1 / (STEP_MARGIN * DECAY_TIMES_SEEN * longestDecayS);
  const unitHz = 10 ** (Math.floor(Math.log10(coarsestHz)) - 1);
  const stepHz = unitHz * Math.floor(coarsestHz / unitHz);
  return { stepHz, points: Math.ceil((band.highHz - band.lowHz) / stepHz) + 1, positions };
}
