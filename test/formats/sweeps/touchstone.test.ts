import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { sToZ } from '../../../src/core/network/network.ts';
import { readNetwork } from '../../../src/formats/sweeps/readers.ts';
import { writeTouchstone } from '../../../src/formats/sweeps/touchstone/writer.ts';
import { codesOf, fileOf, folderOf, near, networkOf, refusal, SAVINGS } from '../files.ts';

const RI = '# GHz S RI R 50\n';
const TWO_PORT = `! réverbérante\n${RI}1.1 11 -1 21 -2 12 -3 22 -4\n2 111 0 121 0 112 0 122 0.5\n`;
const version2 = (keywords, data, options = RI) =>
  `[Version] 2.0\n${options}${keywords}\n[Network Data]\n${data}\n[End]\n`;
const real = (name, text) => [...networkOf(name, text).s.re];
const impedance = (name, text) => {
  const { re, im } = sToZ(networkOf(name, text));
  return [...re, ...im];
};

test.each(Object.entries(SAVINGS))('a two-port saved with %s has S21 before S12', (_, save) => {
  const { frequencyHz, ports, s } = networkOf('a.S2P', save(TWO_PORT));
  expect([ports, ...frequencyHz]).toEqual([2, 1.1e9, 2e9]);
  expect([...s.re]).toEqual([11, 12, 21, 22, 111, 112, 121, 122]);
  expect([...s.im]).toEqual([-1, -3, -2, -4, 0, 0, 0, 0.5]);
});

test.each([
  ['the defaults', '#\n2 0.1 90\n'],
  ['any order and case', '  # r 50.0 db mhz s ! note\n# Hz Z RI R 75\n2000 -20 90 ! note\n'],
  ['decimal commas', '# GHz S MA R 50,0\n2,0 0,1 90,0\n'],
  ['commas between numbers', '# kHz S RI\n2e6, 0, 0.1\n'],
  ['Fortran exponents', `${RI}2 0 1.0D-01\n`],
])('the option line and numbers may use %s', (_, text) => {
  const { frequencyHz, s } = networkOf('a.s1p', text);
  expect([frequencyHz[0], s.re[0], s.im[0]]).toEqual(near([2e9, 0, 0.1]));
});

describe('layout', () => {
  const entries = (n) => Array.from({ length: n * n }, (_, at) => 10 * (1 + Math.floor(at / n)) + 1 + (at % n));
  const wrapped = entries(5)
    .map((value) => `${value} 0${value % 10 >= 4 ? '\n' : ' '}`)
    .join('');

  test.each(['a.s5p', 'a.txt'])('rows wrap at four pairs in %s', (name) => {
    expect(real(name, `${RI}1 ${wrapped}2 ${wrapped}`)).toEqual([...entries(5), ...entries(5)]);
  });

  test('noise rows are not network data', () => {
    expect(networkOf('a.s2p', `${TWO_PORT}1 0.5 0.1 20 0.3\n3 0.6 0.1 25 0.3\n`).frequencyHz).toHaveLength(2);
  });

  test.each([
    [
      '[Number of Ports] 2\n[Two-Port Data Order] 12_21',
      '1 11 0 12 0 21 0 22 0\n[Noise Data]\n1 2 3 4 5',
      [11, 12, 21, 22],
    ],
    [
      '[number of ports] 3\n[matrix format] lower',
      '1 11 0\n21 0 22 0\n31 0 32 0 33 0',
      [11, 21, 31, 21, 22, 32, 31, 32, 33],
    ],
    [
      '[Number of Ports] 3\n[Matrix Format] Upper',
      '1 11 0 12 0 13\n0 22 0 23 0 33 0',
      [11, 12, 13, 12, 22, 23, 13, 23, 33],
    ],
    ['[Number of Ports] 1\n[Begin Information]\n[Maker] 3\n5 6\n[End Information]', '1 11 0', [11]],
  ])('version 2 with %j', (keywords, data, expected) => {
    expect(real('a.ts', version2(keywords, data))).toEqual(expected);
  });
});

