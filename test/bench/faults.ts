// Faulty benches, and sound ones: is the fault mended or named, and do the error bars hold? All simulated.
// usage: npx tsx test/bench/faults.ts [faults|sound] [PATTERN] [SEEDS]
import { loadScene } from '../../sim/scene.ts';
import { table } from '../../src/cli/print/terminal.ts';
import { isCoded } from '../../src/core/errors.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { mean } from '../../src/core/math/statistics.ts';
import {
  bursts,
  compression,
  type Fault,
  gainDb,
  jitter,
  moved,
  remembered,
  resultOf,
  stuck,
  swapped,
} from '../support/faulty.ts';
import { HIGH, LOW, modelChamber, score, statesOf, type Trial, truthOf, turns } from '../support/switching.ts';

const FAULT_CODES = /interference|position-rejected|load-not-switching|loads-swapped|saturated|field-changed|poor-fit/;

const chamber =
  (model: string, points: number, positions: number, open: boolean, options = {}, noise = 1e-4) =>
  (seed: number): Trial => {
    const world = modelChamber(model, { seed, decayTimeS: 100e-9, efficiency: 1, sourceEfficiency: 0.9, ...options });
    const loadStates = open ? { loadStates: statesOf(world.elementNames.length, {}) } : {};
    const setup = { field: { kind: 'chamber', volumeM3: 19 } as const, sourceEfficiency: 0.9, ...loadStates };
    return {
      world,
      frequencyHz: linearGrid(world.band, points),
      poses: turns('stirrer', positions),
      seed,
      noise,
      setup,
    };
  };

const scene =
  (name: string, points: number, axis: 'stirrer' | 'source', positions: number, open = false, noise = 1e-4) =>
  (seed: number): Trial => {
    const { world, loads, defaultPlan } = loadScene(name, { baseDirectory: '.', seed });
    const { volumeM3, sourceEfficiency } = defaultPlan as { volumeM3?: number; sourceEfficiency?: number };
    const loadStates = open
      ? statesOf(world.elementNames.length, {})
      : (loads ?? statesOf(world.elementNames.length, HIGH, LOW));
    const setup = { field: { kind: 'chamber', volumeM3 } as const, sourceEfficiency, loadStates };
    return { world, frequencyHz: linearGrid(world.band, points), poses: turns(axis, positions), seed, noise, setup };
  };

const SWITCHING = {
  row: chamber('dipole-row.s4p', 601, 30, false),
  'resonant pair': chamber('lpda-pair.s2p', 1201, 12, false),
  site: scene('buried-array', 201, 'source', 12),
};
const CORRELATION = {
  'open row': chamber('dipole-row.s4p', 1201, 30, true),
  'open resonant pair': chamber('lpda-pair.s2p', 2001, 20, true),
};
const OTHERS = {
  'row, 6 positions': chamber('dipole-row.s4p', 601, 6, false),
  'row, 60 positions worth 12': chamber('dipole-row.s4p', 201, 60, false, { decorrelationDeg: { stirrer: 20 } }),
  'row, noise at -35 dB': chamber('dipole-row.s4p', 601, 20, false, {}, 0.018),
  'row, 41 points': chamber('dipole-row.s4p', 41, 20, false),
  'row, strong echo': chamber('dipole-row.s4p', 601, 20, false, { volumeM3: 2.2, kFactor: 0.3 }),
  'site, 5 sources': scene('buried-array', 101, 'source', 5),
  'site, noise at -60 dB': scene('buried-array', 101, 'source', 12, false, 1e-3),
  'small chamber': scene('small-chamber', 601, 'stirrer', 24),
  'open small chamber': scene('small-chamber', 601, 'stirrer', 24, true),
  'open pair, 60 positions worth 12': chamber('dipoles-near.s2p', 1501, 60, true, {
    decayTimeS: 50e-9,
    decorrelationDeg: { stirrer: 20 },
  }),
};

