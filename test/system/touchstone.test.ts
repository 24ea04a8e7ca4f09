import { existsSync, readdirSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { writeResult } from '../../src/formats/result/writer.ts';
import { readNetwork } from '../../src/formats/sweeps/readers.ts';
import { writeTouchstone } from '../../src/formats/sweeps/touchstone/writer.ts';
import { fileOf, folderOf, near } from '../formats/files.ts';
import { sampleResult } from '../formats/sample-result.ts';
import { launch, ZCORR, zcorr } from '../support/cli.ts';
import { toPairTraces } from '../support/impedance.ts';

const DATA = process.env.ZCORR_REFERENCE_DATA;

async function python(args: string[]) {
  const { code, stdout, stderr } = await launch('/usr/bin/python3', args, { env: { OMP_NUM_THREADS: '1' } }).finished;
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout.trim().split('\n').at(-1));
}

describe('zcorr convert', () => {
  const input = () => fileOf('trace.csv', 'freq[Hz];re:Trc1_S11;im:Trc1_S11;\n1,5E9;0,25;-0,5;\n');

  test('writes Touchstone, and replaces a file only with --force', async () => {
    const path = fileOf('out.s1p', 'mine');
    expect(await zcorr(['convert', input(), path])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--force'),
    });
    expect(readFileSync(path, 'utf8')).toBe('mine');
    expect((await zcorr(['convert', input(), path.replace('s1p', 'sNp'), '--force'])).code).toBe(0);
    expect(readFileSync(path, 'utf8')).toMatch(/\n# Hz S RI R 50\n1500000000 0.25 -0.5\n$/);
  });

  test('refuses a name with another number of ports', async () => {
    const path = join(folderOf({}), 'out.s2p');
    expect(await zcorr(['convert', input(), path])).toMatchObject({ code: 2, stderr: expect.stringContaining('.s1p') });
    expect(existsSync(path)).toBe(false);
  });

  test.each([
    ['bytes', '# Hz S RI\n', 2 ** 30, /512 MiB/],
    ['bytes a line', `# Hz S RI\n${'1 '.repeat(40)}`, 500 * 2 ** 20, /1 MiB a line/],
    [
      'ports',
      '[Version] 2.0\n# Hz S RI\n[Number of Ports] 1000000 ! a line long enough to look like text\n',
      500 * 2 ** 20,
      /129 ports/,
    ],
    [
      'frequencies',
      `# Hz S RI\n${Array.from({ length: 260_000 }, (_, k) => `${k} 0 0\n`).join('')}`,
      500 * 2 ** 20,
      /250000/,
    ],
  ])('refuses too many %s under a memory cap', async (_, text, size, cause) => {
    const path = fileOf('big.s1p', text);
    truncateSync(path, size);
    // The data limit also covers buffers, which lie outside the JavaScript heap.
    const capped = [
      '-c',
      'ulimit -d 300000 && exec "$@"',
      'sh',
      process.execPath,
      ZCORR,
      'convert',
      path,
      `${path}.s1p`,
    ];
    expect(await launch('sh', capped).finished).toMatchObject({ code: 2, stderr: expect.stringMatching(cause) });
  });
});

test('scikit-rf finds the same Z in coupling.sNp', async () => {
  const results = [1, 2, 3, 5].map((elements) => sampleResult(elements, 4));
  const paths = [];
  for (const result of results) {
    const directory = folderOf({});
    await writeResult(directory, result);
    paths.push(join(directory, `coupling.s${result.summary.elements.length}p`));
  }
  const script = `import json, sys, numpy
numpy.complex = complex
import skrf
print(json.dumps([{"re": z.real.ravel().tolist(), "im": z.imag.ravel().tolist()} for z in (skrf.Network(p).z for p in sys.argv[1:])]))`;
  for (const [at, found] of (await python(['-c', script, ...paths])).entries()) {
    const { re, im, elements } = results[at].estimate.impedanceOhm;
    const z = toPairTraces(found, elements);
    expect([...z.re, ...z.im]).toEqual(near([...re, ...im], 4));
  }
});

describe.skipIf(!DATA)('real files (skipped unless ZCORR_REFERENCE_DATA is set)', () => {
  test('each Touchstone file converts to what another program finds, or is refused for its true reason', async () => {
    const root = join(DATA, 'touchstone');
    const out = folderOf({});
    const refused = {};
    const writes = [];
    const pairs = readdirSync(root, { recursive: true })
      .filter((name) => /\.(s\d+p|ts)$/i.test(name))
      .flatMap((name, at) => {
        try {
          const network = readNetwork(join(root, name));
          writes.push(writeTouchstone(join(out, `${at}.s${network.ports}p`), network));
          return [join(root, name), join(out, `${at}.s${network.ports}p`)];
        } catch (error) {
          refused[name] = error.code;
          return [];
        }
      });
    await Promise.all(writes);
    expect(refused).toEqual({
      'io-tests/comments.s3p': 'no-data',
      'spec-examples/ex_1.ts': 'no-data',
      'spec-examples/ex_16.ts': 'mixed-mode',
    });
    const report = Object.entries(await python([join(import.meta.dirname, 'touchstone-peer.py'), ...pairs]));
    expect(report.length).toBeGreaterThan(80);
    // scikit-rf perturbs purely reactive references and near-singular matrices, which costs it some digits.
    expect(report.filter(([, { hertz, s }]) => !(hertz < 0.01 && s < 1e-6))).toEqual([]);
  });

  test("the analyser's magnitude and phase agree with its real and imaginary parts", () => {
    const path = join(DATA, 'shielded-room/bicon-alone/Bicon-S11-314-p1.csv');
    const polarOnly = readFileSync(path, 'latin1').replace(/S11_(Real|Imaginary|Magnitude \(linear\))/g, 'unused');
    const [parts, polar] = [readNetwork(path), readNetwork(fileOf('polar.csv', polarOnly))];
    expect(parts.frequencyHz).toHaveLength(4501);
    expect([...polar.s.re, ...polar.s.im]).toEqual(near([...parts.s.re, ...parts.s.im], 6));
  });
});
