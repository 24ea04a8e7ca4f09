import { REFERENCE_OHM } from '../../src/core/constants.ts';
import {
  add,
  type Complex,
  type ComplexArray,
  complex,
  complexArray,
  complexCopy,
  complexView,
  divide,
  scale,
  setValue,
  subtract,
} from '../../src/core/math/complex.ts';
import { solveInPlace } from '../../src/core/math/linear.ts';
import { singularError } from '../../src/core/network/network.ts';
import { pairCount } from '../../src/core/network/pairs.ts';
import { terminate } from '../../src/core/network/terminate.ts';
import type { World } from '../world.ts';
import { type Antennas, factorReception, refuseOutside } from './antennas.ts';
import { remember } from './frequency-table.ts';
import type { Walls } from './walls.ts';

export interface Source {
  ohm: Complex;
  radiationOhm: number;
}

interface Chamber {
  antennas: Antennas;
  walls: Walls;
  sourceAt(frequencyHz: number): Source;
  network: World['network'];
}

/** What no pose changes at one frequency. Matrices are kept as lower triangles. */
interface Point {
  factor: Float32Array;
  /** The array in parallel with loads of these reflections, (I + Z·Y)⁻¹ Z: real and imaginary parts in turn. */
  loaded: { reflection: ComplexArray; parallelOhm: Float32Array }[];
}

const CACHE_BYTES = 160e6;
const KEPT_LOADS = 3;

/**
 * Without echoes between the elements the walls add a matrix of rank one to the array's, so a pose costs two
 * products with a vector and no solution. With u and t the walls' path from the source to the elements and to
 * itself, e = F·u, g = (I + Z·Y)⁻¹ e and d = 1 − t − uᵀu + 2 eᵀY·g, an ampere into a source of radiation
 * resistance R gives the voltages 2 √R · g / d and meets the impedance Z_source + 2 R (1/d − 1).
 */
export function terminatedInChamber(chamber: Chamber): NonNullable<World['terminated']> {
  const { antennas, walls } = chamber;
  const n = antennas.names.length;
  const square = new Float64Array(n * n);
  const [e, g, y, ye] = [0, 1, 2, 3].map(() => complexArray(n));
  const pointBytes = pairCount(n) * (4 + 8 * KEPT_LOADS) + 2000;
  const pointAt = remember(CACHE_BYTES / pointBytes, (frequencyHz, turntableDeg): Point => {
    factorReception(antennas.at(frequencyHz, turntableDeg).reception, n, square);
    const factor = new Float32Array(pairCount(n));
    for (let i = 0; i < n; i++) factor.set(square.subarray(i * n, i * n + i + 1), pairCount(i));
    return { factor, loaded: [] };
  });

  function parallelOf({ loaded }: Point, frequencyHz: number, turntableDeg: number, reflection: ComplexArray) {
    const same = (other: ComplexArray) =>
      other.re.every((re, i) => re === reflection.re[i] && other.im[i] === reflection.im[i]);
    const known = loaded.find((load) => same(load.reflection));
    if (known) return known.parallelOhm;
    const parallelOhm = inParallel(antennas.at(frequencyHz, turntableDeg).impedanceOhm, y, frequencyHz);
    if (loaded.length < KEPT_LOADS) loaded.push({ reflection: complexCopy(reflection), parallelOhm });
    return parallelOhm;
  }

  return (pose, frequencyHz, gamma) => {
    // A short has no admittance.
    if (gamma.re.some((re, at) => re < -0.999 && Math.abs(gamma.im[at]) < 1e-3)) {
      return terminate(chamber.network(pose, frequencyHz), gamma);
    }
    refuseOutside(antennas.band, frequencyHz);
    walls.moveTo(pose);
    const turntableDeg = pose.turntable ?? 0;
    const voltages = complexArray(frequencyHz.length * n);
    const sourceReflection = complexArray(frequencyHz.length);
    frequencyHz.forEach((f, k) => {
      const point = pointAt(f, turntableDeg);
      const reflection = complexView(gamma, k * n, n);
      const u = walls.sourceColumn(f);
      const d = complex(1 - u.re[n], -u.im[n]);
      lowerProduct(point.factor, u, e);
      let open = true;
      for (let i = 0; i < n; i++) {
        const gr = reflection.re[i];
        const gi = reflection.im[i];
        const norm = REFERENCE_OHM * ((1 + gr) ** 2 + gi * gi);
        y.re[i] = (1 - gr * gr - gi * gi) / norm;
        y.im[i] = (-2 * gi) / norm;
        open &&= gr === 1 && gi === 0;
        ye.re[i] = y.re[i] * e.re[i] - y.im[i] * e.im[i];
        ye.im[i] = y.re[i] * e.im[i] + y.im[i] * e.re[i];
      }
      g.re.set(e.re);
      g.im.set(e.im);
      if (!open) subtractSymmetricProduct(parallelOf(point, f, turntableDeg, reflection), ye, g);
      for (let i = 0; i < n; i++) {
        d.re += 2 * (ye.re[i] * g.re[i] - ye.im[i] * g.im[i]) - (u.re[i] * u.re[i] - u.im[i] * u.im[i]);
        d.im += 2 * (ye.re[i] * g.im[i] + ye.im[i] * g.re[i]) - 2 * u.re[i] * u.im[i];
      }
      const { ohm: own, radiationOhm } = chamber.sourceAt(f);
      const input = add(own, scale(subtract(divide(complex(1), d), complex(1)), 2 * radiationOhm));
      const loop = add(input, complex(REFERENCE_OHM));
      setValue(sourceReflection, k, divide(subtract(input, complex(REFERENCE_OHM)), loop));
      // An incident volt drives 2 / (Z + 50) amperes.
      const gain = divide(divide(complex(4 * Math.sqrt(radiationOhm)), d), loop);
      for (let i = 0; i < n; i++) {
        voltages.re[k * n + i] = gain.re * g.re[i] - gain.im * g.im[i];
        voltages.im[k * n + i] = gain.re * g.im[i] + gain.im * g.re[i];
      }
    });
    return { voltages, sourceReflection };
  };
}

