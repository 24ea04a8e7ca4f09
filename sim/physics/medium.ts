import { FREE_SPACE_IMPEDANCE_OHM, LIGHT_SPEED_M_PER_S } from '../../src/core/constants.ts';
import { type Complex, complex, magnitude, polar, scale } from '../../src/core/math/complex.ts';

/** Fills all of space, and is not magnetic. */
export interface Medium {
  relativePermittivity: number;
  conductivitySPerM: number;
}

export const VACUUM: Medium = { relativePermittivity: 1, conductivitySPerM: 0 };

export interface Wave {
  /** k: a wave goes as exp(−jkR), so loss makes the imaginary part negative. */
  wavenumberPerM: Complex;
  /** ωμ */
  reactanceOhmPerM: number;
}

export function waveIn(medium: Medium, frequencyHz: number): Wave {
  const vacuumPerM = (2 * Math.PI * frequencyHz) / LIGHT_SPEED_M_PER_S;
  const loss = (medium.conductivitySPerM * FREE_SPACE_IMPEDANCE_OHM) / vacuumPerM;
  return {
    wavenumberPerM: scale(squareRoot(complex(medium.relativePermittivity, -loss)), vacuumPerM),
    reactanceOhmPerM: vacuumPerM * FREE_SPACE_IMPEDANCE_OHM,
  };
}

export const wavelengthM = (medium: Medium, frequencyHz: number) =>
  (2 * Math.PI) / magnitude(waveIn(medium, frequencyHz).wavenumberPerM);

export const squareRoot = (value: Complex) => polar(Math.sqrt(magnitude(value)), Math.atan2(value.im, value.re) / 2);
