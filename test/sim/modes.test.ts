import { describe, expect, it } from 'vitest';
import { syntheticChamber } from '../../sim/physics/synthetic.ts';
import { complexArray } from '../../src/core/math/complex.ts';
import { inverseDft } from '../../src/core/math/fourier.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { terminate } from '../../src/core/network/terminate.ts';
import { impedanceAt, largestGap } from './scenes.ts';

const C = 299_792_458;
const DECAY_S = 100e-9;
const POINTS = 1024;
const POSITIONS = 24;
const frequencyHz = linearGrid({ lowHz: 9e9, highHz: 11e9 }, POINTS);
/** Two matched antennas that do not couple, so whatever C_12 holds is the chamber's. */
const antennas = { frequencyHz: Float64Array.of(9e9, 11e9), ports: 2, s: complexArray(8) };
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

/** Modes within the half-power width of one, 1 / 2πτ, at 10 GHz. */
const volumeFor = (overlap) => (overlap * 2 * Math.PI * DECAY_S * C ** 3) / (8 * Math.PI * 1e20);
/** Stirring and absorption then end the unstirred echoes equally fast, so half of the power is unstirred. */
const modeShiftHz = 1 / (4 * Math.PI * DECAY_S);
const worldOf = (overlap, keys) =>
  syntheticChamber({ antennas, volumeM3: volumeFor(overlap), decayTimeS: DECAY_S, seed: 1, modeShiftHz, ...keys });

/** C_11, C_22 and C_12 over what the law gives for C_11, less their free-space values, from two halves of the turn. */
function ripples(overlap, keys = {}) {
  const world = worldOf(overlap, keys);
  const entries = [
    [0, 0],
    [1, 1],
    [0, 1],
  ];
  const halves = [0, 1].map(() => entries.map(([i, j]) => new Float64Array(POINTS).fill(i === j ? -1 : 0)));
  for (let position = 0; position < POSITIONS; position++) {
    const { re, im } = impedanceAt(world, { stirrer: (360 * position) / POSITIONS }, frequencyHz);
    frequencyHz.forEach((f, k) => {
      // The source has 20 dB of return loss, behind 1 ns there and back.
      const sourceOhm = (50 * 0.99) / (1.01 - 0.2 * Math.cos(2 * Math.PI * f * 1e-9));
      const law = ((C / f) ** 2 * C * DECAY_S * sourceOhm * 50) / (2 * Math.PI * volumeFor(overlap));
      entries.forEach(([i, j], entry) => {
        const [a, b] = [9 * k + 3 * i + 2, 9 * k + 3 * j + 2];
        halves[Math.floor((2 * position) / POSITIONS)][entry][k] +=
          (re[a] * re[b] + im[a] * im[b]) / law / (POSITIONS / 2);
      });
    });
  }
  const [first, second] = halves;
  return { first, second, shared: (a, b = a) => mean(first[a].map((value, k) => value * second[b][k])) };
}

describe('a chamber whose modes are partly stirred', () => {
  // Lorentzians at random frequencies add up with a relative variance of 1 / πM, for an overlap M. Half is unstirred.
  const crowding = (overlap) => 1 / (2 * Math.PI * overlap);
  // One chamber's variance scatters by about a fifth.
  const expectNear = (found, wanted) => expect(Math.abs(found / wanted - 1)).toBeLessThan(0.45);
  const low = ripples(6);

  it("keeps the law's mean", () => {
    for (const entry of [0, 1, 2])
      expect(Math.abs(mean(low.first[entry]) + mean(low.second[entry])) / 2).toBeLessThan(0.05);
  });

  it('leaves the same ripple in both halves of the turn, which falls as the overlap grows', () => {
    // The square of a mode's Gaussian shape has a second moment of 3, and the product of two has 1.
    expectNear((low.shared(0) + low.shared(1)) / 2, 3 * crowding(6));
    expectNear(low.shared(2), crowding(6));
    expectNear(ripples(12).shared(2), crowding(12));
    expect(Math.abs(ripples(6, { modeShiftHz: undefined }).shared(2))).toBeLessThan(crowding(6) / 5);
  });

  it('leaves an array that moves only the ripple that all its elements share', () => {
    const { shared } = ripples(6, { arrayMoves: true });
    expectNear((shared(0, 1) + shared(1, 0)) / 2, crowding(6));
    expectNear((shared(0) + shared(1)) / 2, crowding(6));
    expect(Math.abs(shared(2))).toBeLessThan(crowding(6) / 5);
  });

  it('shows that ripple as a floor that absorption and stirring both wear down', () => {
    const binsPerDecay = DECAY_S * 2e9;
    const [early, late] = [0.25, 1.25].map((decays) =>
      mean(
        [0, 1, 2].map((entry) => {
          const [a, b] = [low.first, low.second].map((half) =>
            inverseDft({ re: half[entry], im: new Float64Array(POINTS) }),
          );
          const power = a.re.map((re, at) => re * b.re[at] + a.im[at] * b.im[at]);
          return mean(power.slice(decays * binsPerDecay, (decays + 0.75) * binsPerDecay));
        }),
      ),
    );
    expect(Math.abs(Math.log(early / late) - 2)).toBeLessThan(0.6);
  });

  it.each([true, false])('is reciprocal and leaves the truth alone, with echoes between elements %s', (echoes) => {
    const world = worldOf(6, { echoesBetweenElements: echoes });
    const grid = frequencyHz.slice(0, 9);
    const network = world.network({ stirrer: 5 }, grid);
    const { re } = network.s;
    for (let k = 0; k < 81; k += 9)
      expect(Math.hypot(re[k + 1] - re[k + 3], re[k + 2] - re[k + 6])).toBeLessThan(1e-12);
    expect(world.truth(grid).re[0]).toBeCloseTo(50, 6);
    const gamma = { re: new Float64Array(18).fill(0.5), im: new Float64Array(18).fill(0.2) };
    expect(
      largestGap(world.terminated({ stirrer: 5 }, grid, gamma).voltages, terminate(network, gamma).voltages),
    ).toBeLessThan(1e-6);
  });
});
