// Load switching on simulated arrays whose impedance is known: its error, and how honest its error bars are.
// usage: npx tsx test/bench/switching.ts [PART OF A CASE'S NAME]
import { loadScene } from '../../sim/scene.ts';
import { table } from '../../src/cli/print/terminal.ts';
import { polar } from '../../src/core/math/complex.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { mean } from '../../src/core/math/statistics.ts';
import { estimateOf, modelChamber, score, type Trial, truthOf, turns } from '../support/switching.ts';

const SEEDS = [1, 2, 3, 4, 5];
const field = { kind: 'chamber', volumeM3: 19 } as const;

function chamber(model: string, points: number, positions: number, options = {}, more: Partial<Trial> = {}) {
  return (seed: number): Trial => {
    const world = modelChamber(model, { seed, efficiency: 0.8, sourceEfficiency: 0.9, ...options });
    const frequencyHz = points > 1 ? linearGrid(world.band, points) : Float64Array.of(2e9);
    return {
      world,
      frequencyHz,
      poses: turns('stirrer', positions),
      seed,
      setup: { field, sourceEfficiency: 0.9 },
      ...more,
    };
  };
}

function scene(name: string, points: number, more: Partial<Trial>) {
  return (seed: number): Trial => {
    const { world, loads } = loadScene(name, { baseDirectory: '.', seed });
    const frequencyHz = linearGrid(world.band, points);
    return { world, frequencyHz, poses: [], seed, ...more, setup: { loadStates: loads, ...more.setup } };
  };
}

const someSources = (...places: number[]) => places.map((place) => ({ source: 30 * place }));
const twoAxes = turns('source', 6).flatMap((source) => turns('stirrer', 5).map((pose) => ({ ...pose, ...source })));

const CASES: Record<string, (seed: number) => Trial> = {
  'four dipoles, 2001 points, 30 positions': chamber('dipole-row.s4p', 2001, 30),
  'four dipoles, 2001 points, 6 positions': chamber('dipole-row.s4p', 2001, 6),
  'four dipoles, 101 points': chamber('dipole-row.s4p', 101, 30),
  'four dipoles, one frequency': chamber('dipole-row.s4p', 1, 30),
  'four dipoles, noise at -50 dB': chamber('dipole-row.s4p', 2001, 30, {}, { noise: 3e-3 }),
  'four dipoles, unequal channels': chamber(
    'dipole-row.s4p',
    2001,
    30,
    {},
    {
      gain: (i, f) => polar([1, 1.3, 0.8, 1][i], [0, 0.5, -0.7, 0.2][i] - 2 * Math.PI * f * i * 0.3e-9),
    },
  ),
  'four dipoles, 30 positions worth 5': chamber('dipole-row.s4p', 2001, 30, { decorrelationDeg: { stirrer: 40 } }),
  'four dipoles, 101 points, 30 positions worth 5': chamber('dipole-row.s4p', 101, 30, {
    decorrelationDeg: { stirrer: 40 },
  }),
  'four dipoles, 5 stirrer x 6 source, 101 points': chamber(
    'dipole-row.s4p',
    101,
    30,
    {},
    {
      poses: twoAxes,
      setup: { field, sourceEfficiency: 0.9, stirrerPositions: 5 },
    },
  ),
  'log-periodic pair, 6001 points, 30 positions': chamber('lpda-pair.s2p', 6001, 30),
  'log-periodic pair, 41 points': chamber('lpda-far.s2p', 41, 30),
  'wire dipoles in plane waves, 1601 points': scene('row-of-four', 1601, {
    poses: turns('stirrer', 30),
    setup: { field, sourceEfficiency: 0.9 },
  }),
  'buried array, 201 points, 12 sources': scene('buried-array', 201, { poses: turns('source', 12) }),
  'buried array, 21 points, 12 sources': scene('buried-array', 21, { poses: turns('source', 12) }),
  'buried array, 201 points, 5 sources': scene('buried-array', 201, { poses: someSources(2, 3, 5, 6, 8) }),
  'buried array, 201 points, 4 sources': scene('buried-array', 201, { poses: someSources(3, 5, 6, 8) }),
  'buried array, noise at -60 dB': scene('buried-array', 201, { poses: turns('source', 12), noise: 1e-3 }),
};

const percent = (values: number[], digits = 1) => `${(100 * mean(values)).toFixed(digits)}%`;
const rows = [['case', 'mutual error', 'expected', 'within 2σ', 'self error', 'within 2σ', 'efficiency', 'warnings']];
for (const [name, trialOf] of Object.entries(CASES).filter(([name]) => name.includes(process.argv[2] ?? ''))) {
  const runs = SEEDS.map(trialOf).map((trial) => ({ estimate: estimateOf(trial), truth: truthOf(trial) }));
  const [mutual, self] = (['mutual', 'self'] as const).map((terms) =>
    runs.map(({ estimate, truth }) => score(estimate, truth, terms)),
  );
  const efficiencies = runs.flatMap(({ estimate }) => estimate.radiationEfficiency?.map(({ mean }) => mean) ?? []);
  rows.push([
    name,
    percent(mutual.map(({ error }) => error)),
    percent(runs.map(({ estimate }) => estimate.expectedError)),
    percent(
      mutual.map(({ coverage }) => coverage),
      0,
    ),
    percent(
      self.map(({ error }) => error),
      2,
    ),
    percent(
      self.map(({ coverage }) => coverage),
      0,
    ),
    efficiencies.length > 0 ? `${Math.min(...efficiencies).toFixed(2)}–${Math.max(...efficiencies).toFixed(2)}` : '',
    [...new Set(runs.flatMap(({ estimate }) => estimate.warnings.map(({ code }) => code)))].join(' '),
  ]);
}
console.log(
  `Simulated; means over ${SEEDS.length} seeds. The true efficiency is 0.8, and 1 for the wire dipoles.\n${table(rows)}`,
);
