import {
  type Complex,
  type ComplexArray,
  complex,
  complexArray,
  divide,
  multiply,
} from '../../src/core/math/complex.ts';
import { squareRoot, type Wave } from './medium.ts';
import { along, type Mesh, ramp, SAMPLED_AT, type Segment, type Wire } from './mesh.ts';
import { phasor } from './phasor.ts';
import { dot, gaussRule, minus, norm } from './space.ts';

/** Segments nearer than this many lengths need more than two points to integrate 1/R. */
const NEAR_LENGTHS = 3.5;
const FINE_RULE = gaussRule(24);

/**
 * Galerkin's matrix of the thin-wire integral equation, in mixed potentials, for triangles f of current:
 * Z_mn = jωμ ∫∫ (f_m·f_n − f_m′ f_n′ / k²) exp(−jkR) / 4πR, where R runs from one axis to the other's surface.
 * Returns the function that fills it at a frequency.
 */
export function momentMatrix(mesh: Mesh): (wave: Wave) => ComplexArray {
  const { segments, unknowns, pointsM } = mesh;
  const statics = segments.map((one, a) => segments.slice(0, a + 1).map((other) => staticCorrection(one, other)));
  const rotation = new Float64Array(2);
  // The kernel's mean over two segments, weighted by the ramps that peak at ends p and q, at [2p + q].
  const { re, im } = complexArray(4);

  function integrate(a: number, b: number, k: Complex): void {
    const offset = offsetSquared(segments[a], segments[b]);
    const correction = statics[a][b];
    for (let at = 0; at < 4; at++) {
      re[at] = correction ? correction[at] : 0;
      im[at] = 0;
    }
    for (let sample = 0; sample < 4; sample++) {
      const from = 6 * a + 3 * (sample >> 1);
      const to = 6 * b + 3 * (sample & 1);
      const x = pointsM[from] - pointsM[to];
      const y = pointsM[from + 1] - pointsM[to + 1];
      const z = pointsM[from + 2] - pointsM[to + 2];
      const distance = Math.sqrt(x * x + y * y + z * z + offset);
      const size = (k.im === 0 ? 1 : Math.exp(k.im * distance)) / distance;
      phasor(-k.re * distance, rotation);
      for (let at = 0; at < 4; at++) {
        re[at] += RAMP_WEIGHTS[4 * sample + at] * size * rotation[0];
        im[at] += RAMP_WEIGHTS[4 * sample + at] * size * rotation[1];
      }
    }
  }

  return (wave) => {
    const z = complexArray(unknowns * unknowns);
    const k = wave.wavenumberPerM;
    const inverseSquare = divide(complex(1), multiply(k, k));
    const reactance = wave.reactanceOhmPerM / (4 * Math.PI);
    for (let a = 0; a < segments.length; a++) {
      const one = segments[a];
      for (let b = 0; b <= a; b++) {
        const other = segments[b];
        integrate(a, b, k);
        const meanRe = re[0] + re[1] + re[2] + re[3];
        const meanIm = im[0] + im[1] + im[2] + im[3];
        const chargeRe = meanRe * inverseSquare.re - meanIm * inverseSquare.im;
        const chargeIm = meanRe * inverseSquare.im + meanIm * inverseSquare.re;
        const current = dot(one.tangent, other.tangent) * one.lengthM * other.lengthM;
        for (const p of one.halves) {
          for (const q of other.halves) {
            const slopes = p.end === q.end ? 1 : -1;
            const size = reactance * p.sign * q.sign;
            const resistanceOhm = -size * (current * im[2 * p.end + q.end] - slopes * chargeIm);
            const reactanceOhm = size * (current * re[2 * p.end + q.end] - slopes * chargeRe);
            z.re[p.unknown * unknowns + q.unknown] += resistanceOhm;
            z.im[p.unknown * unknowns + q.unknown] += reactanceOhm;
            if (a === b) continue;
            z.re[q.unknown * unknowns + p.unknown] += resistanceOhm;
            z.im[q.unknown * unknowns + p.unknown] += reactanceOhm;
          }
        }
      }
      addMetal(z, unknowns, one, wave);
    }
    return z;
  };
}

function addMetal(z: ComplexArray, unknowns: number, { wire, lengthM, halves }: Segment, wave: Wave): void {
  if (wire.conductivitySPerM === undefined) return;
  const metal = metalOhmPerM(wire, wire.conductivitySPerM, wave);
  for (const p of halves) {
    for (const q of halves) {
      const overlapM = (p.sign * q.sign * lengthM) / (p.end === q.end ? 3 : 6);
      z.re[p.unknown * unknowns + q.unknown] += overlapM * metal.re;
      z.im[p.unknown * unknowns + q.unknown] += overlapM * metal.im;
    }
  }
}

/** Passes from the resistance of the whole section to the skin's (1 + j) R_s / 2πa. */
function metalOhmPerM({ radiusM }: Wire, conductivitySPerM: number, wave: Wave): Complex {
  const direct = 1 / (conductivitySPerM * Math.PI * radiusM ** 2);
  return squareRoot(complex(direct ** 2, wave.reactanceOhmPerM / conductivitySPerM / (2 * Math.PI * radiusM) ** 2));
}

/** At [4 · sample + 2p + q], where a sample is one point on each segment. */
const RAMP_WEIGHTS = Float64Array.from({ length: 16 }, (_, at) => {
  return (ramp((at >> 1) & 1, SAMPLED_AT[at >> 3]) * ramp(at & 1, SAMPLED_AT[(at >> 2) & 1])) / 4;
});

const offsetSquared = (one: Segment, other: Segment) => (one.wire.radiusM ** 2 + other.wire.radiusM ** 2) / 2;

/** What two points a segment miss of the kernel's peak, 1/R. It is the same at every frequency. */
function staticCorrection(one: Segment, other: Segment): Float64Array | undefined {
  const apartM = norm(minus(along(one, 0.5), along(other, 0.5)));
  if (apartM > NEAR_LENGTHS * Math.max(one.lengthM, other.lengthM)) return undefined;
  const offset = offsetSquared(one, other);
  const { lengthM } = other;
  const correction = new Float64Array(4);
  for (const { at, weight } of FINE_RULE) {
    const reach = minus(along(one, at), other.startM);
    const foot = dot(reach, other.tangent);
    const height = Math.sqrt(dot(reach, reach) - foot * foot + offset);
    const whole = (Math.asinh((lengthM - foot) / height) + Math.asinh(foot / height)) / lengthM;
    const rising = ((Math.hypot(lengthM - foot, height) - Math.hypot(foot, height)) / lengthM + foot * whole) / lengthM;
    for (const p of [0, 1]) {
      correction[2 * p] += weight * ramp(p, at) * (whole - rising);
      correction[2 * p + 1] += weight * ramp(p, at) * rising;
    }
  }
  for (let sample = 0; sample < 4; sample++) {
    const reach = minus(along(one, SAMPLED_AT[sample >> 1]), along(other, SAMPLED_AT[sample & 1]));
    for (let at = 0; at < 4; at++)
      correction[at] -= RAMP_WEIGHTS[4 * sample + at] / Math.sqrt(dot(reach, reach) + offset);
  }
  return correction;
}
