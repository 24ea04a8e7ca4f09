// Load switching on simulated arrays whose impedance is known: its error, and how honest its error bars are.
// usage: npx tsx test/bench/switching.ts [PART OF A CASE'S NAME]
import { table } from '../../src/cli/print/terminal.ts';
import { mean } from '../../src/core/math/statistics.ts';
import { estimateOf, score, truthOf } from '../support/switching.ts';
import { SWITCHING_CASES } from './cases.ts';

const SEEDS = [1, 2, 3, 4, 5];

const percent = (values: number[], digits = 1) => `${(100 * mean(values)).toFixed(digits)}%`;
const rows = [['case', 'mutual error', 'expected', 'within 2σ', 'self error', 'within 2σ', 'efficiency', 'warnings']];
for (const [name, trialOf] of Object.entries(SWITCHING_CASES).filter(([name]) =>
  name.includes(process.argv[2] ?? ''),
)) {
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
