const BITS = 12;
const STEPS = 1 << BITS;
const STEP_RAD = (2 * Math.PI) / STEPS;

/** A 32-bit integer counts one turn; shifted right by this it indexes COSINE and SINE. */
export const TURN_SHIFT = 32 - BITS;
export const COSINE = Float64Array.from({ length: STEPS }, (_, step) => Math.cos(step * STEP_RAD));
export const SINE = Float64Array.from({ length: STEPS }, (_, step) => Math.sin(step * STEP_RAD));

/** Writes the cosine and the sine of a phase to `out`, within 1e-12 and several times as fast as Math does. */
export function phasor(radians: number, out: Float64Array): void {
  const steps = Math.floor(radians / STEP_RAD + 0.5);
  const rest = radians - steps * STEP_RAD;
  const index = steps & (STEPS - 1);
  const cos = 1 - 0.5 * rest * rest;
  const sin = rest * (1 - rest * rest * (1 / 6));
  out[0] = COSINE[index] * cos - SINE[index] * sin;
  out[1] = SINE[index] * cos + COSINE[index] * sin;
}
