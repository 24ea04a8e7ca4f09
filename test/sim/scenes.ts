import { buildScene, scenePath } from '../../sim/scene.ts';
import { sToZ } from '../../src/core/network/network.ts';
import { readYaml } from '../../src/formats/config/config.ts';

export const build = (scene) => buildScene(scene, 'scene.yaml', { baseDirectory: 'test/fixtures/models' });

/** A shipped scene as it is written. */
export const written = (name) => readYaml(scenePath(name, '.'));

/** Z of the elements and the source, at [(point · ports + i) · ports + j]. */
export const impedanceAt = (world, pose, frequencyHz) => sToZ(world.network(pose, frequencyHz));

export const largestGap = (a, b) =>
  a.re.reduce((worst, re, at) => Math.max(worst, Math.hypot(re - b.re[at], a.im[at] - b.im[at])), 0);
