import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadBoard } from '../boards/load.ts';
import type { Pose } from '../hal/bench.ts';
import { scenePath } from '../sim/scene.ts';
import { Analysis } from '../src/analysis/analysis.ts';
import { cooperate } from '../src/analysis/cooperate.ts';
import { Observer } from '../src/analysis/observe.ts';
import { relativeError, similarity } from '../src/core/math/agreement.ts';
import { allPairs, type PairTraces, pairTraces, traceOf } from '../src/core/network/pairs.ts';
import { readYaml } from '../src/formats/config/config.ts';
import type { Position, RecordingSetup } from '../src/formats/record/recording.ts';
import type { Board } from '../src/measure/board.ts';
import { parsePlan } from '../src/measure/plan.ts';
import { resolvePlan } from '../src/measure/resolve-plan.ts';
import { sequence } from '../src/measure/sequencer.ts';

/** Which of a sweep's sources to correlate. */
const SELECTIONS = {
  all: () => true,
  theta: (pose: Pose) => pose.source === 0,
  phi: (pose: Pose) => pose.source === 90,
  /** Without points 3,000 to 8,000 of 10,000. */
  belt: ({ stirrer = 0 }: Pose) => stirrer < 0.3 * 360 || stirrer >= 0.8 * 360,
};
export type Selection = keyof typeof SELECTIONS;

export interface Outcome {
  /** The complex correlation, scaled to ohms. */
  correlationOhm: PairTraces;
  /** The solver's own matrix. */
  truthOhm: PairTraces;
}

/** Steps one of the thesis's scenes through the sequencer once, and correlates each selection of its sources. */
export async function runScene<S extends Selection>(
  scene: string,
  size: { sources: number; frequencies: number },
  selections: S[],
): Promise<Record<S, Outcome>> {
  const board = await boardFor(scene, size.sources);
  const plan = resolvePlan(parsePlan({ points: size.frequencies }, 'plan', undefined), board);
  let tallies: Tally[] = [];
  await sequence(board.bench, plan, board.elementNames.length, {
    async begin(frequencyHz) {
      const { elementNames, loadStates, origin } = board;
      const { reads, channels } = board.bench.frontEnd;
      const { plannedPositions, options } = plan;
      const setup = { source: scene, origin, frequencyHz, elementNames, loadStates, reads, channels };
      tallies = selections.map(() => new Tally({ ...setup, plannedPositions, options, warnings: [] }));
    },
    wants: () => true,
    async take(position) {
      for (const [at, name] of selections.entries())
        if (SELECTIONS[name](position.pose)) await tallies[at].add(position);
    },
  });
  const outcomes = {} as Record<S, Outcome>;
  for (const [at, name] of selections.entries()) {
    // One polarisation is shown as its part of the sum over both.
    const correlationOhm = await tallies[at].correlationOhm(name === 'theta' || name === 'phi' ? 0.5 : 1);
    outcomes[name] = { correlationOhm, truthOhm: board.truth?.(tallies[at].frequencyHz) as PairTraces };
  }
  return outcomes;
}

async function boardFor(scene: string, points: number): Promise<Board> {
  const directory = mkdtempSync(join(tmpdir(), 'zcorr-thesis-'));
  try {
    const written = readYaml(scenePath(scene, '.')) as { sphere: object };
    const file = join(directory, 'scene.yaml');
    writeFileSync(file, JSON.stringify({ ...written, sphere: { ...written.sphere, points } }));
    return await loadBoard({ board: 'sim', scene: file, stateDirectory: directory, operator: { ask: async () => {} } });
  } finally {
    rmSync(directory, { recursive: true });
  }
}

/**
 * The real part and its scale are the published estimator's. The imaginary part should vanish, so no result keeps
 * it; but the thesis's similarity counts it, and it is summed here.
 */
class Tally {
  readonly frequencyHz: Float64Array;
  private readonly analysis: Analysis;
  private readonly observer: Observer;
  private readonly sums: PairTraces;

  constructor(setup: RecordingSetup) {
    this.frequencyHz = setup.frequencyHz;
    this.analysis = new Analysis(setup);
    this.observer = new Observer(setup, [0, setup.frequencyHz.length]);
    this.sums = pairTraces(setup.elementNames.length, setup.frequencyHz.length);
  }

  async add(position: Position): Promise<void> {
    await cooperate(this.analysis.add(position));
    const { re, im } = (await cooperate(this.observer.observe(position))).responses[0].transferOhm;
    const { elements: n, points } = this.sums;
    let at = 0;
    for (const [i, j] of allPairs(n)) {
      for (let k = 0; k < points; k++, at++) {
        this.sums.re[at] += re[k * n + i] * re[k * n + j] + im[k * n + i] * im[k * n + j];
        this.sums.im[at] += im[k * n + i] * re[k * n + j] - re[k * n + i] * im[k * n + j];
      }
    }
  }

  async correlationOhm(share: number): Promise<PairTraces> {
    const { re } = (await cooperate(this.analysis.finish())).estimate.impedanceOhm;
    const ohmPerSum = re[0] / this.sums.re[0];
    return { ...this.sums, re: re.map((ohm) => share * ohm), im: this.sums.im.map((sum) => share * ohmPerSum * sum) };
  }
}

/** Of the complex correlation with Re Z [2.47], over some 1-based entries or the whole matrix. */
export function agreement({ correlationOhm, truthOhm }: Outcome, entries?: [number, number][]) {
  const pairs = entries?.map(([i, j]) => [i - 1, j - 1]) ?? allPairs(truthOhm.elements);
  const found = pairs.flatMap(([i, j]) => [...traceOf(correlationOhm, i, j).re, ...traceOf(correlationOhm, i, j).im]);
  const truth = pairs.flatMap(([i, j]) => [...traceOf(truthOhm, i, j).re, ...new Float64Array(truthOhm.points)]);
  return { similarity: similarity(found, truth), error: relativeError(found, truth) };
}

/** The error of a pair that has no coupling, over the geometric mean of its self terms. */
export function errorAgainstSelf({ correlationOhm, truthOhm }: Outcome, i: number, j: number): number {
  const { re, im } = traceOf(correlationOhm, i - 1, j - 1);
  const truth = (a: number, b: number) => traceOf(truthOhm, a - 1, b - 1).re;
  const mutual = truth(i, j);
  const miss = Math.hypot(...re.map((ohm, k) => ohm - mutual[k]), ...im);
  return miss / Math.sqrt(Math.hypot(...truth(i, i)) * Math.hypot(...truth(j, j)));
}
