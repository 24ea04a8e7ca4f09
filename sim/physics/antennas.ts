import type { Pose } from '../../hal/bench.ts';
import { ZcorrError } from '../../src/core/errors.ts';
import { cholesky } from '../../src/core/math/cholesky.ts';
import { type ComplexArray, complexArray } from '../../src/core/math/complex.ts';
import { type Band, toleranceHz } from '../../src/core/math/grid.ts';
import { type PairTraces, pairTraces } from '../../src/core/network/pairs.ts';
import { formatBand, formatSi } from '../../src/core/units.ts';

/** An array at one frequency. Its buffers are valid until the array is next asked. */
export interface ArrayPoint {
  /** The impedance matrix, by rows. */
  impedanceOhm: ComplexArray;
  /** How it receives; the environment that asked for it knows the layout. */
  reception: Float64Array;
}

/** An array away from any walls. */
export interface Antennas {
  names: string[];
  band: Band;
  at(frequencyHz: number, turntableDeg: number): ArrayPoint;
}

/** The lower triangle F of a reception F·Fᵀ. A combination of elements that receives next to nothing is left out. */
export function factorReception(reception: Float64Array, elements: number, factor: Float64Array): void {
  cholesky({ re: reception }, elements, { re: factor }, 1e-9);
}

/** Puts in series with each element the resistor that multiplies its radiation efficiency by the given share. */
export function withEfficiency<A extends Antennas>(antennas: A, efficiency: number[]): A {
  if (efficiency.every((share) => share === 1)) return antennas;
  const n = antennas.names.length;
  const impedanceOhm = complexArray(n * n);
  return {
    ...antennas,
    at(frequencyHz: number, turntableDeg: number) {
      const lossless = antennas.at(frequencyHz, turntableDeg);
      impedanceOhm.re.set(lossless.impedanceOhm.re);
      impedanceOhm.im.set(lossless.impedanceOhm.im);
      for (let i = 0; i < n; i++) impedanceOhm.re[i * (n + 1)] /= efficiency[i];
      return { impedanceOhm, reception: lossless.reception };
    },
  };
}

export function refuseOutside(band: Band, frequencyHz: Float64Array): void {
  const outside = frequencyHz.find((f) => !(f >= band.lowHz - toleranceHz(f) && f <= band.highHz + toleranceHz(f)));
  if (outside === undefined) return;
  throw new ZcorrError(
    'scene-band',
    `The scene is simulated from ${formatBand(band)}, and ` +
      `${formatSi(outside, 'Hz', 7)} was asked for. Narrow the plan's band, or widen the scene's.`,
  );
}

export function truthOf(antennas: Antennas, frequencyHz: Float64Array, pose: Pose = {}): PairTraces {
  refuseOutside(antennas.band, frequencyHz);
  const n = antennas.names.length;
  const traces = pairTraces(n, frequencyHz.length);
  frequencyHz.forEach((f, k) => {
    const { re, im } = antennas.at(f, pose.turntable ?? 0).impedanceOhm;
    for (let i = 0, to = k; i < n; i++) {
      for (let j = i; j < n; j++, to += traces.points) {
        traces.re[to] = re[i * n + j];
        traces.im[to] = im[i * n + j];
      }
    }
  });
  return traces;
}
