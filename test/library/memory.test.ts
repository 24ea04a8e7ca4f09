import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { syntheticChamber } from '../../sim/physics/synthetic.ts';
import { readerOf } from '../../sim/readings.ts';
import { linearGrid } from '../../src/core/math/grid.ts';
import { readNetwork } from '../../src/formats/sweeps/readers.ts';
import { analyze, type Coupling } from '../../src/index.ts';
import { MODEL } from '../support/campaign.ts';
import { turn } from '../support/scene-recording.ts';
import { scratch } from '../support/scratch.ts';

const world = syntheticChamber({ antennas: readNetwork(MODEL), volumeM3: 19, decayTimeS: 100e-9, seed: 1 });
const frequencyHz = linearGrid({ lowHz: 1.95e9, highHz: 2.05e9 }, 101);
const loads = { high: { resistanceOhm: 1000, capacitanceF: 0.3e-12 }, low: { resistanceOhm: 50 } };
const CHAMBER = { volumeM3: 19, decayTimeS: 100e-9, estimator: 'published' } as const;

const traceOf = ({ re, im }, at: number, stride: number) => ({
  re: Array.from(frequencyHz, (_, k) => re[k * stride + at]),
  im: Array.from(frequencyHz, (_, k) => im[k * stride + at]),
});

/** Each row has a gain of its own, so that a transpose would show. */
const networks = turn(8).map((stirrer) => {
  const { s } = world.network({ stirrer }, frequencyHz);
  for (const part of [s.re, s.im])
    for (let at = 0; at < part.length; at++) part[at] *= 1 - 0.1 * Math.floor((at % 9) / 3);
  return [0, 1, 2].map((i) => [0, 1, 2].map((j) => traceOf(s, 3 * i + j, 9)));
});

const voltages = turn(8).map((stirrer) =>
  Object.fromEntries(
    Object.entries(loads).map(([name, load]) => {
      const state = { name, loads: [load, load] };
      const read = readerOf(world, 'voltages')({ pose: { stirrer }, frequencyHz, elements: [0, 1], load: state });
      const sourceReflection = traceOf(read.sourceReflection, 0, 1);
      return [name, { voltages: [0, 1].map((i) => traceOf(read.voltages, i, 2)), sourceReflection }];
    }),
  ),
);

function writeCsv(folder: string, position: number, traces: [string, { re: number[]; im: number[] }][]): void {
  const header = ['Frequency', ...traces.flatMap(([name]) => [`${name}_Real`, `${name}_Imaginary`])];
  const rows = Array.from(frequencyHz, (f, k) => [f, ...traces.flatMap(([, { re, im }]) => [re[k], im[k]])]);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `${position}.csv`), `${[header, ...rows].join('\n')}\n`);
}

function folderOf(positions: typeof networks): string {
  const folder = scratch();
  for (const [at, s] of positions.entries()) {
    const traces = s.flatMap((row, i) => row.map((trace, j) => [`S${i + 1}${j + 1}`, trace]));
    writeCsv(folder, at, traces);
  }
  return folder;
}

/** To the last digits, which the text of a file may round. */
function expectSame(found: Coupling, wanted: Coupling): void {
  const facts = ({ summary }: Coupling) => [
    summary.positions,
    summary.estimator,
    summary.elements.map(({ name }) => name),
    summary.warnings.map(({ code }) => code).sort(),
  ];
  expect(facts(found)).toEqual(facts(wanted));
  const numbers = (coupling: Coupling) =>
    [coupling.impedanceOhm(1, 2), coupling.impedanceOhm(2, 2), coupling.sigmaOhm(1, 2)].flatMap(({ re, im }) => [
      ...re,
      ...im,
    ]);
  expect(numbers(found)).toEqual(numbers(wanted).map((value) => expect.closeTo(value, 7)));
}

function changed<T>(positions: T, change: (copy: T) => unknown): T {
  const copy = structuredClone(positions);
  change(copy);
  return copy;
}

