import { REFERENCE_OHM } from '../../../core/constants.ts';
import { ZcorrError } from '../../../core/errors.ts';
import {
  type Complex,
  type ComplexArray,
  complex,
  complexArray,
  conjugate,
  divide,
  magnitude,
  polar,
  scale,
} from '../../../core/math/complex.ts';
import { solveInPlace } from '../../../core/math/linear.ts';
import type { Network } from '../../../core/network/network.ts';
import { listFrequencies } from '../../../core/units.ts';

/** They differ only where the reference impedance is complex. */
export type WaveDefinition = 'power' | 'pseudo' | 'traveling';

/** A matrix M maps each port's input x to its output y. This says what they mean: V = vx·x + vy·y, I = ix·x + iy·y. */
export type PortVariables = [vx: Complex, vy: Complex, ix: Complex, iy: Complex];

/** For S-parameters: x is the incident wave, and y the reflected one. */
export function waveVariables(referenceOhm: Complex, definition: WaveDefinition): PortVariables {
  const z = referenceOhm;
  if (definition === 'power') {
    const norm = 1 / Math.sqrt(Math.abs(z.re));
    return [scale(conjugate(z), norm), scale(z, norm), complex(norm), complex(-norm)];
  }
  const volts =
    definition === 'pseudo'
      ? complex(magnitude(z) / Math.sqrt(z.re))
      : polar(Math.sqrt(magnitude(z)), Math.atan2(z.im, z.re) / 2);
  const amperes = divide(volts, z);
  return [volts, volts, amperes, scale(amperes, -1)];
}

/** For Z, Y, H and G, whose inputs are currents or voltages, in units normalised to `unitOhm`. */
export function circuitVariables(input: 'current' | 'voltage', unitOhm: number): PortVariables {
  const [none, volts, amperes] = [0, Math.sqrt(unitOhm), 1 / Math.sqrt(unitOhm)].map((value) => complex(value));
  return input === 'current' ? [none, volts, amperes, none] : [volts, none, none, amperes];
}

/**
 * Replaces any matrix by S on 50 Ω. The waves on 50 Ω are A·x and B·x, with A = V + 50·I and B = V − 50·I, so
 * S = B·A⁻¹. No Z is formed on the way: a through line or an open has none.
 */
export function renormalise(
  path: string,
  { frequencyHz, ports: n, s }: Network,
  variablesOf: (point: number, port: number) => PortVariables,
): void {
  const [incident, reflected] = [complexArray(n * n), complexArray(n * n)];
  const singularHz: number[] = [];
  const fillColumn = (out: ComplexArray, k: number, i: number, [vx, vy, ix, iy]: PortVariables, ohm: number) => {
    const [yr, yi] = [vy.re + ohm * iy.re, vy.im + ohm * iy.im];
    for (let j = 0, from = (k * n + i) * n; j < n; j++, from++) {
      out.re[j * n + i] = yr * s.re[from] - yi * s.im[from];
      out.im[j * n + i] = yr * s.im[from] + yi * s.re[from];
    }
    out.re[i * n + i] += vx.re + ohm * ix.re;
    out.im[i * n + i] += vx.im + ohm * ix.im;
  };
  for (let k = 0; k < frequencyHz.length; k++) {
    // Both are held transposed, since the solver divides from the left.
    for (let i = 0; i < n; i++) {
      const variables = variablesOf(k, i);
      fillColumn(incident, k, i, variables, REFERENCE_OHM);
      fillColumn(reflected, k, i, variables, -REFERENCE_OHM);
    }
    if (!solveInPlace(incident, reflected, n, n)) singularHz.push(frequencyHz[k]);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        s.re[(k * n + i) * n + j] = reflected.re[j * n + i];
        s.im[(k * n + i) * n + j] = reflected.im[j * n + i];
      }
    }
  }
  if (singularHz.length === 0) return;
  throw new ZcorrError(
    'singular-matrix',
    `${path} has no S matrix on 50 Ω at ${listFrequencies(singularHz)}: the conversion is singular there. ` +
      'Check its reference impedances, or export it on 50 Ω.',
  );
}
