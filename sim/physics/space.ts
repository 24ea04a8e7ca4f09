export type Vector = readonly [x: number, y: number, z: number];

export const dot = (a: Vector, b: Vector) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const norm = (a: Vector) => Math.sqrt(dot(a, a));
export const times = (a: Vector, factor: number): Vector => [a[0] * factor, a[1] * factor, a[2] * factor];
/** a + factor · b */
export const plus = (a: Vector, b: Vector, factor = 1): Vector => [
  a[0] + factor * b[0],
  a[1] + factor * b[1],
  a[2] + factor * b[2],
];
export const minus = (a: Vector, b: Vector) => plus(a, b, -1);
export const unit = (a: Vector) => times(a, 1 / norm(a));
export const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

export const radians = (degrees: number) => (degrees * Math.PI) / 180;

/** Anticlockwise about z, seen from above. */
export function turned([x, y, z]: Vector, degrees: number): Vector {
  const [cos, sin] = [Math.cos(radians(degrees)), Math.sin(radians(degrees))];
  return [x * cos - y * sin, x * sin + y * cos, z];
}

/** The unit vectors of spherical coordinates. */
export function sphericalFrame(cosTheta: number, phiRad: number): { radial: Vector; theta: Vector; phi: Vector } {
  const sinTheta = Math.sqrt(1 - cosTheta * cosTheta);
  const [cos, sin] = [Math.cos(phiRad), Math.sin(phiRad)];
  return {
    radial: [sinTheta * cos, sinTheta * sin, cosTheta],
    theta: [cosTheta * cos, cosTheta * sin, -sinTheta],
    phi: [-sin, cos, 0],
  };
}

/** Gauss–Legendre quadrature over [0, 1]. */
export function gaussRule(count: number): { at: number; weight: number }[] {
  return Array.from({ length: count }, (_, root) => {
    let x = Math.cos((Math.PI * (root + 0.75)) / (count + 0.5));
    let slope = 1;
    for (let round = 0; round < 6; round++) {
      let [before, value] = [1, x];
      for (let n = 2; n <= count; n++) [before, value] = [value, ((2 * n - 1) * x * value - (n - 1) * before) / n];
      slope = (count * (x * value - before)) / (x * x - 1);
      x -= value / slope;
    }
    return { at: (1 - x) / 2, weight: 1 / ((1 - x * x) * slope * slope) };
  });
}
