import { complex, scale } from '../math/complex.ts';
import { type Curve, sampleCurve } from '../math/grid.ts';
import { range } from '../math/statistics.ts';
import type { Feed } from '../network/deembed.ts';
import { type BudgetInputs, bothParts, type Point, type Term } from './inputs.ts';
import type { BudgetSource } from './lines.ts';
import { driftTerms, loadTerms } from './load-terms.ts';
import { type Cause, fromChangeOfS, independent, NO_ERROR, type PortError } from './port-error.ts';

/** What a careful user with ordinary tools would be off by. An efficiency that was only assumed is off by more. */
const PLAUSIBLE = {
  calibration: 0.005,
  feedDelayS: 5e-12,
  feedLossDb: 0.1,
  volumeShare: 0.02,
  decayShare: 0.05,
  efficiency: 0.05,
  assumedEfficiency: 0.1,
};

/** Every input's uncertainty that bears on a result. */
export function termsOf(inputs: BudgetInputs): Term[] {
  return [loadTerms, driftTerms, calibrationTerms, feedTerms, scaleTerms].flatMap((terms) => terms(inputs));
}

/** Errors of directivity, tracking and match: S changes by the first, by S times the second, and by S² times the third. */
const errorBox = (sigma: number): PortError[] =>
  bothParts(sigma).flatMap((part) =>
    [{ p: part }, { q: complex(part.re / 2, part.im / 2) }, { h: part }].map(fromChangeOfS),
  );

/** Where only the loads were read through them, Γ becomes α·Γ + β: S changes by S times α, and by S² times β. */
const errorsInLoads = (sigma: number): PortError[] =>
  bothParts(sigma).flatMap((part) => [{ q: scale(part, Math.SQRT1_2) }, { h: part }].map(fromChangeOfS));

const alike = (errors: PortError[], n: number, common: boolean): Cause[] =>
  errors.map((error) => ({ common, effects: range(n).map(() => error) }));

function calibrationTerms({
  calibrationSigma,
  reads,
  channels,
  readsWaves,
  loadStates,
  correlatedState,
}: BudgetInputs): Term[] {
  const sigma = calibrationSigma ?? PLAUSIBLE.calibration;
  const plausible = calibrationSigma === undefined ? `${sigma} of directivity, match and tracking` : undefined;
  const measuredLoads = loadStates.some(({ loads }) => loads.some((load) => 'frequencyHz' in load));
  if (reads === 'network' || (measuredLoads && correlatedState === undefined)) {
    const onePort = reads === 'voltages' || channels === 'one';
    const errors = readsWaves ? errorsInLoads(sigma) : errorBox(sigma);
    return [{ source: 'calibration', plausible, causes: ({ n }) => alike(errors, n, onePort) }];
  }
  // Reciprocity takes the channels' gains out of load switching. A correlation keeps them.
  const gain = [{ ...NO_ERROR, alpha: complex(sigma) }];
  return correlatedState === undefined
    ? []
    : [{ source: 'calibration', plausible, causes: ({ n }) => alike(gain, n, false) }];
}

function feedTerms({ feeds = [] }: BudgetInputs): Term[] {
  const isStated = (feed: Feed) =>
    ('delayS' in feed ? (feed.delaySigmaS ?? feed.lossSigmaDb) : feed.sigma) !== undefined;
  const errorsOf = (feed: Feed, frequencyHz: number): PortError[] => {
    if (!('delayS' in feed)) return errorBox(feed.sigma ?? PLAUSIBLE.calibration);
    const { delaySigmaS = 0, lossSigmaDb = 0 } = isStated(feed)
      ? feed
      : { delaySigmaS: PLAUSIBLE.feedDelayS, lossSigmaDb: PLAUSIBLE.feedLossDb };
    return [complex(0, 2 * Math.PI * frequencyHz * delaySigmaS), complex((Math.LN10 / 20) * lossSigmaDb)].map((q) =>
      fromChangeOfS({ q }),
    );
  };
  return [...new Set(feeds.map(isStated))].map((stated) => ({
    source: 'feeds',
    plausible: stated ? undefined : '5 ps and 0.1 dB in each feed, or 0.005 in a measured one',
    behindFeeds: true,
    causes({ n, frequencyHz }) {
      const errors = range(n).map((i) => {
        const feed = feeds[i % feeds.length];
        return isStated(feed) === stated ? errorsOf(feed, frequencyHz) : [];
      });
      return independent(errors);
    },
  }));
}

/** By the chamber's law every entry goes as V / (τ·η_T), and a self term also as 1 / η_i. */
function scaleTerms(inputs: BudgetInputs): Term[] {
  const { volumeM3, decayTimeS, sourceEfficiency, efficiency, correlatedState } = inputs;
  if (correlatedState === undefined) return [];
  const sampled = (curve: Curve | undefined, { frequencyHz }: Point) =>
    sampleCurve(curve ?? 1, Float64Array.of(frequencyHz))[0];
  const scaleTerm = (
    source: BudgetSource,
    what: string,
    value: Curve | undefined,
    stated: number | undefined,
    share: number,
  ): Term => ({
    source,
    plausible: stated === undefined ? `${100 * share}% of ${what}` : undefined,
    causes(point) {
      const error = stated === undefined ? share : stated / sampled(value, point);
      return alike([{ ...NO_ERROR, alpha: complex(error / 2) }], point.n, true);
    },
  });
  const shareOf = (given: unknown) => (given === undefined ? PLAUSIBLE.assumedEfficiency : PLAUSIBLE.efficiency);
  const own: Term = {
    source: 'efficiency',
    plausible:
      inputs.efficiencySigma === undefined ? `${100 * shareOf(efficiency)}% of each element's efficiency` : undefined,
    causes(point) {
      const effects = range(point.n).map((i) => {
        const stated = inputs.efficiencySigma;
        const error = stated === undefined ? shareOf(efficiency) : stated / sampled(efficiency?.[i], point);
        return { ...NO_ERROR, beta: complex(error * point.z.re[i * (point.n + 1)]) };
      });
      return [{ common: false, effects }];
    },
  };
  if (volumeM3 === undefined) return [own];
  return [
    scaleTerm('volume', 'the volume', volumeM3, inputs.volumeSigmaM3, PLAUSIBLE.volumeShare),
    ...(decayTimeS
      ? [scaleTerm('volume', 'the decay time', decayTimeS, inputs.decayTimeSigmaS, PLAUSIBLE.decayShare)]
      : []),
    scaleTerm(
      'efficiency',
      "the source's efficiency",
      sourceEfficiency,
      inputs.sourceEfficiencySigma,
      shareOf(sourceEfficiency),
    ),
    own,
  ];
}