describe('sweeps in memory give what their folder gives', () => {
  it.each([3, 1])('as S-parameters, with the source on port %i', async (sourcePort) => {
    const options = { ...CHAMBER, sourcePort };
    expectSame(
      await analyze({ frequencyHz, positions: networks }, options),
      await analyze(folderOf(networks), options),
    );
  });

  it('as voltages under named loads, in whatever order a position lists them', async () => {
    const folder = scratch();
    const elements = ['north', 'south'];
    writeFileSync(join(folder, 'campaign.yaml'), JSON.stringify({ loads, elements }));
    for (const [at, position] of voltages.entries()) {
      for (const [
        name,
        {
          voltages: [first, second],
          sourceReflection,
        },
      ] of Object.entries(position)) {
        writeCsv(join(folder, name), at, Object.entries({ V1: first, V2: second, Source: sourceReflection }));
      }
    }
    const positions = voltages.map(({ high, low }) => ({ low, high }));
    const found = await analyze({ frequencyHz, loads, elements, positions });
    expect(found.summary.estimator).toBe('load-switching');
    expectSame(found, await analyze(folder));
  });

  it("with a copy and a direction that was not measured, and leave the program's data alone", async () => {
    const positions = changed([...networks, networks[2]], (all) => {
      for (const s of all) for (const part of [s[0][2].re, s[0][2].im]) part.fill(0);
    });
    const found = await analyze({ frequencyHz, positions }, CHAMBER);
    expect(found.summary.positions).toBe(8);
    expect(found.summary.warnings.map(({ message }) => message).join()).toMatch(
      /S13 = S31.*positions\[8\] repeats positions\[2\]/,
    );
    expect(positions[0][0][2].re[0]).toBe(0);
    expectSame(found, await analyze(folderOf(positions), CHAMBER));
  });

  it('from a generator, or from a list that refills one buffer on demand', async () => {
    const wanted = await analyze({ frequencyHz, positions: networks }, CHAMBER);
    const buffer = structuredClone(networks[0]);
    const at = (index: number) => Object.assign(buffer, networks[index]);
    expectSame(await analyze({ frequencyHz, positions: { length: 8, at } }, CHAMBER), wanted);
    expectSame(await analyze({ frequencyHz, positions: networks.values() }, CHAMBER), wanted);
  });
});

const withS = (change) => ({ positions: changed(networks, change) });
const withV = (change) => ({ loads, positions: changed(voltages, change) });
function* endless() {
  for (;;) yield networks[0];
}

it.each([
  ['bad-number', 'positions[5][1][2].im[7]: "NaN"', withS((all) => all[5][1][2].im.fill(Number.NaN, 7))],
  ['bad-number', 'positions[0][0][0].re[0]: "0.1"', withS((all) => all[0][0][0].re.fill('0.1'))],
  ['bad-number', 'positions[0][0][0].re[0]: "9.9e+37"', withS((all) => all[0][0][0].re.fill(9.9e37))],
  ['incomplete-sweep', 'positions[2][0][1].re: has 100 values', withS((all) => all[2][0][1].re.pop())],
  ['incomplete-sweep', 'positions[3][1]: has 2 traces, and must have 3', withS((all) => all[3][1].pop())],
  ['incomplete-sweep', 'positions[4]: has 2 rows', withS((all) => all[4].pop())],
  ['incomplete-sweep', 'positions[0]: must be a list of rows of S (voltages need `loads`)', { positions: voltages }],
  ['incomplete-sweep', 'positions: must be a list', { positions: [] }],
  ['incomplete-sweep', 'positions[6].low.voltages: must be a list', withV((all) => delete all[6].low)],
  ['incomplete-sweep', 'positions[1].high.voltages: has 1 traces', withV((all) => all[1].high.voltages.pop())],
  ['invalid-config', 'positions[1]: "hihg" is no load state', withV((all) => Object.assign(all[1], { hihg: {} }))],
  ['invalid-config', 'load: unknown key; did you mean "loads"?', { load: loads }],
  ['invalid-config', 'elements: has 1 name(s)', { elements: ['lonely'] }],
  ['bad-frequency', 'frequencyHz[1]: 2.049 GHz follows 2.05 GHz', { frequencyHz: frequencyHz.toReversed() }],
  ['stirrer-stuck', 'All 2 sweeps', { positions: [networks[0], networks[0]] }],
  ['too-few-positions', 'one position only', { positions: [networks[0]] }],
  ['too-large', '250000 frequencies', { frequencyHz: { length: 1e9 } }],
  ['too-large', '129 ports', { positions: [{ length: 1e9 }] }],
  ['too-large', '100000 positions', { positions: { length: 1e9, at() {} } }],
  ['too-large', '100000 positions', { positions: endless() }],
])('sweeps in memory are refused as %s: %s', async (code, words, change) => {
  await expect(analyze({ frequencyHz, positions: networks, ...change }, CHAMBER)).rejects.toMatchObject({
    code,
    message: expect.stringContaining(words),
  });
});
