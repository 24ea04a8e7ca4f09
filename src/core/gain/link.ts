import { LIGHT_SPEED_M_PER_S } from '../constants.ts';
import { complex, magnitude, multiply, polar, valueAt } from '../math/complex.ts';
import { pointsInBand } from '../math/grid.ts';
import type { MeasuredArray } from '../network/impedance.ts';
import { traceOf } from '../network/pairs.ts';
import { DB_PER_NEPER } from '../units.ts';

export type LinkEstimate = Omit<MeasuredArray, 'warnings'> & { chamber: { decayTimeS?: number } };

export interface Link {
  /** 0-based. */
  pair: [number, number];
  distanceM: number;
  /** The mean is taken under a Hann window that reaches this far to either side. */
  centreHz: number;
  reachHz: number;
  /** Of the direct path, whose phase is taken out before neighbouring frequencies are averaged. */
  delayS: number;
}

/** The product of two antennas' gains towards each other. */
export interface GainProduct {
  db: number;
  sigmaDb: number;
  /** The coupling is under twice its uncertainty. */
  inNoise: boolean;
}

/** Keeps the logarithm of a nil coupling finite. */
const LEAST_OHM = 1e-12;

/**
 * Friis, |S12|² = G₁G₂ (λ/4πd)² (1 − |S11|²)(1 − |S22|²), written in impedances: |Z12|² = 4 R₁R₂ G₁G₂ (λ/4πd)².
 * That form needs no reactance, which a correlation finds poorly, and the chamber's scale cancels in it.
 */
export function gainProduct(estimate: LinkEstimate, link: Link): GainProduct {
  const { centreHz, reachHz } = link;
  const { frequencyHz, impedanceOhm, sigmaOhm } = estimate;
  const [i, j] = link.pair;
  const [first, end] = pointsInBand(frequencyHz, { lowHz: centreHz - reachHz, highHz: centreHz + reachHz });
  const weights = frequencyHz
    .slice(first, end)
    .map((f) => (reachHz > 0 ? Math.cos((Math.PI * (f - centreHz)) / (2 * reachHz)) ** 2 : 1));
  const whole = weights.reduce((sum, weight) => sum + weight);
  const average = (value: (point: number) => number) =>
    weights.reduce((sum, weight, at) => sum + weight * value(first + at), 0) / whole;
  const shrink = Math.sqrt(
    independentShare(estimate, reachHz, whole ** 2 / weights.reduce((sum, w) => sum + w * w, 0)),
  );
  const sigmaOf = (variance: (point: number) => number, size: number) =>
    shrink * Math.sqrt(average(variance)) || estimate.expectedError * size || 0;

  const [mutual, mutualSigma] = [traceOf(impedanceOhm, i, j), traceOf(sigmaOhm, i, j)];
  const aligned = (k: number) => multiply(valueAt(mutual, k), polar(1, 2 * Math.PI * frequencyHz[k] * link.delayS));
  const size = Math.max(
    LEAST_OHM,
    magnitude(
      complex(
        average((k) => aligned(k).re),
        average((k) => aligned(k).im),
      ),
    ),
  );
  const sigma = sigmaOf((k) => (mutualSigma.re[k] ** 2 + mutualSigma.im[k] ** 2) / 2, size);

  let nepers = Math.log((2 * Math.PI * link.distanceM * centreHz * size) / LIGHT_SPEED_M_PER_S);
  let variance = Math.min(1, sigma / size) ** 2;
  for (const port of link.pair) {
    const [own, ownSigma] = [traceOf(impedanceOhm, port, port).re, traceOf(sigmaOhm, port, port).re];
    const resistance = Math.max(
      LEAST_OHM,
      average((k) => own[k]),
    );
    nepers -= Math.log(resistance) / 2;
    variance += Math.min(1, sigmaOf((k) => ownSigma[k] ** 2, resistance) / resistance) ** 2 / 4;
  }
  return { db: DB_PER_NEPER * nepers, sigmaDb: DB_PER_NEPER * Math.sqrt(variance), inNoise: variance > 0.25 };
}

/**
 * What the average leaves of a point's variance. Plain averaging's errors are independent every 1/(2τ); the other
 * estimators have already smoothed over frequency, so nothing more is claimed for them.
 */
function independentShare({ smoothed, chamber }: LinkEstimate, reachHz: number, points: number): number {
  if (smoothed || !chamber.decayTimeS) return 1;
  // A Hann window of half-width w has a noise bandwidth of 4w/3.
  return 1 / Math.max(1, Math.min(points, (8 / 3) * reachHz * chamber.decayTimeS));
}
