import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROOT, zcorr } from '../support/cli.ts';
import { measureDirectivePair } from '../support/directive-pair.ts';
import { scratch } from '../support/scratch.ts';

async function jsonOf(args) {
  const { code, stdout, stderr } = await zcorr([...args, '--json']);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe('a run record of lossy antennas', () => {
  const directory = scratch();
  const [run, chamber] = [join(directory, 'run'), join(directory, 'chamber')];

  beforeAll(async () => {
    const antennas = JSON.stringify(join(ROOT, 'test/fixtures/models/dipoles-near.s2p'));
    writeFileSync(
      join(directory, 'scene.yaml'),
      `band: 1.6GHz:2.4GHz\ntouchstone: {file: ${antennas}, efficiency: 0.6}\n` +
        'chamber: {volumeM3: 19, decayTimeS: 120ns, sourceEfficiency: 0.8}\nplan: {stirrer: 20, source: 2, sourceEfficiency: 1}\n',
    );
    writeFileSync(join(directory, 'board.yaml'), 'kind: simulated\nscene: scene.yaml\nreads: network\n');
    const { code, stderr } = await zcorr(['run', '--board', join(directory, 'board.yaml'), '--out', run]);
    expect(code, stderr).toBe(0);
  });

  test("the chamber's efficiencies put an analysis on the right scale", async () => {
    const { code, stdout } = await zcorr(['chamber', run, '--out', chamber]);
    expect(code).toBe(0);
    expect(stdout).toContain('Verdict: The chamber is fit for the correlation method from 1.6 GHz to 2.4 GHz.');
    expect(existsSync(join(chamber, 'report.html'))).toBe(true);
    const report = JSON.parse(readFileSync(join(chamber, 'chamber.json'), 'utf8'));
    expect(report).toMatchObject({ format: 1, volumeM3: 19, axes: [{ positions: 20 }, { positions: 2 }] });

    const table = join(chamber, 'efficiency.csv');
    const errorWith = async (name, ...flags) =>
      (await jsonOf(['analyze', run, '--reference', 'direct', '--out', join(directory, name), ...flags])).comparison
        .self.real.relativeError;
    expect(await errorWith('assumed')).toBeCloseTo(1 - 0.6 * 0.8, 1);
    expect(await errorWith('measured', '--efficiency', table, '--source-efficiency', table)).toBeLessThan(0.08);
  });

  test("a result's report is not overwritten", async () => {
    const { code, stderr } = await zcorr(['chamber', run, '--out', run]);
    expect([code, stderr]).toEqual([2, expect.stringContaining('--force')]);
  });

  test('convergence writes its table', async () => {
    const out = join(directory, 'study');
    const flags = [
      '--reference',
      'direct',
      '--estimator',
      'published',
      '--efficiency',
      '0.6',
      '--source-efficiency',
      '0.8',
    ];
    const { positions } = await jsonOf(['convergence', run, ...flags, '--out', out]);
    const errors = positions.flatMap(({ self }) => self?.real.relativeError ?? []);
    expect(errors.at(-1)).toBeLessThan(errors[0] / 2);
    expect(readFileSync(join(out, 'convergence.csv'), 'utf8')).toContain('\npositions,20,2,40,');
  });
});

describe('the directive pair on a turntable', () => {
  const directory = scratch();
  const plan = { band: '2GHz:2.6GHz', points: 401, stirrer: 30 };
  let near: Awaited<ReturnType<typeof measureDirectivePair>>;
  beforeAll(async () => {
    near = await measureDirectivePair(join(directory, 'near'), {
      plan: { ...plan, turntable: { fromDeg: -40, toDeg: 40, positions: 3 } },
    });
  });

  test("has the solver's gain within 0.3 dB on average", () => {
    expect(near.points).toBe(120);
    expect(near.meanErrorDb).toBeLessThan(0.3);
  });

  test('set 10 cm further apart has a direct path 0.33 ns later', async () => {
    const far = await measureDirectivePair(join(directory, 'far'), {
      distanceM: 0.7,
      seed: 2,
      plan: { ...plan, turntable: { anglesDeg: [0] } },
    });
    expect(Math.abs(far.delayS - near.delayS - 0.1 / 299_792_458)).toBeLessThan(0.03e-9);
  });

  test('is studied angle by angle against a folder of references, and at 0° against one file', async () => {
    const references = join(directory, 'references');
    mkdirSync(references);
    for (const angle of [-40, 0, 40]) {
      // The run's own matrices will do: each angle must then agree with its file, and with no other.
      writeFileSync(
        join(references, `${angle}deg.s2p`),
        readFileSync(join(near.out, 'angles', `${angle}deg`, 'coupling.s2p')),
      );
    }
    const { turntable } = await jsonOf(['convergence', near.out, '--reference', references]);
    expect(turntable.map(({ turntableDeg }) => turntableDeg)).toEqual([-40, 0, 40]);
    for (const { mutual } of turntable) expect(mutual.real.relativeError).toBeLessThan(0.01);

    const single = await jsonOf(['convergence', near.out, '--reference', join(references, '0deg.s2p')]);
    expect(single.turntable).toEqual([]);
    expect(single.warnings.map(({ code }) => code)).toContain('reference-one-angle');
  });
});

const data = process.env.ZCORR_REFERENCE_DATA;

describe.skipIf(!data)('the measured shielded room (skipped unless ZCORR_REFERENCE_DATA is set)', () => {
  const room = (set, ...flags) => jsonOf(['chamber', join(data, 'shielded-room', set), ...flags]);

  // The ranges are rough fits that were made apart from this program.
  test.each(['bicon-monopole', 'bicon-alone'])('%s is unfit at the bottom of its band', async (set) => {
    const report = await room(set, '--volume', '27.4');
    expect(report.verdict.fit).toBe('part of the band');
    expect(report.verdict.band.lowHz / 240e6).toBeCloseTo(1, 1);
    expect(report.decayTimeS).toBeGreaterThan(215e-9);
    expect(report.decayTimeS).toBeLessThan(310e-9);
    expect(report.antennas[0].radiation).toBeGreaterThan(0.7);
    expect(report.antennas[0].radiation).toBeLessThan(1.05);
    expect((await room(set)).verdict.band.lowHz).toBeGreaterThan(150e6);
  });

  test('above 150 MHz it is diffuse', async () => {
    const report = await room('bicon-monopole', '--volume', '27.4', '--band', '150M:350M');
    expect(Math.abs(report.backscatter - 2)).toBeLessThan(0.4);
    expect(report.kFactor).toBeLessThan(0.1);
    expect(report.openDecayTimeS).toBeGreaterThan(report.decayTimeS);
    expect(report.openDecayTimeS).toBeLessThan(380e-9);
  });
});
