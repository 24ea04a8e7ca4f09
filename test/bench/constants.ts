// How far the estimates depend on each of the estimators' constants. Each is made smaller and larger in turn, and
// every case is estimated again. It fails if one that matters is not explained in docs/derivations.md.
// usage: npm run bench:constants -- [PATTERN OF FILES AND NAMES]

import { readFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { build } from 'esbuild';
import ts from 'typescript';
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

/** A number matters if it moves any case's mutual error, self error or stated uncertainty by more than this. */
const MATTERS = 0.1;
const CORE = join(ROOT, 'src/core');
/** The kernel's numbers are its layout in memory. */
const SEARCHED = /core.(estimators|field|math.(statistics|polynomial|rotation))(?!.*(simd|generated))/;
/** Load switching's matrix does not use the decay time, and the correlation none of these. */
const OF_SWITCHING = /load-switching|coherence|polynomial|rotation/;
const OF_BOTH = /stirring|field.sample|SIGNIFICANT_SIGMAS/;

/** Arithmetic and bookkeeping: 0, ½, 1, 2, guards against rounding, powers, bits, lengths, decibels and messages. */
function isFixed(literal: ts.NumericLiteral): boolean {
  const [value, { parent }] = [Number(literal.text), literal];
  if (ts.isVariableDeclaration(parent) && /^[A-Z_]+$/.test(parent.name.getText())) return false;
  if ([0, 0.5, 1, 2].includes(value) || value < 1e-5 || literal.getText().startsWith('0x')) return true;
  if (ts.isBinaryExpression(parent) && /^(\*\*|>>>?|%)$/.test(parent.operatorToken.getText())) return true;
  const statement = ts.findAncestor(literal, (node) => ts.isTemplateSpan(node) || ts.isStatement(node));
  return (
    ts.isTemplateSpan(statement) ||
    (value % 10 === 0 && /log10|10 \*\*|LN10|180/.test(statement.getText())) ||
    /^(const|let) \[.*\] = (\[0, 1|cellsFor|new Float64Array\(\d+\);)|^\[this/.test(statement.getText())
  );
}

/** The estimators, with each of their numbers read from an array that can be changed. */
async function instrumented() {
  const constants: { file: string; name: string; value: number }[] = [];
  function contentsOf(path: string): string {
    const source = ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest, true);
    const edits: [node: ts.Node, text: string][] = [];
    const add = (name: string, value: number) => constants.push({ file: relative(CORE, path), name, value }) - 1;
    const visit = (node: ts.Node): void => {
      const named =
        ts.isVariableStatement(node) &&
        /^(export )?const ([A-Z_]+) = ([-\d][\d_.e /-]*|\[[\d., ]+\]);$/.exec(node.getText());
      if (named) {
        const [, exported = '', name, value] = named;
        const at = add(name, new Function(`return ${value}`)());
        edits.push([
          node,
          `${exported}let ${name} = ${value}; globalThis.setters[${at}] = (value) => { ${name} = value; };`,
        ]);
      } else if (ts.isNumericLiteral(node) && !isFixed(node)) {
        const line = source.getLineAndCharacterOfPosition(node.getStart()).line + 1;
        edits.push([node, `inline${add(`${node.getText()} in line ${line}`, Number(node.text))}`]);
      } else ts.forEachChild(node, visit);
    };
    visit(source);
    const inline = edits.flatMap(([, text]) => /^inline(\d+)$/.exec(text)?.[1] ?? []);
    return (
      inline
        .map(
          (at) =>
            `let inline${at} = ${constants[at].value}; globalThis.setters[${at}] = (value) => { inline${at} = value; };`,
        )
        .join('') +
      edits.reduceRight(
        (text, [node, edit]) => text.slice(0, node.getStart()) + edit + text.slice(node.end),
        source.text,
      )
    );
  }
  const load = ({ path }) => (SEARCHED.test(path) ? { contents: contentsOf(path), loader: 'ts' as const } : undefined);
  const { outputFiles } = await build({
    entryPoints: [join(CORE, 'estimators/table.ts')],
    bundle: true,
    write: false,
    format: 'esm',
    plugins: [{ name: 'constants', setup: (plugin) => plugin.onLoad({ filter: /\.ts$/ }, load) }],
  });
  globalThis.setters = [];
  const { ESTIMATORS } = await import(
    `data:text/javascript;base64,${Buffer.from(outputFiles[0].text).toString('base64')}`
  );
  const all = constants.map((constant, at) => ({ ...constant, set: globalThis.setters[at] }));
  return { ESTIMATORS, constants: all.sort((a, b) => a.file.localeCompare(b.file)) };
}

/** To save time, a long sweep is cut to its middle. An error from few points takes more seeds. */
const simulated = (estimator: string, trials: typeof SWITCHING_CASES) =>
  Object.entries(trials).map(([name, trialOf]) => {
    const points = trialOf(1).frequencyHz.length;
    const margin = Math.max(0, (points - (estimator === 'load-switching' ? 501 : 2001)) >> 1);
    const runs = Array.from({ length: points > 300 ? 1 : points > 30 ? 3 : 12 }, (_, seed) => trialOf(seed + 1))
      .map((trial) => ({ ...trial, frequencyHz: trial.frequencyHz.subarray(margin, points - margin) }))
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

/** RMS errors over RMS sizes: of the real parts for a correlation, and of both for load switching. */
function figuresOf({ estimator, runs }: (typeof cases)[number]) {
  const parts = ESTIMATORS[estimator].correlates ? (['re'] as const) : (['re', 'im'] as const);
  const [squares, sizes] = [
    [0, 0],
    [0, 0],
  ];
  let [logSigma, covered, count] = [0, 0, 0];
  const codes = new Set<string>();
  for (const { setup, observations, truth } of runs) {
    const accumulator = ESTIMATORS[estimator].create(setup);
    for (const observation of observations) complete(accumulator.add(observation));
    const estimate: Estimate = complete(accumulator.estimate());
    for (const { code } of estimate.warnings) codes.add(code);
    for (const [i, j] of allPairs(truth.elements)) {
      const [found, sigma, known] = [estimate.impedanceOhm, estimate.sigmaOhm, truth].map((all) => traceOf(all, i, j));
      for (const part of parts) {
        for (let k = 0; k < truth.points; k++, count++) {
          squares[Number(i === j)] += (found[part][k] - known[part][k]) ** 2;
          sizes[Number(i === j)] += known[part][k] ** 2;
          logSigma += Math.log(sigma[part][k]);
          covered += Number(Math.abs(found[part][k] - known[part][k]) <= 2 * sigma[part][k]);
        }
      }
    }
  }
  const [mutual, self] = squares.map((sum, at) => Math.sqrt(sum / sizes[at]));
  return {
    mutual,
    self,
    sigma: Math.exp(logSigma / count),
    coverage: covered / count,
    warnings: [...codes].sort().join(' '),
  };
}

const percent = (share: number, digits = 1) => `${(100 * share).toFixed(digits)}%`;
const usual = cases.map(figuresOf);
const rows = usual.map(({ mutual, self, sigma, coverage, warnings }, at) => [
  `${cases[at].estimator}: ${cases[at].name}`,
  ...[percent(mutual, 2), percent(self, 2), `${sigma.toPrecision(3)} Ω`, percent(coverage), warnings],
]);
console.log(table([['simulated case', 'mutual error', 'self error', 'sigma', 'within 2σ', 'warnings'], ...rows]));

/** Half as much again, up or down. Whole numbers stay whole, and powers of two, which may be a transform's length, stay so. */
function varied(value: number | number[], sign: number) {
  if (Array.isArray(value)) return value.map((each) => varied(each, sign));
  if (!Number.isInteger(value) || value < 2) return value * 1.5 ** sign;
  return value > 4 && Number.isInteger(Math.log2(value)) ? value * 2 ** sign : Math.round(value * 1.5 ** sign);
}

/** The largest change of each figure in any case, and the cases whose warnings change. */
function effectOf({ file, name, value, set }: (typeof constants)[number]) {
  const worst = { mutual: 0, self: 0, sigma: 0 };
  const warned = new Set<string>();
  let [largest, where] = [0, ''];
  for (const sign of [-1, 1]) {
    set(varied(value, sign));
    for (const [at, each] of cases.entries()) {
      if (!OF_BOTH.test(file + name) && OF_SWITCHING.test(file) !== (each.estimator === 'load-switching')) continue;
      let figures: (typeof usual)[number] | undefined;
      try {
        figures = figuresOf(each);
      } catch {
        // A refusal counts as an unbounded change.
      }
      for (const key of Object.keys(worst)) {
        const ratio = figures?.[key] / usual[at][key];
        const change = Number.isNaN(ratio) ? Number.POSITIVE_INFINITY : ratio - 1;
        if (Math.abs(change) > Math.abs(worst[key])) worst[key] = change;
        if (Math.abs(change) > largest) [largest, where] = [Math.abs(change), each.name];
      }
      if (figures && figures.warnings !== usual[at].warnings) warned.add(`${each.name}: ${figures.warnings || 'none'}`);
    }
  }
  set(value);
  return { worst, largest, where, warned };
}

const page = readFileSync(join(ROOT, 'docs/derivations.md'), 'utf8').split('\n');
const isExplained = ({ file, name }) => page.some((row) => row.includes(`\`${name}\``) && row.includes(basename(file)));
const chosen = constants.filter(({ file, name }) => new RegExp(process.argv[2] ?? '').test(`${file} ${name}`));
const tally = { 'change no value': 0, [`change values by under ${percent(MATTERS, 0)}`]: 0, matter: 0 };
for (const constant of chosen) {
  const { worst, largest, where, warned } = effectOf(constant);
  tally[Object.keys(tally)[Number(largest > 0) + Number(largest > MATTERS)]]++;
  const unexplained = largest > MATTERS && !isExplained(constant);
  if (unexplained) process.exitCode = 1;
  console.log(
    `${constant.file.replace('estimators/', '')} ${constant.name}`.padEnd(56),
    ...Object.entries(worst).map(([key, change]) => `${key} ${percent(change).padStart(6)}`),
    largest > MATTERS ? `MATTERS${unexplained ? ', UNEXPLAINED' : ''} (${where})` : '',
    warned.size > 0 ? `warnings (${[...warned].join('; ')})` : '',
  );
}
console.log(`Of ${chosen.length} numbers:`, tally);
