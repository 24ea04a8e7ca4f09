import type { Warning } from '../errors.ts';
import { cholesky } from '../math/cholesky.ts';
import { listFrequencies } from '../units.ts';
import type { Impedance } from './impedance.ts';

/** Noise moves an eigenvalue by up to about twice a row's RMS error; this leaves room beyond that. */
const ALLOWED_SIGMAS = 3;
/** Error bars have tails, so a few points in a long sweep prove nothing. */
const ALLOWED_SHARE = 0.01;

/** A reciprocal network is passive where Re Z has no negative eigenvalue. This allows for the uncertainty. */
export function passivityByPoint({ impedanceOhm, sigmaOhm }: Impedance): (point: number) => boolean {
  const { elements: n, points } = impedanceOhm;
  const r = new Float64Array(n * n);
  const noise = new Float64Array(n);
  return (point) => {
    noise.fill(0);
    for (let i = 0, at = point; i < n; i++) {
      for (let j = i; j < n; j++, at += points) {
        r[j * n + i] = impedanceOhm.re[at];
        const variance = sigmaOhm.re[at] ** 2 || 0;
        noise[i] += variance;
        if (j > i) noise[j] += variance;
      }
      r[i * n + i] += ALLOWED_SIGMAS * Math.sqrt(noise[i]) + 1e-6 * (1 + Math.abs(r[i * n + i]));
    }
    // Cholesky's factorisation exists only for a positive definite matrix.
    return cholesky({ re: r }, n, { re: r }) < 0;
  };
}

export function passivityWarnings(activeHz: number[], points: number): Warning[] {
  if (activeHz.length <= ALLOWED_SHARE * points) return [];
  const message =
    `The matrix gives out more power than it takes in, beyond its uncertainty, at ${listFrequencies(activeHz)}. ` +
    'No antenna does: check the loads, the feeds, the efficiencies and the calibration.';
  return [{ code: 'not-passive', message }];
}
