import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import {
  bandSchema,
  checkConfig,
  formatVersion,
  quantity,
  readConfig,
  readYaml,
} from '../../../src/formats/config/config.ts';
import { fileOf, folderOf, refusal, SAVINGS } from '../files.ts';

const schema = z.strictObject({
  format: formatVersion(1),
  name: z.string().optional(),
  band: bandSchema.optional(),
  volumeM3: quantity('m3', z.number().positive()).optional(),
  homed: z.boolean().optional(),
  states: z.record(z.string(), z.strictObject({ settleS: quantity('s') })).optional(),
  devices: z
    .array(
      z.discriminatedUnion('kind', [
        z.strictObject({ kind: z.literal('gpio'), pin: z.int() }),
        z.strictObject({ kind: z.literal('mcp23017'), busNumber: z.int() }),
      ]),
    )
    .optional(),
});
const check = (value) => checkConfig(value, schema, 'board.yaml');

test.each(Object.entries(SAVINGS))('YAML saved with %s reads the same', (_, save) => {
  const path = fileOf('a.yaml', save('name: Süd\nband: [1 GHz, 2e9]\nvolumeM3: 27,4\n'));
  expect(readConfig(path, schema)).toEqual({ name: 'Süd', band: { lowHz: 1e9, highHz: 2e9 }, volumeM3: 27.4 });
});

test("keys and fixed words may be in any case, and the user's own names keep theirs", () => {
  const written = {
    NAME: 7,
    Volume: 3,
    homed: 'Yes',
    states: { High: { 'settle-s': '5 ms' } },
    devices: [{ Kind: 'MCP23017', bus_number: '1' }],
  };
  expect(check(written)).toEqual({
    name: '7',
    volumeM3: 3,
    homed: true,
    states: { High: { settleS: 0.005 } },
    devices: [{ kind: 'mcp23017', busNumber: 1 }],
  });
});

test.each([
  [{ volumne: 3 }, /volumne: unknown key; did you mean "volumeM3"/],
  [{ devices: [{ kind: 'gpio', pin: 1, pni: 2 }] }, /devices\[0\]\.pni: unknown key; did you mean "pin"/],
  [{ devices: [{ kind: 'gpoi' }] }, /devices\[0\]\.kind: .*did you mean "gpio"/],
  [{ devices: [{ kind: 'gpio' }] }, /devices\[0\]\.pin: is missing/],
  [{ band: { lowHz: 1, highHz: '2 parsec' } }, /band\.highHz: "2 parsec" is not a number in Hz/],
  [{ volume: 1, volumeM3: 2 }, /volumeM3: is given twice/],
  [{ volumeM3: Number.POSITIVE_INFINITY }, /volumeM3: must be a finite number/],
  [{ volumeM3: null }, /volumeM3: has no value/],
  [{ volumeM3: -1, homed: 3 }, /2 problems:\n.*volumeM3: must be above 0, not -1\n.*homed: must be true or false/],
  [{ format: 2, newKey: 1 }, /^board.yaml: format: was written for a newer zcorr/],
  [[], /must be a mapping/],
])('%j is refused by its key', (value, message) => {
  expect(() => check(value)).toThrow(refusal('invalid-config', message));
});

test('any JSON value is accepted or refused with a code', () => {
  const keys = fc.constantFrom(...Object.keys(schema.shape), '__proto__', 'constructor');
  const property = fc.property(fc.dictionary(keys, fc.jsonValue({ maxDepth: 3 })), (value) => {
    try {
      expect(schema.safeParse(check(value)).success).toBe(true);
    } catch (error) {
      expect(error).toEqual(refusal('invalid-config'));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

describe('YAML', () => {
  const tenfold = Array.from({ length: 12 }, (_, n) => `k${n + 1}: &k${n + 1} [${Array(10).fill(`*k${n}`)}]\n`);
  test.each([
    ['a repeated key', 'a: 1\nb: 2\na: 3\n', 'bad-yaml', /line 3.*twice/],
    ['a tab', 'a:\n\tb: 1\n', 'bad-yaml', /line 2/],
    ['a second document', 'a: 1\n---\na: 2\n', 'bad-yaml', /second document/],
    ['an unknown alias', 'a: *b\n', 'bad-yaml', /alias/],
    ['deep nesting', '['.repeat(100_000), 'too-large', /nesting/],
    ['an alias to itself', 'a: &a [*a]\n', 'too-large', /nesting|values/],
    ['multiplying aliases', `k0: &k0 1\n${tenfold.join('')}`, 'too-large', /values/],
    ['too many bytes', '#'.repeat(300_000), 'too-large', /256 KiB/],
    ['nothing in it', '\n', 'bad-yaml', /empty/],
    [
      'a Cyrillic code page',
      Buffer.from('# \xc2\xee\xec\nname: \xd1\xe5\xe2\xe5\xf0\n', 'latin1'),
      'not-text',
      /line 2/,
    ],
    ['a workbook', 'PK\x03\x04', 'not-text', /workbook/],
  ])('with %s is refused', (_, text, code, message) => {
    expect(() => readYaml(fileOf('a.yaml', text))).toThrow(refusal(code, message));
  });

  test('may use aliases and merges', () => {
    expect(readYaml(fileOf('a.yaml', 'a: &a {x: 1}\nb: {<<: *a, y: 2}\n'))).toEqual({ a: { x: 1 }, b: { x: 1, y: 2 } });
  });

  test('must be a file that exists', () => {
    expect(() => readYaml(folderOf({}))).toThrow(refusal('not-a-file'));
    expect(() => readYaml(`${folderOf({})}/a.yaml`)).toThrow(refusal('file-not-found', /a\.yaml/));
  });
});
