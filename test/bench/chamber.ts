// `zcorr chamber`'s figures beside the truth, in simulated chambers with four lossy wire dipoles.
// Usage: npx tsx test/bench/chamber.ts

import { qualifyChamber } from '../../src/analysis/chamber.ts';
import { table } from '../../src/cli/print/terminal.ts';
import { recordingOf, turn, worldOf } from '../support/scene-recording.ts';

const CASES = [
  { seed: 1, decayTimeS: 120e-9, volumeM3: 19, efficiency: 0.7, sourceEfficiency: 0.9 },
  { seed: 2, decayTimeS: 300e-9, volumeM3: 40, efficiency: 0.95, sourceEfficiency: 0.6 },
  { seed: 3, decayTimeS: 60e-9, volumeM3: 8, efficiency: 0.4, sourceEfficiency: 1 },
];

const rows = [['decay time', 'found, elements open', 'backscatter', 'efficiency', 'found', 'source', 'found']];
for (const { seed, efficiency, ...chamber } of CASES) {
  const world = worldOf('row-of-four', (scene) => ({
    ...scene,
    seed,
    chamber,
    elements: [{ ...scene.elements[0], efficiency }],
  }));
  const points = Math.ceil(8 * chamber.decayTimeS * (world.band.highHz - world.band.lowHz));
  const poses = turn(60).map((stirrer) => ({ stirrer }));
  const report = await qualifyChamber(recordingOf(world, { poses, points, noise: 1e-4 }), {
    volumeM3: chamber.volumeM3,
  });
  const found = report.antennas.map(({ radiation }) => radiation.toFixed(3));
  rows.push([
    ...[chamber.decayTimeS, report.openDecayTimeS].map((seconds) => `${(1e9 * seconds).toFixed(1)} ns`),
    report.backscatter.toFixed(2),
    String(efficiency),
    found.slice(0, -1).join(' '),
    String(chamber.sourceEfficiency),
    found.at(-1),
  ]);
}
console.log(table(rows));
