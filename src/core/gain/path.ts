import { LIGHT_SPEED_M_PER_S } from '../constants.ts';
import { type ComplexArray, complexView } from '../math/complex.ts';
import { delayResponse } from '../math/delay.ts';
import { pointsInBand } from '../math/grid.ts';

export interface DirectPath {
  delayS: number;
  /** How far light goes in that time. Cables and the antennas' own delay count, unless they were de-embedded. */
  distanceM: number;
}

/** The strongest arrival in a mutual impedance. Undefined where the grid has no delay response, or the trace is nil. */
export function directPath(mutualOhm: ComplexArray, frequencyHz: Float64Array): DirectPath | undefined {
  const response = delayResponse(mutualOhm, frequencyHz);
  if (!response) return undefined;
  const { delayS, magnitude } = response;
  let peak = delayS.findIndex((delay) => delay >= 0);
  for (let n = peak; n < magnitude.length - 1; n++) if (magnitude[n] > magnitude[peak]) peak = n;
  const [before, top, after] = [-1, 0, 1].map((offset) => Math.log(magnitude[peak + offset]));
  // The window's main lobe is nearly Gaussian, so a parabola through its logarithm finds the top between samples.
  const shift = Math.max(-1, Math.min(1, (before - after) / (2 * (before - 2 * top + after))));
  const found = Math.max(0, delayS[peak] + shift * (delayS[1] - delayS[0]));
  return Number.isFinite(found) ? { delayS: found, distanceM: found * LIGHT_SPEED_M_PER_S } : undefined;
}

/** The same arrival's delay near one frequency: a log-periodic antenna's changes by nanoseconds over its band. */
export function localDelayS(
  mutualOhm: ComplexArray,
  frequencyHz: Float64Array,
  centreHz: number,
  reachHz: number,
  path: DirectPath,
): number {
  const [first, end] = pointsInBand(frequencyHz, { lowHz: centreHz - reachHz, highHz: centreHz + reachHz });
  const local = directPath(complexView(mutualOhm, first, end - first), frequencyHz.subarray(first, end));
  // A peak far outside this window's main lobe is noise or an echo.
  return local && Math.abs(local.delayS - path.delayS) * reachHz < 2 ? local.delayS : path.delayS;
}
