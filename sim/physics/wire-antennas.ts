import { ZcorrError } from '../../src/core/errors.ts';
import { magnitude } from '../../src/core/math/complex.ts';
import type { Band } from '../../src/core/math/grid.ts';
import type { Antennas, ArrayPoint } from './antennas.ts';
import { frequencyTable } from './frequency-table.ts';
import { type Medium, waveIn, wavelengthM } from './medium.ts';
import { type Mesh, meshOf, type Structure } from './mesh.ts';
import { diffuseReception, directionsFor, outlineOf } from './plane-waves.ts';
import { wireSolver } from './solver.ts';

export interface WireArray {
  names: string[];
  band: Band;
  medium: Medium;
  structureAt(turntableDeg: number): Structure;
}

export interface WireAntennas extends Antennas {
  medium: Medium;
  meshAt(turntableDeg: number): Mesh;
}

/** `diffuse`: what `diffuseReception` gives. `moments`: the solver's current moments, real parts first. */
type Reception = 'diffuse' | 'moments';

const ORDER = 6;
/** Resolves a resonance of Q up to about 40. */
const RELATIVE_STEP = 0.0125;
/** Solutions for each turn of the phase across the whole array. */
const STEPS_PER_TURN = 8;
const MAX_SOLUTIONS = 5000;
/** Real operations for one turntable angle: some minutes. */
const MAX_WORK = 3e11;
const CACHE_BYTES = 100e6;

/** Solves the wires at frequencies that the band and their size fix, as each is first needed, and interpolates. */
export function wireAntennas(array: WireArray, reception: Reception): WireAntennas {
  const { names, band, medium } = array;
  const atRest = meshOf(array.structureAt(0));
  const nodesHz = nodesFor(atRest, array);
  const rowBytes =
    8 * names.length * (2 * names.length + (reception === 'diffuse' ? names.length : 4 * atRest.segments.length));
  refuseLarge(atRest, array, nodesHz.length, rowBytes, reception);
  const keptAngles = Math.min(100, CACHE_BYTES / (rowBytes * nodesHz.length));
  const angles = new Map<number, { mesh: Mesh; at(frequencyHz: number): ArrayPoint }>();

  function turnedTo(turntableDeg: number) {
    const known = angles.get(turntableDeg);
    if (known) return known;
    const mesh = turntableDeg === 0 ? atRest : meshOf(array.structureAt(turntableDeg));
    let solve: ReturnType<typeof wireSolver> | undefined;
    const at = frequencyTable(nodesHz, ORDER, names.length, (node) => {
      solve ??= wireSolver(mesh, medium);
      const { impedanceOhm, momentsM } = solve(nodesHz[node]);
      const parts =
        reception === 'diffuse'
          ? [diffuseReception(mesh, momentsM, waveIn(medium, nodesHz[node]).wavenumberPerM.re)]
          : [momentsM.re, momentsM.im];
      return [impedanceOhm.re, impedanceOhm.im, ...parts];
    });
    if (angles.size + 1 > keptAngles) angles.clear();
    angles.set(turntableDeg, { mesh, at });
    return { mesh, at };
  }

  return {
    names,
    band,
    medium,
    meshAt: (turntableDeg) => turnedTo(turntableDeg).mesh,
    at: (frequencyHz, turntableDeg) => turnedTo(turntableDeg).at(frequencyHz),
  };
}

/** They reach past both ends of the band, so that no frequency lies at the rim of its polynomial. */
function nodesFor(mesh: Mesh, { band, medium }: WireArray): number[] {
  const sizeM = outlineOf(mesh).lengthM + Math.max(0, ...mesh.lines.map((line) => line.lengthM));
  const stepHz = (f: number) => f / (1 / RELATIVE_STEP + (STEPS_PER_TURN * sizeM) / wavelengthM(medium, f));
  const nodesHz = [band.lowHz - 2 * stepHz(band.lowHz)];
  while (nodesHz.length <= MAX_SOLUTIONS && !(nodesHz[nodesHz.length - 3] > band.highHz)) {
    const last = nodesHz[nodesHz.length - 1];
    nodesHz.push(last + stepHz(last));
  }
  return nodesHz;
}

function refuseLarge(mesh: Mesh, array: WireArray, solutions: number, rowBytes: number, reception: Reception): void {
  const wavenumberPerM = magnitude(waveIn(array.medium, array.band.highHz).wavenumberPerM);
  const { rings, each } = directionsFor(outlineOf(mesh), wavenumberPerM);
  const pattern = reception === 'diffuse' ? rings * each * mesh.segments.length * (16 * array.names.length + 40) : 0;
  const work = solutions * (mesh.unknowns ** 2 * (3 * mesh.unknowns + 8 * mesh.gaps.length) + pattern);
  if (solutions <= MAX_SOLUTIONS && work <= MAX_WORK && solutions * rowBytes <= 2 * CACHE_BYTES) return;
  throw new ZcorrError(
    'scene-too-large',
    `Solving ${mesh.segments.length} segments at ${solutions > MAX_SOLUTIONS ? `over ${MAX_SOLUTIONS}` : solutions} ` +
      'frequencies is past the limits of time and memory. Narrow the band, use fewer segments, or bring the elements closer.',
  );
}
