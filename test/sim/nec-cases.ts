import { magnitude, subtract, valueAt } from '../../src/core/math/complex.ts';
import { zToS } from '../../src/core/network/network.ts';
import { matrixAt } from '../../src/core/network/pairs.ts';
import { readNetwork } from '../../src/formats/sweeps/readers.ts';
import { build } from './scenes.ts';

/** The largest |ΔS| of the reflections and of the transmissions. */
export function gapsFrom(file, scene) {
  const { frequencyHz, s } = readNetwork(`test/fixtures/${file}.s2p`);
  const truth = build(scene).world.truth(frequencyHz);
  const worst = [0, 0, 0, 0];
  frequencyHz.forEach((f, k) => {
    const ours = zToS(matrixAt(truth, k), 2, Float64Array.of(f)).s;
    for (let at = 0; at < 4; at++) {
      worst[at] = Math.max(worst[at], magnitude(subtract(valueAt(ours, at), valueAt(s, 4 * k + at))));
    }
  });
  return { reflection: Math.max(worst[0], worst[3]), transmission: Math.max(worst[1], worst[2]) };
}

export const wire = (fromM, toM, segments = 31, feed = false) => ({ fromM, toM, segments, feed });
export const upright = (x, half, feed = false) => wire([x, 0, -half], [x, 0, half], 31, feed);
const pairOf = (first, second) => ({
  band: '1.5GHz:2.5GHz',
  antennas: { first: { radiusM: 0.00015, ...first }, second: { radiusM: 0.00015, ...second } },
  elements: [{ antenna: 'first' }, { antenna: 'second' }],
  sphere: { radiusM: 10, dipoleLengthM: 0.001, points: 10 },
});

/** Each file in test/fixtures/wires holds nec2c's deck for the same wires. */
export const STRUCTURES = {
  parasitic: pairOf(
    { wires: [upright(0, 0.035, true), upright(-0.03, 0.038), upright(0.025, 0.032)] },
    { conductivitySPerM: 1e6, wires: [wire([0.1, -0.02, -0.03], [0.12, 0.02, 0.03], 31, true)] },
  ),
  bent: pairOf(
    {
      wires: [
        wire([0, 0, -0.018], [0, 0, 0.018], 15, true),
        wire([0, 0, 0.018], [0.02, 0, 0.018], 9),
        wire([0.02, 0, -0.018], [0, 0, -0.018], 9),
        wire([0, 0, 0.018], [0, 0.02, 0.018], 9),
      ],
    },
    { wires: [upright(0.07, 0.035, true)] },
  ),
  line: pairOf(
    {
      wires: [upright(0, 0.03, true), upright(-0.03, 0.038)],
      lines: [{ wires: [1, 2], impedanceOhm: 100, crossed: true }],
    },
    { wires: [upright(0.1, 0.035, true)] },
  ),
};