function inParallel(z: ComplexArray, y: ComplexArray, frequencyHz: number): Float32Array {
  const n = y.re.length;
  const system = complexArray(n * n);
  for (let at = 0; at < n * n; at++) {
    const j = at % n;
    system.re[at] = (at % (n + 1) === 0 ? 1 : 0) + z.re[at] * y.re[j] - z.im[at] * y.im[j];
    system.im[at] = z.re[at] * y.im[j] + z.im[at] * y.re[j];
  }
  const parallel = complexCopy(z);
  if (!solveInPlace(system, parallel, n, n)) throw singularError('I + Z·Y', 'impedance', [frequencyHz]);
  const triangle = new Float32Array(2 * pairCount(n));
  for (let i = 0, to = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      triangle[to++] = parallel.re[i * n + j];
      triangle[to++] = parallel.im[i * n + j];
    }
  }
  return triangle;
}

function lowerProduct(triangle: Float32Array, { re, im }: ComplexArray, out: ComplexArray): void {
  for (let i = 0, at = 0; i < out.re.length; i++) {
    let sumRe = 0;
    let sumIm = 0;
    for (let j = 0; j <= i; j++, at++) {
      sumRe += triangle[at] * re[j];
      sumIm += triangle[at] * im[j];
    }
    out.re[i] = sumRe;
    out.im[i] = sumIm;
  }
}

function subtractSymmetricProduct(triangle: Float32Array, { re, im }: ComplexArray, from: ComplexArray): void {
  const { re: outRe, im: outIm } = from;
  for (let i = 0, at = 0; i < re.length; i++, at += 2) {
    const ownRe = re[i];
    const ownIm = im[i];
    let sumRe = 0;
    let sumIm = 0;
    for (let j = 0; j < i; j++, at += 2) {
      const r = triangle[at];
      const x = triangle[at + 1];
      sumRe += r * re[j] - x * im[j];
      sumIm += r * im[j] + x * re[j];
      outRe[j] -= r * ownRe - x * ownIm;
      outIm[j] -= r * ownIm + x * ownRe;
    }
    outRe[i] -= sumRe + triangle[at] * ownRe - triangle[at + 1] * ownIm;
    outIm[i] -= sumIm + triangle[at] * ownIm + triangle[at + 1] * ownRe;
  }
}
