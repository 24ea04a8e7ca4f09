// How far the estimates depend on each of the estimators' constants. Each is made smaller and larger in turn, and
// every case is estimated again. It fails if one that matters is not explained in docs/derivations.md.
// usage: npm run bench:constants -- [PATTERN OF FILES AND NAMES]

import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { build } from 'esbuild';
import { Observer } from '../../src/analysis/observe.ts';
import { impedanceOn, readReference } from '../../src/analysis/reference.ts';
import { estimatorSetup } from '../../src/analysis/setup.ts';
import { table } from '../../src/cli/print/terminal.ts';
import type { Estimate } from '../../src/core/estimators/estimate.ts';
import { allPairs, traceOf } from '../../src/core/network/pairs.ts';
import { complete } from '../../src/core/steps.ts';
import { openRecording } from '../../src/formats/open.ts';
import { ROOT } from '../support/cli.ts';
import { observationsOf, setupOf, truthOf } from '../support/switching.ts';
import { CORRELATION_CASES, SWITCHING_CASES } from './cases.ts';

/** A constant matters if it moves any case's error, or its stated uncertainty, by more than this. */
const MATTERS = 0.1;
/** An error from few values is mostly chance, so small cases take more seeds. */
const seedsFor = (points: number) => Array.from({ length: points > 300 ? 1 : points > 30 ? 3 : 12 }, (_, at) => at + 1);
const CORE = join(ROOT, 'src/core');

/** The estimators, with every numeric constant of theirs and of the field's made a variable. */
async function instrumented() {
  const declaration = /^(export )?const ([A-Z][A-Z_\d]*) = ([-\d][\d_.e /-]*|\[[\d., ]+\]);$/gm;
  const contentsOf = (path: string) =>
    readFileSync(path, 'utf8').replace(
      declaration,
      (_, exported = '', name, value) =>
        `${exported}let ${name} = ${value}; globalThis.constants.push({ file: '${relative(CORE, path)}', ` +
        `name: '${name}', value: ${name}, set(value) { ${name} = value; } });`,
    );
  const { outputFiles } = await build({
    entryPoints: [join(CORE, 'estimators/table.ts')],
    bundle: true,
    write: false,
    format: 'esm',
    plugins: [
      {
        name: 'constants',
        // The kernel's constants are its layout in memory.
        setup: (on) =>
          on.onLoad({ filter: /core.(estimators|field)./ }, ({ path }) =>
            path.includes('simd') ? undefined : { contents: contentsOf(path), loader: 'ts' },
          ),
      },
    ],
  });
  globalThis.constants = [];
  const { ESTIMATORS } = await import(
    `data:text/javascript;base64,${Buffer.from(outputFiles[0].text).toString('base64')}`
  );
  return { ESTIMATORS, constants: globalThis.constants };
}

const simulated = (estimator: string, trials: typeof SWITCHING_CASES) =>
  Object.entries(trials).map(([name, trialOf]) => {
    const first = trialOf(1);
    const runs = seedsFor(first.frequencyHz.length)
      .map((seed) => (seed === 1 ? first : trialOf(seed)))
      .map((trial) => ({ setup: setupOf(trial), observations: [...observationsOf(trial)], truth: truthOf(trial) }));
    return { estimator, name, runs };
  });

/** A field that a full-wave solver computed, and so one that owes nothing to our simulator. */
async function fullWave(folder: string) {
  const recording = await openRecording(join(folder, 'sweeps'));
  const { frequencyHz, elementNames, options } = recording.setup;
  const observer = new Observer(recording.setup, [0, frequencyHz.length]);
  const run = {
    setup: estimatorSetup(recording.setup, options, frequencyHz),
    observations: recording.poses.map((_, index) => complete(observer.observe(recording.read(index)))),
    truth: complete(
      impedanceOn(readReference(join(folder, 'truth.s3p'), elementNames.length, frequencyHz), frequencyHz),
    ),
  };
  return { estimator: 'denoised', name: 'three dipoles in a full-wave chamber', runs: [run] };
}

const { ESTIMATORS, constants } = await instrumented();
const data = process.env.ZCORR_REFERENCE_DATA;
if (!data) console.warn('The full-wave chamber is skipped, since ZCORR_REFERENCE_DATA is unset.');
const cases = [
  ...simulated('denoised', CORRELATION_CASES),
  ...(data ? [await fullWave(join(data, 'cavity'))] : []),
  ...simulated('load-switching', SWITCHING_CASES),
];

