// Receive-only recordings with something wrong, analysed as a user's would be.
import { seededRandom } from '../../sim/random.ts';
import { voltagesOf } from '../../sim/readings.ts';
import { Analysis } from '../../src/analysis/analysis.ts';
import { type ComplexArray, multiply, polar, setValue, valueAt } from '../../src/core/math/complex.ts';
import { meanSquare } from '../../src/core/math/statistics.ts';
import { type LoadState, loadReflections } from '../../src/core/network/loads.ts';
import { complete } from '../../src/core/steps.ts';
import type { AnalysisOptions } from '../../src/formats/config/options.ts';
import type { Position } from '../../src/formats/record/recording.ts';
import { setupOf, type Trial } from './switching.ts';

/** One sweep. `position` counts from 1, and `level` is the RMS reading of the first. */
interface Sweep {
  position: number;
  state: number;
  elements: number;
  frequencyHz: Float64Array;
  level: number;
  random: ReturnType<typeof seededRandom>;
}

export interface Fault {
  /** The loads that the elements really see, and the pose in which the sweep is really taken. */
  loads?(described: LoadState[], sweep: Pick<Sweep, 'position' | 'state'>): LoadState;
  poseOf?(sweep: Pick<Sweep, 'position' | 'state'>): number;
  spoil?(voltages: ComplexArray, sweep: Sweep): void;
}

const scaled = (voltages: ComplexArray, factorAt: (at: number) => { re: number; im: number }) => {
  for (let at = 0; at < voltages.re.length; at++) setValue(voltages, at, multiply(valueAt(voltages, at), factorAt(at)));
};

/** Hits this share of the readings, between two parts of the band, on one element or all. */
export const bursts = (share: number, levelDb: number, [from, to] = [0, 1], element?: number): Fault => ({
  spoil({ re, im }, { random, level, elements, frequencyHz: { length } }) {
    const size = level * 10 ** (levelDb / 20) * Math.SQRT1_2;
    for (let k = Math.floor(from * length); k < to * length; k++) {
      for (let i = random.uniform() < share ? 0 : elements; i < elements; i++) {
        if (element !== undefined && i !== element) continue;
        re[k * elements + i] += size * random.normal();
        im[k * elements + i] += size * random.normal();
      }
    }
  },
});

/** In these positions the second state is swept this far, in positions, from where the first was. */
export const moved = (positions: number[], by = 1): Fault => ({
  poseOf: ({ position, state }) => position - (state > 0 && positions.includes(position) ? by : 0),
});

export const jitter = (sigma: number): Fault => ({
  spoil(voltages, { random }) {
    const factor = polar(1 + sigma * random.normal(), sigma * random.normal());
    scaled(voltages, () => factor);
  },
});

export const gainDb = (db: number, where: (position: number, state: number) => boolean): Fault => ({
  spoil(voltages, { position, state }) {
    if (where(position, state)) scaled(voltages, () => polar(10 ** (db / 20), 0));
  },
});

/** Loses this part of the amplitude at the RMS level. */
export const compression = (loss: number, element?: number): Fault => ({
  spoil(voltages, { level, elements }) {
    const power = (at: number) => (voltages.re[at] ** 2 + voltages.im[at] ** 2) / level ** 2;
    scaled(voltages, (at) =>
      polar((element ?? at % elements) === at % elements ? (1 + 2 * loss * power(at)) ** -0.5 : 1, 0),
    );
  },
});

const rewired = (stateOf: (element: number, state: number, position: number) => number): Fault => ({
  loads: (described, { state, position }) => ({
    name: '',
    loads: described[0].loads.map((_, i) => described[stateOf(i, state, position)].loads[i]),
  }),
});
export const stuck = (element: number, from = 1, inState = 0) =>
  rewired((i, state, position) => (i === element && position >= from ? inState : state));
export const swapped = (element?: number) => rewired((i, state) => ((element ?? i) === i ? 1 - state : state));

/** Simulates each pose once, however many faults are tried on it. */
export function remembered(trial: Trial): Trial {
  const networks = new Map();
  const network = (pose: object) => {
    const key = JSON.stringify(pose);
    if (!networks.has(key)) networks.set(key, trial.world.network(pose, trial.frequencyHz));
    return networks.get(key);
  };
  return { ...trial, world: { ...trial.world, terminated: undefined, network } };
}

export function* positionsOf(trial: Trial, faults: Fault[] = []): Generator<Position> {
  const { world, frequencyHz, poses, noise = 1e-4, seed = 1 } = trial;
  const described = setupOf(trial).loadStates;
  const elements = [...world.elementNames.keys()];
  let level = 0;
  for (const [rank, pose] of poses.entries()) {
    const captures = described.map(({ name }, state) => {
      const which = { position: rank + 1, state };
      const real = faults.find(({ loads }) => loads)?.loads?.(described, which) ?? described[state];
      const behind = which.position - (faults.find(({ poseOf }) => poseOf)?.poseOf?.(which) ?? which.position);
      const between = Object.entries(pose).map(([axis, deg]) => [axis, deg - (360 * behind) / poses.length]);
      const { voltages, sourceReflection } = voltagesOf(
        world,
        Object.fromEntries(between),
        frequencyHz,
        loadReflections(real, frequencyHz),
      );
      level ||= Math.sqrt(meanSquare(voltages.re) + meanSquare(voltages.im));
      const random = seededRandom(seed, rank, state);
      for (const { spoil } of faults)
        spoil?.(voltages, { ...which, elements: elements.length, frequencyHz, level, random });
      for (const part of [voltages.re, voltages.im]) {
        for (let at = 0; at < part.length; at++) part[at] += noise * Math.SQRT1_2 * random.normal();
      }
      return { load: name, reading: { kind: 'voltages' as const, elements, voltages, sourceReflection } };
    });
    yield { pose, rank, captures };
  }
}

export function analysisOf(trial: Trial, options: AnalysisOptions = {}): Analysis {
  const { frequencyHz, elementNames, loadStates, plannedPositions, stirrerPositions, field, ...given } = setupOf(trial);
  const own = {
    volumeM3: field.kind === 'chamber' ? field.volumeM3 : undefined,
    sourceEfficiency: given.sourceEfficiency,
    efficiency: given.efficiency,
  };
  const shape = { frequencyHz, elementNames, loadStates, plannedPositions, stirrerPositions };
  return new Analysis(
    { ...shape, source: 'trial', origin: 'simulated', reads: 'voltages', channels: 'all', options: own, warnings: [] },
    options,
  );
}

export function resultOf(trial: Trial, faults: Fault[] = [], options: AnalysisOptions = {}) {
  const analysis = analysisOf(trial, options);
  for (const position of positionsOf(trial, faults)) complete(analysis.add(position));
  const result = complete(analysis.finish());
  const says = (code: string) => result.summary.warnings.find((warning) => warning.code === code)?.message;
  return { ...result, says };
}
