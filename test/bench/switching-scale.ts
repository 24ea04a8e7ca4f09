// What load switching costs on a large array: CPU time, the longest stretch without a yield, and memory.
// usage: npx tsx test/bench/switching-scale.ts [POINTS] [POSITIONS]

import { loadScene } from '../../sim/scene.ts';
import { loadSwitching } from '../../src/core/estimators/load-switching/estimator.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import type { Steps } from '../../src/core/steps.ts';
import { observationsOf, score, setupOf, truthOf, turns } from '../support/switching.ts';

const [points = 2001, positions = 128] = process.argv.slice(2).map(Number);
const { world } = loadScene('row-of-64', { baseDirectory: '.' });
const setup = { field: { kind: 'chamber', volumeM3: 80 } as const };
const trial = { world, frequencyHz: linearGrid(world.band, points), poses: turns('stirrer', positions), setup };
const costs = { add: { cpuMs: 0, longestMs: 0 }, estimate: { cpuMs: 0, longestMs: 0 } };

function timed<T>(steps: Steps<T>, cost: typeof costs.add): T {
  for (;;) {
    const start = process.cpuUsage();
    const step = steps.next();
    const { user, system } = process.cpuUsage(start);
    cost.cpuMs += (user + system) / 1000;
    cost.longestMs = Math.max(cost.longestMs, (user + system) / 1000);
    if (step.done) return step.value;
  }
}

const accumulator = loadSwitching.create(setupOf(trial));
for (const observation of observationsOf(trial)) timed(accumulator.add(observation), costs.add);
const estimate = timed(accumulator.estimate(), costs.estimate);
const peakMb = process.resourceUsage().maxRSS / 1024;
const { error, coverage } = score(estimate, truthOf(trial), 'mutual');
console.log(`Simulated: 64 elements, ${points} points, ${positions} positions
  one position  ${(costs.add.cpuMs / positions).toFixed(0)} ms of CPU, at most ${costs.add.longestMs.toFixed(0)} ms between yields
  the estimate  ${(costs.estimate.cpuMs / 1000).toFixed(1)} s of CPU, at most ${costs.estimate.longestMs.toFixed(0)} ms between yields
  peak memory   ${peakMb.toFixed(0)} MB, with the simulator's
  mutual error  ${(100 * error).toFixed(2)}%, and ${(100 * coverage).toFixed(0)}% within two sigma`);
