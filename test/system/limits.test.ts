import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { junitXml } from '../../src/formats/result/junit.ts';
import { launch, ROOT, ZCORR, zcorr } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';

const EXAMPLE = join(ROOT, 'examples/ci');
const good = scratch();
const job = (args: string[], env = {}) =>
  launch(join(EXAMPLE, 'check-array.sh'), args, { env: { ZCORR: `${process.execPath} ${ZCORR}`, ...env } }).finished;
const junitOf = (...folder: string[]) => readFileSync(join(...folder, 'junit.xml'), 'utf8');

function limitsFile(text: string): string {
  const file = join(scratch(), 'limits.yaml');
  writeFileSync(file, text);
  return file;
}

it('the example job passes a good array, on the bench and on a replay', async () => {
  const { code, stdout } = await job([good]);
  expect(stdout.match(/Limits: .*/g)).toEqual(Array(2).fill('Limits: 24 passed, 0 failed, 0 undecided (junit.xml)'));
  expect(code).toBe(0);
  expect(junitOf(good, 'replay')).toContain('tests="24" failures="0"');
  expect(junitOf(good, 'replay')).toMatch(/<property name="verdict" value="(trusted|caution)"/);
});

it('the example job fails a detuned element, naming the pair and the band', async () => {
  const out = scratch();
  const { code, stdout } = await job([out, 'detuned'], { RECORDING: join(good, 'recording/run.zrec') });
  expect(code).toBe(1);
  expect(stdout.match(/FAIL .* 1\.92 GHz to 2\.08 GHz, pair 1-2 \("north", "east"\)/g)).toHaveLength(2);
  expect(stdout).toMatch(/FAIL +return loss, .*element 2 \("east"\)/);
  for (const name of ['bench', 'replay']) expect(junitOf(out, name)).toMatch(/name="pair 1-2 [^>]*><failure/);
});

it('analyze exits 4 for a limit that the uncertainty straddles, and keeps --json clean', async () => {
  const [{ isolationDb, i, j }] = JSON.parse(readFileSync(join(good, 'bench/result.json'), 'utf8')).pairs;
  const limits = limitsFile(`isolation: {minDb: ${isolationDb}, pairs: [[${i}, ${j}]]}`);
  const { code, stdout, stderr } = await zcorr([
    'analyze',
    join(good, 'bench/run.zrec'),
    '--limits',
    limits,
    '--json',
    '--out',
    scratch(),
  ]);
  expect(code).toBe(4);
  expect(JSON.parse(stdout).positions).toBe(40);
  expect(stderr).toContain('UNDECIDED');
});

it('run refuses a limit outside its band before it measures', async () => {
  const out = scratch();
  const limits = limitsFile('isolation: {minDb: 9, band: 2G:3G}');
  const { code, stderr } = await zcorr([
    'run',
    '--board',
    join(EXAMPLE, 'bench.yaml'),
    '--limits',
    limits,
    '--out',
    out,
  ]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('2 GHz to 3 GHz')]);
  expect(existsSync(join(out, 'run.zrec'))).toBe(false);
});

it("writes JUnit that Python's XML parser reads back, whatever the names hold", () => {
  const name = '<img src="x"> & ]]> \u0001 é';
  const xml = junitXml([
    { name, cases: (['pass', 'fail', 'undecided'] as const).map((outcome) => ({ name, outcome, message: name })) },
  ]);
  const script =
    'import sys, json, xml.etree.ElementTree as E; r = E.parse(sys.stdin.buffer).getroot(); ' +
    'print(json.dumps([r.attrib, [[c.get("name"), c[0].tag] for c in r.iter("testcase")]]))';
  const [counts, cases] = JSON.parse(
    execFileSync('/usr/bin/python3', ['-c', script], { input: xml, encoding: 'utf8' }),
  );
  expect(counts).toMatchObject({ tests: '3', failures: '1', skipped: '1' });
  expect(cases).toEqual(['system-out', 'failure', 'skipped'].map((tag) => [name.replace('\u0001', '\uFFFD'), tag]));
});
