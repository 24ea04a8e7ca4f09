import { FREE_SPACE_IMPEDANCE_OHM } from '../../src/core/constants.ts';
import { type ComplexArray, complexArray } from '../../src/core/math/complex.ts';
import type { Mesh } from './mesh.ts';
import { phasor } from './phasor.ts';
import { cross, dot, gaussRule, minus, norm, plus, sphericalFrame, times, unit, type Vector } from './space.ts';

const rotation = new Float64Array(2);

/**
 * The ports' open-circuit voltages under a plane wave of 1 V/m at the origin that arrives from a direction, for
 * each of some polarisations, at [polarisation · ports + port].
 */
export function planeWaveVolts(
  mesh: Mesh,
  momentsM: ComplexArray,
  wavenumberPerM: number,
  from: Vector,
  polarisations: Vector[],
): ComplexArray {
  const { pointsM } = mesh;
  const n = mesh.ports.length;
  const { re: momentRe, im: momentIm } = momentsM;
  const [x, y, z] = times(from, wavenumberPerM);
  const volts = complexArray(polarisations.length * n);
  const { re, im } = complexArray(n);
  let point = 0;
  for (const wire of mesh.wires) {
    const { tangent } = mesh.segments[point / 2];
    re.fill(0);
    im.fill(0);
    for (const end = point + 2 * wire.segments; point < end; point++) {
      phasor(x * pointsM[3 * point] + y * pointsM[3 * point + 1] + z * pointsM[3 * point + 2], rotation);
      const cos = rotation[0];
      const sin = rotation[1];
      for (let port = 0, at = point * n; port < n; port++, at++) {
        re[port] += cos * momentRe[at] - sin * momentIm[at];
        im[port] += cos * momentIm[at] + sin * momentRe[at];
      }
    }
    for (let index = 0; index < polarisations.length; index++) {
      const along = dot(tangent, polarisations[index]);
      for (let port = 0; port < n; port++) {
        volts.re[index * n + port] -= along * re[port];
        volts.im[index * n + port] -= along * im[port];
      }
    }
  }
  return volts;
}

/** A cylinder around the wires, its axis along their longest reach. */
export interface Outline {
  axis: Vector;
  lengthM: number;
  widthM: number;
}

export function outlineOf({ wires }: Pick<Mesh, 'wires'>): Outline {
  const tips = wires.flatMap(({ fromM, toM }) => [fromM, toM]);
  const centre = tips.reduce((sum, tip) => plus(sum, tip, 1 / tips.length), [0, 0, 0]);
  const offsets = tips.map((tip) => minus(tip, centre));
  const axis = unit(offsets.reduce((best, offset) => (norm(offset) > norm(best) ? offset : best)));
  return {
    axis,
    lengthM: 2 * Math.max(...offsets.map(norm)),
    widthM: 2 * Math.max(...offsets.map((offset) => norm(cross(offset, axis)))),
  };
}

/** How many rings, and directions on each, resolve the product of two patterns of an array this large. */
export function directionsFor({ lengthM, widthM }: Outline, wavenumberPerM: number): { rings: number; each: number } {
  const degree = (sizeM: number) => wavenumberPerM * sizeM + 2.5 * Math.cbrt(wavenumberPerM * sizeM) + 3;
  return { rings: Math.ceil(degree(lengthM) / 2), each: Math.ceil(degree(widthM)) };
}

/**
 * The covariance of the open-circuit voltages under uncorrelated plane waves from every direction, in both
 * polarisations, by rows. It is scaled to ohms by η k² / 16π², which gives one element's available power over
 * Hill's λ²/8π. Its imaginary part, which only loss in the metal makes, is left out.
 */
export function diffuseReception(mesh: Mesh, momentsM: ComplexArray, wavenumberPerM: number): Float64Array {
  const n = mesh.ports.length;
  const outline = outlineOf(mesh);
  const { rings, each } = directionsFor(outline, wavenumberPerM);
  const first = unit(cross(outline.axis, Math.abs(outline.axis[0]) < 0.6 ? [1, 0, 0] : [0, 1, 0]));
  const second = cross(outline.axis, first);
  const placed = (v: Vector) => plus(plus(times(first, v[0]), second, v[1]), outline.axis, v[2]);
  const covariance = new Float64Array(n * n);
  for (const ring of gaussRule(rings)) {
    const weight = (FREE_SPACE_IMPEDANCE_OHM * wavenumberPerM ** 2 * ring.weight) / (4 * Math.PI * each);
    for (let step = 0; step < each; step++) {
      const { radial, theta, phi } = sphericalFrame(2 * ring.at - 1, (2 * Math.PI * step) / each);
      const { re, im } = planeWaveVolts(mesh, momentsM, wavenumberPerM, placed(radial), [placed(theta), placed(phi)]);
      for (let i = 0; i < n; i++) {
        for (let j = 0; j < n; j++) {
          covariance[i * n + j] +=
            weight * (re[i] * re[j] + im[i] * im[j] + re[n + i] * re[n + j] + im[n + i] * im[n + j]);
        }
      }
    }
  }
  return covariance;
}
