// The directive pair's gain from −40° to 40° against the wire solver's, and its direct path. All of it is simulated.
// Usage: npm run build && npx tsx test/bench/gain.ts
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { table } from '../../src/cli/print/terminal.ts';
import { measureDirectivePair } from '../support/directive-pair.ts';

const PLANS = [
  { estimator: 'load-switching', stirrer: 60, loads: ['high', 'low'] },
  { estimator: 'denoised', stirrer: 60, loads: ['open'] },
  { estimator: 'denoised', stirrer: 60, source: 11, loads: ['open'] },
  { estimator: 'published', stirrer: 60, loads: ['open'] },
  { estimator: 'published', stirrer: 60, source: 11, loads: ['open'] },
];

const scratch = mkdtempSync(join(tmpdir(), 'zcorr-'));
const rows = [
  [
    'estimator',
    'positions',
    'mean gain error',
    'bias',
    'within 2 sigma',
    'delay at 0.6 m',
    '10 cm further',
    'warnings',
  ],
];
try {
  for (const [at, plan] of PLANS.entries()) {
    const near = await measureDirectivePair(join(scratch, `near-${at}`), { plan });
    const ahead = { ...plan, turntable: { anglesDeg: [0] } };
    const far = await measureDirectivePair(join(scratch, `far-${at}`), { distanceM: 0.7, seed: 2, plan: ahead });
    rows.push([
      plan.estimator,
      String(plan.stirrer * (plan.source ?? 1)),
      `${near.meanErrorDb.toFixed(2)} dB`,
      `${near.biasDb.toFixed(2)} dB`,
      `${Math.round(100 * near.withinTwoSigma)}%`,
      `${(1e9 * near.delayS).toFixed(3)} ns`,
      `+${(1e9 * (far.delayS - near.delayS)).toFixed(3)} ns`,
      near.warnings.join(', '),
    ]);
  }
} finally {
  rmSync(scratch, { recursive: true });
}
console.log(table(rows));
