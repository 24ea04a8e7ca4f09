// What report.html costs: npx tsx test/bench/report.ts [elements] [points]. Each size wants a process of its own.

import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { writeFiles } from '../../src/formats/io/durable.ts';
import { reportFile } from '../../src/web/report.ts';
import { rowResult } from '../web/results.ts';

const [elements = 64, points = 2001] = process.argv.slice(2).map(Number);
const result = rowResult(elements, points);
const directory = mkdtempSync(join(tmpdir(), 'zcorr-'));
const stalls = monitorEventLoopDelay({ resolution: 1 });
const before = { peakKb: process.resourceUsage().maxRSS, cpu: process.cpuUsage(), ms: performance.now() };
stalls.enable();
await writeFiles(directory, [await reportFile(result)]);
const { user, system } = process.cpuUsage(before.cpu);
console.table({
  'wall time (ms)': Math.round(performance.now() - before.ms),
  'CPU time (ms)': Math.round((user + system) / 1000),
  'longest stall (ms)': Math.round(stalls.max / 1e6),
  'added peak memory (MB)': Math.round((process.resourceUsage().maxRSS - before.peakKb) / 1000),
  'file (kB)': Math.round(statSync(join(directory, 'report.html')).size / 1000),
});
rmSync(directory, { recursive: true });