describe('renormalising', () => {
  // One two-port, Z = [[100, 20], [50, 200]] Ω with determinant 19000, in each parameter. Files go 11, 21, 12, 22.
  const Z = near([100, 20, 50, 200, 0, 0, 0, 0], 8);
  const row = (values) => `1 ${values.map((value) => `${value} 0`).join(' ')}`;
  const parameters = {
    Z: [
      [100, 50, 20, 200],
      [1, 1, 1, 1],
    ],
    Y: [[200, -50, -20, 100].map((value) => value / 19000), [-1, -1, -1, -1]],
    H: [
      [95, -0.25, 0.1, 0.005],
      [1, 0, 0, -1],
    ],
    G: [
      [0.01, 0.5, -0.2, 190],
      [-1, 0, 0, 1],
    ],
  };

  test.each(Object.entries(parameters))(
    '%s is normalised in version 1 and not in version 2',
    (name, [values, ohmPowers]) => {
      const options = `# GHz ${name} RI R 75\n`;
      expect(impedance('a.s2p', `${options}${row(values.map((value, at) => value / 75 ** ohmPowers[at]))}\n`)).toEqual(
        Z,
      );
      expect(impedance('a.ts', version2('[Number of Ports] 2', row(values), options))).toEqual(Z);
    },
  );

  test('a through line between unlike references, which has no Z, is a through line on 50 Ω', () => {
    // From 25 Ω to 100 Ω: Γ = ±0.6, and the transmission is 0.8.
    const data = row([0.6, 0.8, 0.8, -0.6]);
    expect(real('a.ts', version2('[Number of Ports] 2\n[Reference] 25\n100', data))).toEqual(near([0, 1, 1, 0]));
    expect(real('a.s2p', `# GHz S RI R 25 100\n${data}\n`)).toEqual(near([0, 1, 1, 0]));
  });

  test("HFSS's port impedances win over the option line, frequency by frequency", () => {
    const data = '1 0 0\n! Gamma ! 1 2\n! Port Impedance30 -10\n2 0 0\n! Port Impedance\n! 40 5\n! Gamma 1\n! 2\n';
    expect(impedance('a.s1p', `${RI}! Modal data exported\n${data}`)).toEqual(near([30, 40, -10, 5]));
    // Power waves are not reflected by the conjugate of the reference.
    expect(impedance('a.s1p', `! S-parameter uses the power definition\n${RI}${data}`)).toEqual(near([30, 40, 10, -5]));
    expect(codesOf(networkOf('a.s1p', RI + data).warnings)).toEqual(['wave-definition-assumed']);
    expect(networkOf('a.s1p', `${RI}! Modal data exported\n${data}`).warnings).toEqual([]);
  });
});

test.each([
  ['a.s2p', '', 'no-data', /empty/],
  ['a.s2p', `${RI}1 0 0\n2 0 0\n3 0 0\n`, 'port-count', /line 3/],
  ['a.s1p', TWO_PORT, 'port-count', /line 3/],
  ['a.s4p', TWO_PORT, 'port-count', /line 4/],
  ['a.s2p', version2('[Number of Ports] 1', '1 0 0'), 'port-count', /declares 1/],
  ['a.s1p', `${RI}1 0 0\n2 0\n3 0 0\n`, 'port-count', /line 3/],
  ['a.s1p', `${RI}1 0 0\n2 0 0\n3 0 0 0\n`, 'bad-row', /line 4/],
  ['a.s1p', `${RI}1 0 nan\n`, 'bad-number', /line 2: "nan"/],
  ['a.s1p', `${RI}1 0.1-0.2\n`, 'bad-number', /line 2/],
  ['a.s1p', `${RI}1 9.91e37 0\n`, 'bad-number', /1 GHz/],
  ['a.s1p', `${RI}2 0 0\n1 0 0\n`, 'bad-frequency', /line 3/],
  ['a.s2p', `${TWO_PORT}${TWO_PORT}`, 'bad-frequency', /line 7/],
  ['a.s1p', '1 0 0\n', 'bad-touchstone', /option line/],
  ['a.s1p', '# GHz S XY\n1 0 0\n', 'bad-touchstone', /"xy"/],
  ['a.s1p', '# GHz S RI R 0\n1 0 0\n', 'bad-touchstone', /"0"/],
  ['a.s1p', '# GHz Z RI R 50\n1 -1 0\n', 'singular-matrix', /1 GHz/],
  ['a.s1p', `${RI}1 0 0\n! Port Impedance 30 0\n2 0 0\n`, 'port-impedance', /number 2/],
  ['a.s2p', `${RI}1 0 0 0 0 0 0 0 0\n! Port Impedance 30 0 5 0 5 0 30 0\n`, 'port-impedance', /couple/],
  ['a.ts', version2('[Number of Ports] 2\n[Mixed-Mode Order] D1,2 C1,2', ''), 'mixed-mode', /mixed-mode/],
  ['a.ts', version2('[Number of Ports] 1\n[Number of Frequencies] 2', '1 0 0'), 'cut-off-file', /declares 2/],
  ['a.ts', version2('[Number of Ports] 2\n[Reference] 50', ''), 'bad-touchstone', /every port/],
  ['a.ts', version2('[Number of Ports] 99999999', ''), 'too-large', /129 ports/],
  ['a.ts', version2('[Number of Ports] 100\n[Number of Frequencies] 9999', ''), 'too-large', /values/],
  ['a.s99999p', `${RI}1 0 0\n`, 'too-large', /129 ports/],
])('%s holding %j is refused as %s', (name, text, code, cause) => {
  expect(() => networkOf(name, text)).toThrow(refusal(code, new RegExp(`${name}.*${cause.source}`)));
});

