// Writes simulated analyser sweeps to try `zcorr analyze` on: node examples/sample-sweeps.mjs FOLDER
// Ports 1 and 2 are two log-periodic antennas, and port 3 is the source, in a chamber of 19 m³.
// It reaches into the simulator, which is not part of the library's interface.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadScene } from '../dist/sim/scene.js';
import { linearGrid } from '../dist/src/core/math/grid.js';
import { writeTouchstone } from '../dist/src/formats/sweeps/touchstone/writer.js';

const POSITIONS = 40;
const folder = process.argv[2] ?? 'sweeps';
const { world } = loadScene('directive-pair', { baseDirectory: '.' });
const frequencyHz = linearGrid(world.band, 1201);

mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, 'campaign.yaml'), 'format: 1\norigin: simulated\nelements: [left, right]\n', { flag: 'wx' });
for (let k = 0; k < POSITIONS; k++) {
  const network = world.network({ stirrer: (360 * k) / POSITIONS }, frequencyHz);
  await writeTouchstone(join(folder, `position_${k + 1}.s3p`), network, ['simulated']);
}
console.log(`${POSITIONS} simulated sweeps are in ${folder}`);
