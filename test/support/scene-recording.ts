import { seededRandom } from '../../sim/random.ts';
import { readerOf } from '../../sim/readings.ts';
import { buildScene, scenePath } from '../../sim/scene.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { openState } from '../../src/core/network/loads.ts';
import { readYaml } from '../../src/formats/config/config.ts';

/** A shipped scene's world, after `change` has had its way with the scene as written. */
export function worldOf(name, change = (scene) => scene) {
  return buildScene(change(readYaml(scenePath(name, '.'))), name, { baseDirectory: '.' }).world;
}

export const turn = (count) => Array.from({ length: count }, (_, at) => (360 * at) / count);

/** What a bench would record in a world, held in memory. */
export function recordingOf(
  world,
  { poses, points, band = world.band, reads = 'network', channels = 'all', load, noise = 0 },
) {
  const frequencyHz = linearGrid(band, points);
  const all = world.elementNames.map((_, i) => i);
  const state = load ? { name: 'load', loads: all.map(() => load) } : openState(all.length);
  const reader = readerOf(world, reads);
  const random = seededRandom('receiver');
  const positions = poses.map((pose, rank) => {
    const captures = (channels === 'all' ? [all] : all.map((i) => [i])).map((elements) => {
      const reading = reader({ pose, frequencyHz, elements, load: state });
      for (const values of noise > 0 ? [reading.s.re, reading.s.im] : []) {
        for (let at = 0; at < values.length; at++) values[at] += noise * random.normal();
      }
      return { load: state.name, reading };
    });
    return { pose, rank, captures };
  });
  const setup = {
    source: 'the scene',
    origin: 'simulated',
    frequencyHz,
    elementNames: world.elementNames,
    loadStates: [state],
    reads,
    channels,
    plannedPositions: poses.length,
    options: {},
    warnings: [],
  };
  return { setup, poses, read: (index) => positions[index] };
}
