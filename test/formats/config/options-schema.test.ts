import { join } from 'node:path';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { checkConfig } from '../../../src/formats/config/config.ts';
import {
  analysisShape,
  loadStatesSchema,
  resolveLoadStates,
  resolveOptions,
} from '../../../src/formats/config/options-schema.ts';
import { folderOf, refusal } from '../files.ts';

const base = folderOf({
  'eta.csv': 'frequency_hz,north,source\n1e9,0.5,0.9\n2e9,0.6,0.8\n',
  'cable.s2p': '# GHz S RI R 50\n1 0.11 0 0.21 0 0.12 0 0.22 0\n',
  'load.s1p': '# GHz S RI R 50\n1 0.9 -0.1\n',
});
const parse = (value) => checkConfig(value, z.strictObject(analysisShape), 'plan');
const options = (value) => resolveOptions(parse(value), base);
const loads = (value, directory) => resolveLoadStates(checkConfig(value, loadStatesSchema, 'loads'), 2, directory);

test("the flags' spellings and units give the same options, and absent keys stay absent", () => {
  expect(
    options({ volume: '19 m3', 'decay-time': '230ns', 'source-port': 1, band: '1G:2G', reference: 'Direct' }),
  ).toStrictEqual({
    volumeM3: 19,
    decayTimeS: 230e-9,
    sourcePort: 1,
    band: { lowHz: 1e9, highHz: 2e9 },
    reference: 'direct',
  });
});

test.each([
  [0.8, [0.8]],
  ['0,8', [0.8]],
  ['0.8, 70%', [0.8, 0.7]],
  [
    [0.8, '0.7'],
    [0.8, 0.7],
  ],
  [{ frequencyHz: ['1 GHz'], values: [0.5] }, [{ frequencyHz: [1e9], values: [0.5] }]],
  ['eta.csv', [{ frequencyHz: [1e9, 2e9], values: [0.5, 0.6] }]],
])('an efficiency of %j', (efficiency, expected) => {
  expect(options({ efficiency }).efficiency).toMatchObject(expected);
});

test('files are read relative to the base', () => {
  expect(
    options({ sourceEfficiency: 'eta.csv', feeds: ['cable.s2p', { delayS: '2 ns' }], reference: 'a.s2p' }),
  ).toEqual({
    sourceEfficiency: { frequencyHz: [1e9, 2e9], values: [0.9, 0.8] },
    feeds: [
      { frequencyHz: [1e9], sRe: [0.11, 0.12, 0.21, 0.22], sIm: [0, 0, 0, 0] },
      { delayS: 2e-9, lossDb: 0 },
    ],
    reference: join(base, 'a.s2p'),
  });
  expect(() => options({ feeds: 'load.s1p' })).toThrow(refusal('port-count', /load\.s1p/));
});

test.each([
  [{ efficiency: 80 }, /efficiency: must be at most 1/],
  [{ efficiency: '120%' }, /efficiency: must be at most 1/],
  [{ efficiency: [0.5, 0] }, /efficiency\[1\]: must be above 0/],
  [{ efficiency: { frequencyHz: [2, 1], values: [1, 1] } }, /rising/],
  [{ efficiency: { frequencyHz: [1, 2], values: [1] } }, /as many values/],
  [{ decayTime: 230 }, /decayTimeS: must be at most/],
  [{ feeds: { delay: 1e-9 } }, /did you mean "delayS"/],
  [{ feeds: { delayS: 1e-9, lossDb: -1 } }, /lossDb: must be at least 0/],
  [{ gain: { distanceM: 1, pair: [1, 1] } }, /two different/],
  [{ weights: [{ magnitude: 0 }] }, /above 0/],
])('%j is refused', (value, message) => {
  expect(() => parse(value)).toThrow(refusal('invalid-config', message));
});

test.each([
  { efficiency: 'eta.csv' },
  { sourceEfficiency: { file: 'eta.csv' } },
  { feeds: ['cable.s2p'] },
  { reference: 'cable.s2p' },
])('with no base, %j may not name its file', (value) => {
  expect(() => resolveOptions(parse(value), undefined)).toThrow(refusal('file-not-allowed'));
});

test('loads are given for all elements or for each', () => {
  const high = { resistanceOhm: 1000, capacitanceF: 0.3e-12 };
  expect(loads({ high: { resistanceOhm: '1k', capacitanceF: '0.3 pF' }, odd: ['open', 'load.s1p'] }, base)).toEqual([
    { name: 'high', loads: [high, high] },
    { name: 'odd', loads: [{}, { frequencyHz: [1e9], reflectionRe: [0.9], reflectionIm: [-0.1] }] },
  ]);
  expect(() => loads({ a: [{}, {}, {}] }, base)).toThrow(/3 load\(s\) for 2 element/);
  expect(() => loads({ a: { resistanceOhm: 0 } }, base)).toThrow(/a\.resistanceOhm: must be above 0/);
  expect(() => loads({ a: 50 }, base)).toThrow(refusal('invalid-config'));
  expect(() => loads({ a: 'load.s1p' }, undefined)).toThrow(refusal('file-not-allowed'));
});
