// Each real board's default plan through its drivers and emulated devices, in several simulated chambers.
// Usage: npx tsx test/bench/emulated-boards.ts [chambers]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hardwareBoard } from '../../boards/hardware/board.ts';
import { readYaml } from '../../src/formats/config/config.ts';
import { packagePath } from '../../src/formats/io/package-info.ts';
import { measure } from '../../src/measure/measure.ts';
import { planCost } from '../../src/measure/plan-cost.ts';
import { resolvePlan } from '../../src/measure/resolve-plan.ts';
import { judge } from '../hal/judge.ts';

const chambers = Number(process.argv[2] ?? 5);
const stateDirectory = mkdtempSync(join(tmpdir(), 'zcorr-'));
const rows = {};
for (const name of ['pi-iq', 'pi-librevna', 'pi-litevna', 'thesis-lab']) {
  const file = packagePath('boards', `${name}.yaml`);
  const runs = [];
  for (let seed = 1; seed <= chambers; seed++) {
    const raw = readYaml(file);
    raw.emulation.seed = seed;
    const board = await hardwareBoard(raw, file, { emulate: true, stateDirectory });
    const plan = resolvePlan({ options: {} }, board);
    const [startS, cpu] = [board.bench.clock.nowS(), process.cpuUsage()];
    const result = await measure({ board, plan, runId: name });
    const [tookS, cpuS] = [board.bench.clock.nowS() - startS, process.cpuUsage(cpu).user / 1e6];
    const warnings = result.summary.warnings.map(({ code }) => code);
    runs.push({ ...judge(result), statedS: planCost(plan, board).durationS, tookS, cpuS, warnings });
  }
  const span = (key: string, digits: number) =>
    [Math.min, Math.max].map((pick) => pick(...runs.map((run) => run[key])).toFixed(digits)).join(' to ');
  rows[name] = {
    'relative error': span('error', 3),
    'within 2 sigma': span('coverage', 2),
    'stated s': Math.round(runs[0].statedS),
    'emulated s': Math.round(runs[0].tookS),
    'CPU s': span('cpuS', 1),
    warnings: [...new Set(runs.flatMap(({ warnings }) => warnings))].join(),
  };
}
rmSync(stateDirectory, { recursive: true });
console.table(rows);
