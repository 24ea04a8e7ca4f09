// Simulated arrays whose impedance is known, each as a function of a seed.

import { loadScene } from '../../sim/scene.ts';
import { complexArray, multiply, polar, setValue, valueAt } from '../../src/core/math/complex.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import type { Network } from '../../src/core/network/network.ts';
import { zToS } from '../../src/core/network/network.ts';
import { matrixAt } from '../../src/core/network/pairs.ts';
import { modelChamber, statesOf, type Trial, turns } from '../support/switching.ts';

const field = { kind: 'chamber', volumeM3: 19 } as const;

function chamber(model: string, points: number, positions: number, options = {}, more: Partial<Trial> = {}) {
  return (seed: number): Trial => {
    const world = modelChamber(model, { seed, efficiency: 0.8, sourceEfficiency: 0.9, ...options });
    const frequencyHz = points > 1 ? linearGrid(world.band, points) : Float64Array.of(2e9);
    return {
      world,
      frequencyHz,
      poses: turns('stirrer', positions),
      seed,
      setup: { field, sourceEfficiency: 0.9 },
      ...more,
    };
  };
}

function scene(name: string, points: number, more: Partial<Trial>) {
  return (seed: number): Trial => {
    const { world, loads } = loadScene(name, { baseDirectory: '.', seed });
    const frequencyHz = linearGrid(world.band, points);
    return { world, frequencyHz, poses: [], seed, ...more, setup: { loadStates: loads, ...more.setup } };
  };
}

const someSources = (...places: number[]) => places.map((place) => ({ source: 30 * place }));
const twoAxes = turns('source', 6).flatMap((source) => turns('stirrer', 5).map((pose) => ({ ...pose, ...source })));

export const SWITCHING_CASES: Record<string, (seed: number) => Trial> = {
  'four dipoles, 2001 points, 30 positions': chamber('dipole-row.s4p', 2001, 30),
  'four dipoles, 2001 points, 6 positions': chamber('dipole-row.s4p', 2001, 6),
  'four dipoles, 2001 points, 4 positions': chamber('dipole-row.s4p', 2001, 4),
  'four dipoles, 101 points': chamber('dipole-row.s4p', 101, 30),
  'four dipoles, one frequency': chamber('dipole-row.s4p', 1, 30),
  'four dipoles, noise at -50 dB': chamber('dipole-row.s4p', 2001, 30, {}, { noise: 3e-3 }),
  'four dipoles, unequal channels': chamber(
    'dipole-row.s4p',
    2001,
    30,
    {},
    {
      gain: (i, f) => polar([1, 1.3, 0.8, 1][i], [0, 0.5, -0.7, 0.2][i] - 2 * Math.PI * f * i * 0.3e-9),
    },
  ),
  'four dipoles, 30 positions worth 5': chamber('dipole-row.s4p', 2001, 30, { decorrelationDeg: { stirrer: 40 } }),
  'four dipoles, 101 points, 30 positions worth 5': chamber('dipole-row.s4p', 101, 30, {
    decorrelationDeg: { stirrer: 40 },
  }),
  'four dipoles, 5 stirrer x 6 source, 101 points': chamber(
    'dipole-row.s4p',
    101,
    30,
    {},
    {
      poses: twoAxes,
      setup: { field, sourceEfficiency: 0.9, stirrerPositions: 5 },
    },
  ),
  'log-periodic pair, 6001 points, 30 positions': chamber('lpda-pair.s2p', 6001, 30),
  'log-periodic pair, 41 points': chamber('lpda-far.s2p', 41, 30),
  'wire dipoles in plane waves, 1601 points': scene('row-of-four', 1601, {
    poses: turns('stirrer', 30),
    setup: { field, sourceEfficiency: 0.9 },
  }),
  'buried array, 201 points, 12 sources': scene('buried-array', 201, { poses: turns('source', 12) }),
  'buried array, 21 points, 12 sources': scene('buried-array', 21, { poses: turns('source', 12) }),
  'buried array, 201 points, 5 sources': scene('buried-array', 201, { poses: someSources(2, 3, 5, 6, 8) }),
  'buried array, 201 points, 4 sources': scene('buried-array', 201, { poses: someSources(3, 5, 6, 8) }),
  'buried array, noise at -60 dB': scene('buried-array', 201, { poses: turns('source', 12), noise: 1e-3 }),
};

/** The same trial on open elements, with their efficiency given. */
const open =
  (trialOf: (seed: number) => Trial, efficiency = 0.8) =>
  (seed: number): Trial => {
    const trial = trialOf(seed);
    const names = trial.world.elementNames;
    const setup = { loadStates: statesOf(names.length, {}), efficiency: names.map(() => efficiency) };
    return { ...trial, setup: { ...trial.setup, ...setup } };
  };

/** Open, a mismatched antenna and its cable resonate in peaks a few points wide. */
function behindCables(model: string, delayS: number): Network {
  const {
    band,
    truth,
    elementNames: { length: ports },
  } = modelChamber(model);
  const frequencyHz = linearGrid(band, 6001);
  const [z, s] = [truth(frequencyHz), complexArray(frequencyHz.length * ports ** 2)];
  frequencyHz.forEach((f, k) => {
    const bare = zToS(matrixAt(z, k), ports, Float64Array.of(f)).s;
    const cables = polar(0.98, -4 * Math.PI * f * delayS);
    for (let at = 0; at < ports ** 2; at++) setValue(s, k * ports ** 2 + at, multiply(valueAt(bare, at), cables));
  });
  return { frequencyHz, ports, s };
}

export const CORRELATION_CASES: Record<string, (seed: number) => Trial> = {
  'four dipoles, 2001 points, 30 positions': open(chamber('dipole-row.s4p', 2001, 30, { kFactor: 0.1 })),
  'four dipoles, 30 positions worth 7': open(
    chamber('dipole-row.s4p', 2001, 30, { decorrelationDeg: { stirrer: 40 } }),
  ),
  'two dipoles, 6 positions, noise at -50 dB': open(
    chamber('dipoles-near.s2p', 4001, 6, { decayTimeS: 150e-9 }, { noise: 3e-3 }),
  ),
  'two dipoles 10 wavelengths apart': open(chamber('dipoles-far.s2p', 4001, 30, { decayTimeS: 150e-9 })),
  'log-periodic pair, resonant': open(chamber('lpda-pair.s2p', 6001, 30)),
  'log-periodic pair, weakly coupled': open(chamber('lpda-far.s2p', 6001, 30)),
  'log-periodic pair behind cables': open(
    chamber('lpda-pair.s2p', 6001, 30, { antennas: behindCables('lpda-pair.s2p', 3e-9) }),
  ),
  'two dipoles behind cables': open(
    chamber('dipoles-near.s2p', 6001, 30, { antennas: behindCables('dipoles-near.s2p', 4e-9) }),
  ),
  'wire dipoles in plane waves': open(
    scene('row-of-four', 1601, { poses: turns('stirrer', 30), setup: { field, sourceEfficiency: 0.9 } }),
    1,
  ),
};
