// Times `zcorr analyze` as a whole process beside scikit-rf and numpy, on the same files in the same run.
// usage: npm run build && npx tsx test/bench/analyze-speed.ts [FOLDER of "Hz S RI R 50" sweeps] [ROUNDS]
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { syntheticChamber } from '../../sim/physics/synthetic.ts';
import { table } from '../../src/cli/print/terminal.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { readNetwork } from '../../src/formats/sweeps/readers.ts';
import { ROOT, ZCORR } from '../support/cli.ts';

const [POSITIONS, POINTS, VOLUME_M3] = [60, 8001, 19];

/** Simulated three-port sweeps, with seven digits as analysers save them. */
function writeSweeps(folder: string): string {
  const antennas = readNetwork(join(ROOT, 'test/fixtures/models/lpda-far.s2p'));
  const world = syntheticChamber({ antennas, volumeM3: VOLUME_M3, decayTimeS: 300e-9, seed: 1 });
  const frequencyHz = linearGrid(world.band, POINTS);
  const text = (value: number) => value.toExponential(6).replace(/(?<=e.)\d$/, '0$&');
  mkdirSync(folder);
  for (let position = 0; position < POSITIONS; position++) {
    const { re, im } = world.network({ stirrer: (360 * position) / POSITIONS }, frequencyHz).s;
    const row = (first: number) => [0, 1, 2].map((j) => ` ${text(re[first + j])} ${text(im[first + j])}`).join('');
    const rows = Array.from(
      frequencyHz,
      (f, k) => `${f.toFixed(1)}${[0, 3, 6].map((i) => row(9 * k + i)).join('\n')}\n`,
    );
    writeFileSync(join(folder, `position_${position + 1}.s3p`), `# Hz S RI R 50\n${rows.join('')}`);
  }
  return folder;
}

/** Seconds on the clock, and of CPU over all threads. */
function time(command: string[]): { wallS: number; cpuS: number } {
  const env = { ...process.env, OMP_NUM_THREADS: '1', TIMEFORMAT: '%R %U %S', LC_ALL: 'C' };
  const { status, stderr } = spawnSync('bash', ['-c', 'time "$@"', 'bash', ...command], { env, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${command.join(' ')} failed:\n${stderr}`);
  const [wallS, userS, systemS] = stderr.trim().split(/\s/).slice(-3).map(Number);
  return { wallS, cpuS: userS + systemS };
}

const scratch = mkdtempSync(join(tmpdir(), 'zcorr-bench-'));
try {
  const folder = process.argv[2] || writeSweeps(join(scratch, 'sweeps'));
  const rounds = Number(process.argv[3] ?? 5);
  const analyze = [
    process.execPath,
    ZCORR,
    'analyze',
    folder,
    '--volume',
    `${VOLUME_M3}`,
    '--out',
    join(scratch, 'out'),
    '--force',
  ];
  const peer = (tool: string) => ['/usr/bin/python3', join(import.meta.dirname, 'analyze-peer.py'), tool, folder];
  const contenders = [
    { name: 'zcorr, published', command: [...analyze, '--estimator', 'published'], target: '' },
    { name: 'zcorr, default', command: analyze, target: 'at most 1.5' },
    { name: 'numpy', command: peer('numpy'), target: 'at least 2' },
    { name: 'scikit-rf', command: peer('scikit-rf'), target: 'at least 4' },
  ];
  // In turns, so that a change in the machine's load falls on all alike.
  const runs = Array.from({ length: rounds }, () => contenders.map(({ command }) => time(command)));
  const median = (at: number, key: 'wallS' | 'cpuS') =>
    runs.map((run) => run[at][key]).sort((a, b) => a - b)[rounds >> 1];
  const rows = contenders.map(({ name, target }, at) => [
    name,
    ...(['wallS', 'cpuS'] as const).flatMap((key) =>
      [median(at, key), median(at, key) / median(0, key)].map((x) => x.toFixed(2)),
    ),
    target,
  ]);
  console.log(
    `Median of ${rounds} on ${cpus().length} × ${cpus()[0].model}, load ${loadavg()[0].toFixed(1)}, Node ${process.version}`,
  );
  console.log(table([['', 'wall s', '× published', 'CPU s', '× published', 'target'], ...rows]));
} finally {
  rmSync(scratch, { recursive: true });
}
