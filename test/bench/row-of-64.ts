// The row of 64 on an imperfect simulated bench, by load switching: its error, and how honest its error bars are.
// usage: npx tsx test/bench/row-of-64.ts [SEEDS] [POINTS, 0.25 MHz apart] [POSITIONS]
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadBoard } from '../../boards/load.ts';
import { mean } from '../../src/core/math/statistics.ts';
import { measure } from '../../src/measure/measure.ts';
import { parsePlan } from '../../src/measure/plan.ts';
import { resolvePlan } from '../../src/measure/resolve-plan.ts';
import { score } from '../support/switching.ts';

const [seeds = 20, points = 241, positions = 96] = process.argv.slice(2).map(Number);
const directory = mkdtempSync(join(tmpdir(), 'zcorr-'));
const scores: number[][] = [];
for (let seed = 1; seed <= seeds; seed++) {
  const file = join(directory, 'board.yaml');
  writeFileSync(file, JSON.stringify({ kind: 'simulated', scene: 'row-of-64', seed }));
  const board = await loadBoard({ board: file, stateDirectory: directory, operator: { ask: async () => {} } });
  const band = { lowHz: 2.35e9, highHz: 2.35e9 + 0.25e6 * (points - 1) };
  const plan = resolvePlan(parsePlan({ band, points, stirrer: positions, source: 1 }, 'plan', undefined), board);
  const { estimate, referenceOhm, summary } = await measure({ board, plan, runId: 'bench' });
  const own = (['mutual', 'self'] as const).flatMap((terms) => Object.values(score(estimate, referenceOhm, terms)));
  scores.push(own);
  console.log(
    seed,
    ...own.map((share) => (100 * share).toFixed(1)),
    summary.trust.verdict,
    ...summary.warnings.map(({ code }) => code),
  );
}
const [mutual, mutualCovered, self, selfCovered] = [0, 1, 2, 3].map(
  (at) => `${(100 * mean(scores.map((own) => own[at]))).toFixed(1)}%`,
);
console.log(
  `Simulated, ${seeds} seeds: mutual error ${mutual}, ${mutualCovered} within 2σ; self error ${self}, ${selfCovered} within 2σ`,
);
rmSync(directory, { recursive: true });
