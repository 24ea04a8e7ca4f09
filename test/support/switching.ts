import { join } from 'node:path';
import type { Pose } from '../../hal/bench.ts';
import { syntheticChamber } from '../../sim/physics/synthetic.ts';
import { seededRandom } from '../../sim/random.ts';
import { voltagesOf } from '../../sim/readings.ts';
import type { World } from '../../sim/world.ts';
import type { Estimate, EstimatorSetup, Observation } from '../../src/core/estimators/estimate.ts';
import { loadSwitching } from '../../src/core/estimators/load-switching/estimator.ts';
import { type Complex, multiply, setValue, valueAt } from '../../src/core/math/complex.ts';
import { admittanceOf, type Load, type LoadState } from '../../src/core/network/loads.ts';
import { allPairs, type PairTraces, traceOf } from '../../src/core/network/pairs.ts';
import { responseOf } from '../../src/core/network/response.ts';
import { reflectionOf } from '../../src/core/network/terminate.ts';
import { complete } from '../../src/core/steps.ts';
import { readNetwork } from '../../src/formats/sweeps/readers.ts';

export const HIGH = { resistanceOhm: 1000, capacitanceF: 0.3e-12 };
export const LOW = { resistanceOhm: 50 };

export const statesOf = (elements: number, ...loads: Load[]): LoadState[] =>
  loads.map((load, at) => ({ name: `state ${at + 1}`, loads: Array.from({ length: elements }, () => load) }));

export const turns = (axis: 'stirrer' | 'source', count: number, of = count): Pose[] =>
  Array.from({ length: count }, (_, k) => ({ [axis]: (360 * k) / of }));

/** A chamber of 19 m³ around one of nec2c's solutions. */
export function modelChamber(model: string, options: Partial<Parameters<typeof syntheticChamber>[0]> = {}): World {
  const antennas = readNetwork(join(import.meta.dirname, '../fixtures/models', model));
  return syntheticChamber({ antennas, volumeM3: 19, decayTimeS: 250e-9, seed: 1, ...options });
}

export interface Trial {
  world: World;
  frequencyHz: Float64Array;
  poses: Pose[];
  /** On each voltage, per incident volt. */
  noise?: number;
  seed?: number;
  gain?(element: number, frequencyHz: number): Complex;
  setup?: Partial<EstimatorSetup>;
}

export function setupOf({ world: { elementNames }, frequencyHz, poses, setup }: Trial): EstimatorSetup {
  const loadStates = statesOf(elementNames.length, HIGH, LOW);
  return {
    frequencyHz,
    elementNames,
    loadStates,
    plannedPositions: poses.length,
    field: { kind: 'chamber' },
    ...setup,
  };
}

/** What a receive-only front end reads in each pose. */
export function* observationsOf(trial: Trial): Generator<Observation> {
  const { world, frequencyHz, poses, noise = 1e-4, seed = 1, gain } = trial;
  const elements = [...world.elementNames.keys()];
  const n = elements.length;
  const reflections = setupOf(trial).loadStates.map((state) => reflectionOf(admittanceOf(state, frequencyHz)));
  for (const [rank, pose] of poses.entries()) {
    const random = seededRandom(seed, rank);
    const responses = reflections.map((gamma) => {
      const { voltages, sourceReflection } = voltagesOf(world, pose, frequencyHz, gamma);
      for (let at = 0; at < voltages.re.length; at++) {
        if (gain)
          setValue(voltages, at, multiply(valueAt(voltages, at), gain(at % n, frequencyHz[Math.floor(at / n)])));
        voltages.re[at] += noise * Math.SQRT1_2 * random.normal();
        voltages.im[at] += noise * Math.SQRT1_2 * random.normal();
      }
      return responseOf([{ voltages, sourceReflection, elements }], n, frequencyHz);
    });
    yield { rank, responses };
  }
}

export function estimateOf(trial: Trial): Estimate {
  const accumulator = loadSwitching.create(setupOf(trial));
  for (const observation of observationsOf(trial)) complete(accumulator.add(observation));
  return complete(accumulator.estimate());
}

export const truthOf = ({ world, frequencyHz }: Trial) => world.truth?.(frequencyHz) as PairTraces;

/** The relative RMS complex error, and the share of real and imaginary parts within so many sigmas of the truth. */
export function score(
  { impedanceOhm, sigmaOhm }: Pick<Estimate, 'impedanceOhm' | 'sigmaOhm'>,
  truth: PairTraces,
  terms: 'self' | 'mutual',
  sigmas = 2,
  parts: readonly ('re' | 'im')[] = ['re', 'im'],
) {
  let [squares, size, covered, count] = [0, 0, 0, 0];
  for (const [i, j] of allPairs(truth.elements).filter(([i, j]) => (i === j) === (terms === 'self'))) {
    const [found, sigma, known] = [impedanceOhm, sigmaOhm, truth].map((traces) => traceOf(traces, i, j));
    for (const part of parts) {
      known[part].forEach((value, k) => {
        squares += (found[part][k] - value) ** 2;
        size += value ** 2;
        covered += Number(Math.abs(found[part][k] - value) <= sigmas * sigma[part][k]);
        count++;
      });
    }
  }
  return { error: Math.sqrt(squares / size), coverage: covered / count };
}
