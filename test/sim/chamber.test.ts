import { describe, expect, it } from 'vitest';
import { syntheticChamber } from '../../sim/physics/synthetic.ts';
import { relativeError } from '../../src/core/math/agreement.ts';
import { cholesky } from '../../src/core/math/cholesky.ts';
import { complexArray, complexView } from '../../src/core/math/complex.ts';
import { inverseDft } from '../../src/core/math/fourier.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { admittanceOf } from '../../src/core/network/loads.ts';
import { sToZ } from '../../src/core/network/network.ts';
import { traceOf } from '../../src/core/network/pairs.ts';
import { reflectionOf, terminate } from '../../src/core/network/terminate.ts';
import { readNetwork } from '../../src/formats/sweeps/readers.ts';
import { toPairTraces } from '../support/impedance.ts';
import { build, impedanceAt, largestGap, written } from './scenes.ts';

const C = 299_792_458;
const row = written('row-of-four');
const chamberOf = (chamber = {}, count = 2, keys = {}) =>
  build({
    ...row,
    elements: [{ antenna: 'dipole', repeat: { count, stepM: [0.04, 0, 0] } }],
    chamber: { volumeM3: 20, decayTimeS: 100e-9, ...chamber },
    ...keys,
  }).world;

const entry = (z, ports, i, j) => {
  const pick = (values) => values.filter((_, at) => at % ports ** 2 === i * ports + j);
  return { re: pick(z.re), im: pick(z.im) };
};
const sum = (values) => values.reduce((total, value) => total + value, 0);
const stirred = (world, frequencyHz, count) =>
  Array.from({ length: count }, (_, k) => impedanceAt(world, { stirrer: (360 * k) / count }, frequencyHz));
const meanOf = (traces) => {
  const mean = (part) => traces[0][part].map((_, k) => sum(traces.map((trace) => trace[part][k])) / traces.length);
  return { re: mean('re'), im: mean('im') };
};
/** Re⟨a·b*⟩ over positions, at each frequency. */
const correlation = (a, b) =>
  a[0].re.map((_, k) => sum(a.map((one, p) => one.re[k] * b[p].re[k] + one.im[k] * b[p].im[k])) / a.length);
const variance = (traces) => {
  const mean = [meanOf(traces)];
  return correlation(traces, traces).map((power, k) => power - correlation(mean, mean)[k]);
};

/** From the power in two spans of delay, 2τ apart. */
function decayTimeOf(world, lowHz, nominalS) {
  const points = 512;
  const frequencyHz = Float64Array.from({ length: points }, (_, k) => lowHz + k / (16 * nominalS));
  let [early, late] = [0, 0];
  for (const z of stirred(world, frequencyHz, 60)) {
    const trace = entry(z, 3, 0, 2);
    const taper = (values) => values.map((value, k) => value * Math.sin((Math.PI * k) / points));
    const { re, im } = inverseDft({ re: taper(trace.re), im: taper(trace.im) });
    const power = (from) => sum(re.slice(from, from + 64).map((value, at) => value ** 2 + im[from + at] ** 2));
    early += power(16);
    late += power(80);
  }
  return (2 * nominalS) / Math.log(early / late);
}

