// Runs the three estimators on the same simulated chamber, and rewrites the plot and table in docs/figures.md.
// usage: npx tsx scripts/error-vs-positions.ts

import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { syntheticChamber } from '../sim/physics/synthetic.ts';
import { seededRandom } from '../sim/random.ts';
import { voltagesOf } from '../sim/readings.ts';
import type { Estimate, EstimatorSetup } from '../src/core/estimators/estimate.ts';
import type { EstimatorName } from '../src/core/estimators/table.ts';
import { ESTIMATOR_NAMES, ESTIMATORS } from '../src/core/estimators/table.ts';
import { relativeError } from '../src/core/math/agreement.ts';
import { linearGrid } from '../src/core/math/grid.ts';
import { mean } from '../src/core/math/statistics.ts';
import { admittanceOf, type LoadState, openState } from '../src/core/network/loads.ts';
import { type PairTraces, traceOf } from '../src/core/network/pairs.ts';
import { responseOf } from '../src/core/network/response.ts';
import { reflectionOf } from '../src/core/network/terminate.ts';
import { complete } from '../src/core/steps.ts';
import { readNetwork } from '../src/formats/sweeps/readers.ts';
import { logLogPlot } from './log-log-plot.ts';

const COUNTS = [4, 8, 15, 30, 60, 120, 240, 540];
const SEEDS = [1, 2, 3];
const CHAMBER = { volumeM3: 19, decayTimeS: 300e-9, sourceEfficiency: 0.9 };
const RECEIVER_NOISE = 1e-4;

const pathOf = (name: string) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const antennas = readNetwork(pathOf('test/fixtures/models/lpda-far.s2p'));
const frequencyHz = linearGrid({ lowHz: 1e9, highHz: 5e9 }, 8001);
const onBoth = (name: string, load: LoadState['loads'][number]) => ({ name, loads: [load, load] });
const STATES = [
  openState(2),
  onBoth('high', { resistanceOhm: 1000, capacitanceF: 0.3e-12 }),
  onBoth('low', { resistanceOhm: 50 }),
];
/** The correlation gets an ideal open circuit, and load switching two loads that can be built. */
const statesFor = <T>(name: EstimatorName, all: T[]) => (ESTIMATORS[name].correlates ? all.slice(0, 1) : all.slice(1));

function score({ impedanceOhm, sigmaOhm }: Estimate, truthOhm: PairTraces) {
  const [found, sigma, truth] = [impedanceOhm, sigmaOhm, truthOhm].map((traces) => traceOf(traces, 0, 1).re);
  const covered = found.map((value, k) => Number(Math.abs(value - truth[k]) <= 2 * sigma[k]));
  return { error: relativeError(found, truth), coverage: mean(covered) };
}

/** At [count][estimator]. */
function campaign(seed: number) {
  const world = syntheticChamber({ antennas, seed, ...CHAMBER });
  const truthOhm = world.truth?.(frequencyHz) as PairTraces;
  const reflections = STATES.map((state) => reflectionOf(admittanceOf(state, frequencyHz)));
  const random = seededRandom('receiver', seed);
  const accumulators = ESTIMATOR_NAMES.map((name) => {
    const setup: EstimatorSetup = {
      frequencyHz,
      elementNames: world.elementNames,
      loadStates: statesFor(name, STATES),
      plannedPositions: Math.max(...COUNTS),
      field: { kind: 'chamber', volumeM3: CHAMBER.volumeM3 },
      sourceEfficiency: CHAMBER.sourceEfficiency,
    };
    return ESTIMATORS[name].create(setup);
  });
  let rank = 0;
  return COUNTS.map((count) => {
    for (; rank < count; rank++) {
      const pose = { stirrer: 6 * (rank % 60), source: 40 * Math.floor(rank / 60) };
      const responses = reflections.map((reflection) => {
        const read = voltagesOf(world, pose, frequencyHz, reflection);
        for (const part of [read.voltages, read.sourceReflection].flatMap(({ re, im }) => [re, im])) {
          for (let at = 0; at < part.length; at++) part[at] += RECEIVER_NOISE * Math.SQRT1_2 * random.normal();
        }
        return responseOf([{ ...read, elements: [0, 1] }], 2, frequencyHz);
      });
      for (const [at, name] of ESTIMATOR_NAMES.entries()) {
        complete(accumulators[at].add({ rank, responses: statesFor(name, responses) }));
      }
    }
    return accumulators.map((accumulator) => score(complete(accumulator.estimate()), truthOhm));
  });
}

const runs = SEEDS.map(campaign);
const figure = (key: 'error' | 'coverage', count: number, estimator: number) =>
  mean(runs.map((run) => run[count][estimator][key]));
const percent = (share: number) => `${(100 * share).toFixed(share < 0.0995 ? 1 : 0)}%`;

const table = [
  ['Positions', ...ESTIMATOR_NAMES.map((name) => `\`${name}\``)],
  ['--:', ...ESTIMATOR_NAMES.map(() => '--:')],
  ...COUNTS.map((count, row) => [
    count,
    ...ESTIMATOR_NAMES.map((_, at) => `${percent(figure('error', row, at))} (${percent(figure('coverage', row, at))})`),
  ]),
]
  .map((cells) => `| ${cells.join(' | ')} |`)
  .join('\n');
console.log(table);

const plot = logLogPlot({
  title: 'Error of the mutual resistance against positions (simulated)',
  note: `Two log-periodic antennas, 1–5 GHz, 8001 points, decay time 300 ns; mean of ${SEEDS.length} seeds`,
  x: { label: 'Stirrer and source positions', ticks: COUNTS, text: String },
  y: {
    label: 'Relative RMS error of Re Z₁₂',
    ticks: [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5],
    text: (share) => `${100 * share}%`,
  },
  lines: ESTIMATOR_NAMES.map((name, at) => ({
    name,
    points: COUNTS.map((count, row) => [count, figure('error', row, at)]),
  })),
});
writeFileSync(pathOf('docs/images/error-vs-positions.svg'), plot);
const page = pathOf('docs/figures.md');
writeFileSync(page, readFileSync(page, 'utf8').replace(/^\| Positions \|.*(\n\|.*)*/m, table));