test('a file over the size limit is refused unread', () => {
  const path = fileOf('a.s1p', RI);
  truncateSync(path, 513 * 2 ** 20);
  expect(() => readNetwork(path)).toThrow(refusal('too-large', /512 MiB/));
});

test('a cut anywhere inside the last frequency is noticed', () => {
  const rows = Array.from({ length: 6 }, (_, k) => `${k + 11}.0${' 1.2345e-02 -6.7891e-03'.repeat(4)}\n`);
  const text = RI + rows.join('');
  const path = fileOf('a.s2p', '');
  for (let end = text.length - rows[5].length + 1; end < text.length - 1; end++) {
    writeFileSync(path, text.slice(0, end));
    expect(() => readNetwork(path), text.slice(end - 20, end)).toThrow(refusal('cut-off-file', /a\.s2p/));
  }
});

test('a short last number among numbers of many lengths is only a doubt', () => {
  expect(codesOf(networkOf('a.s1p', `${RI}1 0 0.125\n2 0 0.5`).warnings)).toEqual(['no-final-line-break']);
  expect(networkOf('a.s1p', `${RI}1 0 0.5\n2 0 0.125`).warnings).toEqual([]);
});

test('what is written reads back, with at most four pairs a line', () => {
  const directory = folderOf({});
  const value = fc.double({ min: -1, max: 1, noNaN: true });
  const networks = fc.integer({ min: 1, max: 6 }).chain((ports) => {
    const values = fc
      .array(value, { minLength: 2 * ports * ports, maxLength: 2 * ports * ports })
      .map((list) => Float64Array.from(list));
    return fc.record({ ports: fc.constant(ports), s: fc.record({ re: values, im: values }) });
  });
  const property = fc.asyncProperty(networks, async ({ ports, s }) => {
    const path = join(directory, `a.s${ports}p`);
    await writeTouchstone(path, { frequencyHz: Float64Array.of(0, 1234567890.125), ports, s }, [
      'name\n# Hz Z MA R 75',
    ]);
    const read = readNetwork(path);
    expect([...read.frequencyHz]).toEqual([0, 1234567890.125]);
    expect([...read.s.re, ...read.s.im]).toEqual(near([...s.re, ...s.im], 13));
    expect(readFileSync(path, 'utf8')).not.toMatch(/( \S+){9}\n/);
  });
  return fc.assert(property, { seed: 6, numRuns: 25 });
});

test('a damaged file gives finite numbers or a coded error', () => {
  const directory = folderOf({});
  const samples = [
    ['a.s2p', TWO_PORT],
    ['a.ts', version2('[Number of Ports] 2\n[Reference] 25 75', '1 .1 0 .2 0 .3 0 .4 0')],
    ['a.s1p', '# MHz S DB\n1 -3 20\n! Port Impedance 30 1\n'],
    ['a.csv', 'BEGIN\nFreq(Hz),S11(DB),S11(DEG),x\n1,-3.5,20,a\n2,-4,30.5,b\nEND\n'],
  ];
  const edit = fc.tuple(
    fc.nat(),
    fc.nat(3),
    fc.constantFrom('', 'e999', '9e300', 'nan', '-inf', ...'0-., \n\r\0!#[";e'),
  );
  const property = fc.property(
    fc.constantFrom(...samples),
    fc.array(edit, { minLength: 1, maxLength: 3 }),
    ([name, text], edits) => {
      const damaged = edits.reduce(
        (now, [at, gone, added]) => now.slice(0, at % now.length) + added + now.slice((at % now.length) + gone),
        text,
      );
      writeFileSync(join(directory, name), damaged);
      try {
        const { frequencyHz, s } = readNetwork(join(directory, name));
        expect([...frequencyHz, ...s.re, ...s.im].every(Number.isFinite)).toBe(true);
      } catch (error) {
        expect(error).toMatchObject({ name: 'ZcorrError', message: expect.stringContaining(name) });
      }
    },
  );
  fc.assert(property, { seed: 7, numRuns: 400 });
});