describe('a chamber around wires', () => {
  const frequencyHz = linearGrid({ lowHz: 1.8e9, highHz: 2.2e9 }, 101);

  it('gives rise to the correlation law [3.27], with its efficiencies', () => {
    const elements = [
      { antenna: 'dipole', efficiency: 0.6 },
      { antenna: 'dipole', atM: [0.03, 0, 0] },
    ];
    const world = chamberOf({ sourceEfficiency: 0.8 }, 2, { elements });
    const z = stirred(world, frequencyHz, 150);
    const [one, two, source] = [0, 1, 2].map((i) => z.map((matrix) => entry(matrix, 3, i, 2)));
    const sourceOhm = meanOf(source).re;
    const law = frequencyHz.map((f, k) => ((C / f) ** 2 * C * 100e-9 * 0.8 * sourceOhm[k]) / (2 * Math.PI * 20));
    const truth = world.truth(frequencyHz);
    const ratio = (a, b, i, j) => sum(correlation(a, b).map((c, k) => c / law[k])) / sum(traceOf(truth, i, j).re);
    expect(Math.abs(ratio(one, one, 0, 0) - 0.6)).toBeLessThan(0.02);
    expect(Math.abs(ratio(two, two, 1, 1) - 1)).toBeLessThan(0.03);
    expect(Math.abs(ratio(one, two, 0, 1) - 1)).toBeLessThan(0.04);
  });

  it('returns twice the power to the antenna that sent it [3.33]', () => {
    const z = stirred(chamberOf(), frequencyHz, 100);
    const [own, source, between] = [
      [0, 0],
      [2, 2],
      [0, 2],
    ].map(([i, j]) => variance(z.map((m) => entry(m, 3, i, j))));
    const backscatter = sum(own.map((power, k) => Math.sqrt(power * source[k]))) / sum(between);
    expect(Math.abs(backscatter - 2)).toBeLessThan(0.1);
  });

  it('decays in the time that its table gives for each frequency', () => {
    const decayTimeS = [
      [1.4e9, 200e-9],
      [1.9e9, 200e-9],
      [2.1e9, 100e-9],
      [2.8e9, 100e-9],
    ];
    const world = chamberOf({ decayTimeS });
    expect(Math.abs(decayTimeOf(world, 1.6e9, 200e-9) / 200e-9 - 1)).toBeLessThan(0.04);
    expect(Math.abs(decayTimeOf(world, 2.3e9, 100e-9) / 100e-9 - 1)).toBeLessThan(0.04);
  });

  it('keeps that decay time with its ports open, however much matched antennas would absorb', () => {
    expect(Math.abs(decayTimeOf(chamberOf({ volumeM3: 1.5 }), 1.5e9, 100e-9) / 100e-9 - 1)).toBeLessThan(0.05);
  });

  it.each([0, 0.5])('has an unstirred part of K = %d', (kFactor) => {
    const traces = stirred(chamberOf({ kFactor }), frequencyHz, 100).map((z) => entry(z, 3, 1, 2));
    const mean = [meanOf(traces)];
    // The mean of 100 positions holds a hundredth of the stirred power.
    expect(Math.abs(sum(correlation(mean, mean)) / sum(variance(traces)) - 0.01 - kFactor)).toBeLessThan(0.04);
  });

  it.each(['stirrer', 'source'])('decorrelates gradually as the %s turns, and repeats after a turn', (axis) => {
    const world = chamberOf({ decorrelationDeg: { [axis]: 8 } });
    const turned = (byDeg) =>
      Array.from({ length: 12 }, (_, k) => entry(impedanceAt(world, { [axis]: 30 * k - byDeg }, frequencyHz), 3, 0, 2));
    const start = turned(0);
    const likeness = (byDeg) => sum(correlation(start, turned(byDeg))) / sum(correlation(start, start));
    for (const byDeg of [2, 8, 20])
      expect(Math.abs(likeness(byDeg) - Math.exp(-((byDeg / 8) ** 2)))).toBeLessThan(0.08);
    expect(turned(360)).toEqual(start);
  });

  it('leaves nothing in common between stirrer angles that are far apart', () => {
    const traces = stirred(chamberOf(), frequencyHz.slice(40, 60), 200).map((z) => entry(z, 3, 0, 2));
    const power = sum(correlation(traces, traces));
    const likeness = (lag) => sum(correlation(traces, [...traces.slice(lag), ...traces.slice(0, lag)])) / power;
    const rms = Math.hypot(...Array.from({ length: 80 }, (_, at) => likeness(at + 10))) / Math.sqrt(80);
    // Chance alone gives 1 / √(2 · 200 · 20), which is 0.011.
    expect(rms).toBeLessThan(0.018);
  });

  it.each([true, false])('stays passive at the limit of its loading, with echoes between elements %s', (echoes) => {
    const world = chamberOf({ volumeM3: echoes ? 0.61 : 1, echoesBetweenElements: echoes }, echoes ? 1 : 2);
    const grid = linearGrid({ lowHz: 1.4e9, highHz: 1.5e9 }, 101);
    const ports = world.elementNames.length + 1;
    for (const z of stirred(world, grid, 100)) {
      const passive = grid.every(
        (_, k) =>
          cholesky(
            { re: complexView(z, k * ports ** 2, ports ** 2).re },
            ports,
            { re: new Float64Array(ports ** 2) },
            1e-9,
          ) < 0,
      );
      expect(passive).toBe(true);
    }
  });

  it('is reciprocal, and depends on its seed', () => {
    const { s } = chamberOf().network({ stirrer: 3 }, frequencyHz);
    expect(largestGap(entry(s, 3, 0, 2), entry(s, 3, 2, 0))).toBeLessThan(1e-12);
    expect(largestGap(s, chamberOf({}, 2, { seed: 2 }).network({ stirrer: 3 }, frequencyHz).s)).toBeGreaterThan(0.01);
  });

  it.each([true, false])('gives the voltages of its whole network under any loads, with echoes %s', (echoes) => {
    const elements = [{ antenna: 'dipole', turntable: true, repeat: { count: 5, stepM: [0.04, 0, 0] } }];
    const antennas = {
      dipole: { radiusM: 5e-4, wires: [{ fromM: [0, -0.02, -0.03], toM: [0, 0.02, 0.03], feed: true }] },
    };
    const world = chamberOf({ echoesBetweenElements: echoes, kFactor: 0.3 }, 5, { antennas, elements });
    const grid = frequencyHz.slice(0, 7);
    const under = (load) => reflectionOf(admittanceOf({ name: '', loads: [0, 1, 2, 3, 4].map(load) }, grid));
    const short = { ...complexArray(35), re: new Float64Array(35).fill(-1) };
    const mixed = under((i) => ({ resistanceOhm: 20 + 100 * i, capacitanceF: i * 1e-12 }));
    for (const pose of [{ stirrer: 10 }, { stirrer: 20 }, { stirrer: 20, turntable: 30 }]) {
      for (const gamma of [under(() => ({})), under(() => ({ resistanceOhm: 50 })), mixed, short]) {
        const [quick, whole] = [world.terminated(pose, grid, gamma), terminate(world.network(pose, grid), gamma)];
        expect(largestGap(quick.voltages, whole.voltages)).toBeLessThan(1e-7);
        expect(largestGap(quick.sourceReflection, whole.sourceReflection)).toBeLessThan(1e-8);
      }
    }
  });
});

describe('a chamber around a Touchstone file', () => {
  const antennas = readNetwork('test/fixtures/models/dipole-row.s4p');
  const options = { antennas, volumeM3: 40, decayTimeS: 50e-9, seed: 3 };

  it("has the file's matrix as its truth, and as its mean over the stirrer", () => {
    const world = syntheticChamber(options);
    const expected = toPairTraces(sToZ(antennas), 4);
    expect(largestGap(world.truth(antennas.frequencyHz), expected)).toBeLessThan(1e-9);
    const mean = meanOf(stirred(world, antennas.frequencyHz, 60).map((z) => entry(z, 5, 0, 1)));
    expect(relativeError(mean.re, traceOf(expected, 0, 1).re)).toBeLessThan(0.05);
  });

  it('refuses an antenna with a negative resistance', () => {
    const active = {
      frequencyHz: Float64Array.of(1e9),
      ports: 1,
      s: { re: Float64Array.of(1.2), im: Float64Array.of(0) },
    };
    expect(() => syntheticChamber({ ...options, antennas: active })).toThrow(/Port 1 .* 1 GHz/);
  });
});