const READINGS: Record<string, Fault[]> = {
  sound: [],
  'bursts in 1%, +14 dB': [bursts(0.01, 14)],
  'bursts in 3%, +3 dB': [bursts(0.03, 3)],
  'bursts on one element': [bursts(0.02, 14, [0, 1], 1)],
  'a busy channel': [bursts(0.3, 14, [0.4, 0.44])],
  'a steady carrier': [bursts(1, 14, [0.4, 0.402])],
  'one position +4 dB': [gainDb(4, (position) => position === 9)],
};
const OF_SWITCHING: Record<string, Fault[]> = {
  ...READINGS,
  'bursts in 3%, -10 dB': [bursts(0.03, -10)],
  'moved in 2 positions': [moved([3, 8])],
  'moved a little in 1': [moved([5], 0.03)],
  'jitter of 1%': [jitter(0.01)],
  'jitter of 5%': [jitter(0.05)],
  'jitter, bursts and moved': [jitter(0.02), bursts(0.01, 14), moved([4])],
  'stuck open': [stuck(1)],
  'stuck on 50 ohm, with bursts': [stuck(1, 1, 1), bursts(0.01, 14)],
  'stuck from position 8': [stuck(0, 8)],
  'one element swapped': [swapped(1)],
  'all swapped, with jitter': [swapped(), jitter(0.02)],
  'compression of 3%': [compression(0.03)],
  'compression of 1.5% on one': [compression(0.015, 1)],
  'compression, with bursts': [compression(0.03), bursts(0.01, 14)],
};
const OF_CORRELATION: Record<string, Fault[]> = {
  ...READINGS,
  'door, -4 dB': [gainDb(-4, (position) => position > 14)],
  'door, -1.5 dB, with bursts': [gainDb(-1.5, (position) => position > 10), bursts(0.01, 14)],
  'source off once, with bursts': [gainDb(-40, (position) => position === 2), bursts(0.01, 14)],
  'compression of 10%': [compression(0.1)],
};

const [kind = 'faults', pattern = '', seeds = kind === 'sound' ? '14' : '3'] = process.argv.slice(2);
const crossed = (benches: typeof OTHERS | object, faults: Record<string, Fault[]>) =>
  Object.entries(benches).flatMap(([bench, make]) => {
    const trials: Trial[] = [];
    const trialOf = (seed: number) => {
      if (kind === 'sound') return make(seed);
      trials[seed] ??= remembered(make(seed));
      return trials[seed];
    };
    return Object.entries(faults).map(([fault, list]) => ({ name: `${bench}: ${fault}`, trialOf, list }));
  });
const cases =
  kind === 'sound'
    ? crossed({ ...SWITCHING, ...CORRELATION, ...OTHERS }, { sound: [] })
    : [...crossed(SWITCHING, OF_SWITCHING), ...crossed(CORRELATION, OF_CORRELATION)];

const percent = (values: number[]) => (values.length > 0 ? `${(100 * mean(values)).toFixed(1)}%` : '');
const rows = [['bench', 'mutual error', 'within 2σ', 'self within 2σ', `named, of ${seeds}`]];
for (const { name, trialOf, list } of cases.filter(({ name }) => new RegExp(pattern).test(name))) {
  const named: string[] = [];
  const scores = Array.from({ length: Number(seeds) }, (_, at) => trialOf(101 + at) as Trial).flatMap((trial) => {
    try {
      const { estimate, summary } = resultOf(trial, list);
      named.push(...new Set(summary.warnings.map(({ code }) => code).filter((code) => FAULT_CODES.test(code))));
      const parts = summary.budget?.of === 'real' ? (['re'] as const) : undefined;
      return [(['mutual', 'self'] as const).map((terms) => score(estimate, truthOf(trial), terms, 2, parts))];
    } catch (error) {
      if (!isCoded(error)) throw error;
      named.push(`refused: ${error.code}`);
      return [];
    }
  });
  const counts = [...new Set(named)].map((code) => `${code} ${named.filter((one) => one === code).length}`);
  const [mutual, self] = [0, 1].map((at) => scores.map((both) => both[at]));
  const coverage = (of: typeof mutual) => percent(of.map((one) => one.coverage));
  rows.push([name, percent(mutual.map(({ error }) => error)), coverage(mutual), coverage(self), counts.join(', ')]);
}
console.log(table(rows));
