import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { syntheticChamber } from '../../sim/physics/synthetic.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { readNetwork } from '../../src/formats/sweeps/readers.ts';
import { writeTouchstone } from '../../src/formats/sweeps/touchstone/writer.ts';

export const MODEL = join(import.meta.dirname, '../fixtures/models/dipoles-near.s2p');

/** Simulated three-port sweeps of two dipoles and a source in a 19 m³ chamber, one file for each position. */
export async function writeCampaign(folder: string, { positions = 12, points = 401 } = {}): Promise<string> {
  const world = syntheticChamber({ antennas: readNetwork(MODEL), volumeM3: 19, decayTimeS: 100e-9, seed: 1 });
  const frequencyHz = linearGrid({ lowHz: 1.8e9, highHz: 2.2e9 }, points);
  mkdirSync(folder, { recursive: true });
  for (let k = 0; k < positions; k++) {
    await writeTouchstone(
      join(folder, `position_${k + 1}.s3p`),
      world.network({ stirrer: (360 * k) / positions }, frequencyHz),
    );
  }
  return folder;
}
