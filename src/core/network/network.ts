import { REFERENCE_OHM } from '../constants.ts';
import { ZcorrError } from '../errors.ts';
import { type ComplexArray, complexArray } from '../math/complex.ts';
import { solveInPlace } from '../math/linear.ts';
import { listFrequencies } from '../units.ts';

/** An S matrix on 50 Ω at each frequency, at [(point · ports + i) · ports + j]. */
export interface Network {
  frequencyHz: Float64Array;
  ports: number;
  s: ComplexArray;
}

/** Z = 50 (I − S)⁻¹ (I + S), laid out as S is. */
export function sToZ({ frequencyHz, ports, s }: Network): ComplexArray {
  return bilinear(s, ports, frequencyHz, [-1, 1, REFERENCE_OHM, REFERENCE_OHM], 'I − S', 'impedance');
}

/** S = (Z + 50)⁻¹ (Z − 50). */
export function zToS(z: ComplexArray, ports: number, frequencyHz: Float64Array): Network {
  const s = bilinear(z, ports, frequencyHz, [1, REFERENCE_OHM, 1, -REFERENCE_OHM], 'Z + 50 Ω', 'S');
  return { frequencyHz, ports, s };
}

/** (a·M + b·I)⁻¹ (c·M + d·I) at each frequency. */
function bilinear(
  m: ComplexArray,
  ports: number,
  frequencyHz: Float64Array,
  [a, b, c, d]: number[],
  divisor: string,
  product: string,
): ComplexArray {
  const size = ports * ports;
  const out = complexArray(m.re.length);
  const left = complexArray(size);
  const right = complexArray(size);
  const singularHz: number[] = [];
  for (let k = 0; k < frequencyHz.length; k++) {
    for (let at = 0; at < size; at++) {
      left.re[at] = a * m.re[k * size + at];
      left.im[at] = a * m.im[k * size + at];
      right.re[at] = c * m.re[k * size + at];
      right.im[at] = c * m.im[k * size + at];
    }
    for (let at = 0; at < size; at += ports + 1) {
      left.re[at] += b;
      right.re[at] += d;
    }
    if (!solveInPlace(left, right, ports, ports)) singularHz.push(frequencyHz[k]);
    out.re.set(right.re, k * size);
    out.im.set(right.im, k * size);
  }
  if (singularHz.length > 0) throw singularError(divisor, product, singularHz);
  return out;
}

export function singularError(divisor: string, product: string, frequencyHz: number[]): ZcorrError {
  return new ZcorrError(
    'singular-matrix',
    `${divisor} is singular at ${listFrequencies(frequencyHz)}, so no ${product} matrix exists there. ` +
      'Check for an unconnected port, or leave those frequencies out with --band.',
  );
}

/** The matrix over some of the ports, in the order given: the others stay on 50 Ω. */
export function selectPorts(s: ComplexArray, ports: number, chosen: number[]): ComplexArray {
  const points = s.re.length / (ports * ports);
  const out = complexArray(points * chosen.length ** 2);
  let to = 0;
  for (let k = 0; k < points; k++) {
    for (const i of chosen) {
      for (const j of chosen) {
        out.re[to] = s.re[(k * ports + i) * ports + j];
        out.im[to++] = s.im[(k * ports + i) * ports + j];
      }
    }
  }
  return out;
}

/** Some of the channels of values laid out as [point · channels + i], in rising order. */
export function selectChannels(values: ComplexArray, channels: number, chosen: number[]): ComplexArray {
  if (chosen.length === channels) return values;
  const out = complexArray((values.re.length / channels) * chosen.length);
  for (let at = 0; at < out.re.length; at++) {
    const from = Math.floor(at / chosen.length) * channels + chosen[at % chosen.length];
    out.re[at] = values.re[from];
    out.im[at] = values.im[from];
  }
  return out;
}