/** Errors and uncertainties are relative to √(|Z_ii| |Z_jj|), so that no resonance rules them. */
function figuresOf({ estimator, runs }: (typeof cases)[number]) {
  const parts = ESTIMATORS[estimator].correlates ? (['re'] as const) : (['re', 'im'] as const);
  let [squares, variance, covered, count] = [0, 0, 0, 0];
  const codes = new Set<string>();
  for (const { setup, observations, truth } of runs) {
    const accumulator = ESTIMATORS[estimator].create(setup);
    for (const observation of observations) complete(accumulator.add(observation));
    const estimate: Estimate = complete(accumulator.estimate());
    for (const { code } of estimate.warnings) codes.add(code);
    for (const [i, j] of allPairs(truth.elements)) {
      const [found, sigma, known] = [estimate.impedanceOhm, estimate.sigmaOhm, truth].map((all) => traceOf(all, i, j));
      const [first, second] = [traceOf(truth, i, i), traceOf(truth, j, j)];
      for (let k = 0; k < truth.points; k++) {
        const size = Math.hypot(first.re[k], first.im[k]) * Math.hypot(second.re[k], second.im[k]);
        for (const part of parts) {
          squares += (found[part][k] - known[part][k]) ** 2 / size;
          variance += sigma[part][k] ** 2 / size;
          covered += Number(Math.abs(found[part][k] - known[part][k]) <= 2 * sigma[part][k]);
          count++;
        }
      }
    }
  }
  const warnings = [...codes].sort().join(' ');
  return { error: Math.sqrt(squares / count), sigma: Math.sqrt(variance / count), coverage: covered / count, warnings };
}

const percent = (share: number, digits = 1) => `${(100 * share).toFixed(digits)}%`;
const usual = cases.map(figuresOf);
const rows = usual.map(({ error, sigma, coverage, warnings }, at) => [
  `${cases[at].estimator}: ${cases[at].name}`,
  ...[percent(error, 2), percent(sigma, 2), percent(coverage), warnings],
]);
console.log(table([['simulated case', 'error', 'sigma', 'within 2σ', 'warnings'], ...rows]));

/** Half as much again, up or down. Whole numbers stay whole, and powers of two, which may be a transform's length, stay so. */
function varied(value: number | number[], sign: number) {
  if (Array.isArray(value)) return value.map((each) => varied(each, sign));
  if (!Number.isInteger(value) || value < 4) return value * 1.5 ** sign;
  return Number.isInteger(Math.log2(value)) ? value * 2 ** sign : Math.round(value * 1.5 ** sign);
}

const page = readFileSync(join(ROOT, 'docs/derivations.md'), 'utf8');
const chosen = constants.filter(({ file, name }) => new RegExp(process.argv[2] ?? '').test(`${file} ${name}`));
const tally = { 'change nothing': 0, 'change less than 10%': 0, matter: 0 };
for (const { file, name, value, set } of chosen) {
  const worst = { error: { change: 0, at: 0 }, sigma: { change: 0, at: 0 } };
  const warned = new Set<string>();
  const switching = file.includes('load-switching');
  for (const sign of [-1, 1]) {
    set(varied(value, sign));
    for (const [at, each] of cases.entries()) {
      if (!file.startsWith('field') && switching !== (each.estimator === 'load-switching')) continue;
      const figures = figuresOf(each);
      for (const key of ['error', 'sigma']) {
        const change = figures[key] / usual[at][key] - 1;
        if (!(Math.abs(change) <= Math.abs(worst[key].change))) worst[key] = { change, at };
      }
      if (figures.warnings !== usual[at].warnings) warned.add(`${each.name}: ${figures.warnings || 'none'}`);
    }
  }
  set(value);
  const most = Math.abs(worst.error.change) > Math.abs(worst.sigma.change) ? worst.error : worst.sigma;
  const matters = !(Math.abs(most.change) <= MATTERS);
  tally[matters ? 'matter' : most.change === 0 ? 'change nothing' : 'change less than 10%']++;
  const explained = page.includes(`\`${name}\``);
  if (matters && !explained) process.exitCode = 1;
  console.log(
    [
      `${file} ${name}`.replace('estimators/', '').padEnd(56),
      `error ${percent(worst.error.change).padStart(7)}, sigma ${percent(worst.sigma.change).padStart(7)}`,
      matters && `MATTERS${explained ? '' : ', UNEXPLAINED'} (${cases[most.at].name})`,
      warned.size > 0 && `warnings (${[...warned].join('; ')})`,
    ]
      .filter(Boolean)
      .join('  '),
  );
}
console.log(`Of ${chosen.length} constants:`, tally);
