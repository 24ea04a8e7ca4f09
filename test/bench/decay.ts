// The decay time's error and cost on Gaussian echoes of a known decay. Usage: npx tsx test/bench/decay.ts
import { table } from '../../src/cli/print/terminal.ts';
import { DecayProfile } from '../../src/core/field/decay.ts';
import { valueAt } from '../../src/core/math/complex.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { mean, median } from '../../src/core/math/statistics.ts';
import { complete } from '../../src/core/steps.ts';
import { diffuseField, traceFrom } from '../core/field/diffuse-field.ts';

const CASES = [
  { positions: 60, elements: 2, points: 8001, spanHz: 4e9, decayTimeS: 300e-9, runs: 10 },
  { positions: 20, elements: 1, points: 2001, spanHz: 1e9, decayTimeS: 130e-9, runs: 40 },
  { positions: 20, elements: 1, points: 2001, spanHz: 1e9, decayTimeS: 20e-9, runs: 40 },
  { positions: 20, elements: 1, points: 201, spanHz: 1e8, decayTimeS: 200e-9, runs: 40 },
];

const percent = (share) => `${(100 * share).toFixed(2)}%`;
const rows = CASES.map(({ positions, elements, points, spanHz, decayTimeS, runs }) => {
  const grid = linearGrid({ lowHz: 1e9, highHz: 1e9 + spanHz }, points);
  const trials = Array.from({ length: runs }, (_, seed) => {
    const traces = Array.from({ length: positions }, (_, rank) => {
      const fields = Array.from({ length: elements }, (_, i) => diffuseField(grid, decayTimeS, seed, rank, i));
      return traceFrom(points * elements, (at) => valueAt(fields[at % elements], Math.floor(at / elements)));
    });
    const before = process.cpuUsage();
    const profile = new DecayProfile(grid, elements);
    for (const [rank, trace] of traces.entries()) profile.add(rank, trace);
    const fit = complete(profile.fit());
    return {
      error: fit.decayTimeS / decayTimeS - 1,
      sigma: fit.relativeSigma,
      ms: process.cpuUsage(before).user / 1e3,
    };
  });
  return [
    `${positions} × ${elements} × ${points}, ${Math.round(decayTimeS * 1e9)} ns`,
    percent(mean(trials.map(({ error }) => error))),
    percent(Math.sqrt(mean(trials.map(({ error }) => error ** 2)))),
    percent(mean(trials.map(({ sigma }) => sigma))),
    `${trials[0].ms.toFixed(0)} ms`,
    `${median(trials.map(({ ms }) => ms)).toFixed(0)} ms`,
  ];
});
console.log(
  table([['positions × elements × points', 'bias', 'RMS error', 'stated sigma', 'CPU, first', 'CPU, median'], ...rows]),
);
