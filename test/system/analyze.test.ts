import { copyFileSync, existsSync, readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { MODEL, writeCampaign } from '../support/campaign.ts';
import { launch, zcorr } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';

const OPEN_WITH_SCIKIT_RF = `
import sys, numpy as np
np.complex = complex
import skrf
z = skrf.Network(sys.argv[1] + "/coupling.s2p").z
rows = np.genfromtxt(sys.argv[1] + "/impedance.csv", delimiter=",", names=True)
point = np.unique(rows["frequency_hz"], return_inverse=True)[1]
theirs = z[point, rows["i"].astype(int) - 1, rows["j"].astype(int) - 1]
print(np.abs(theirs - rows["re_ohm"] - 1j * rows["im_ohm"]).max())
`;

async function campaign(options?) {
  const root = scratch();
  const [sweeps, out] = [await writeCampaign(join(root, 'sweeps'), options), join(root, 'out')];
  return { sweeps, out, analyze: (...flags) => zcorr(['analyze', sweeps, '--out', out, ...flags]) };
}

describe('zcorr analyze', () => {
  it('finds the impedance that the solver gave the antennas, in files that scikit-rf reads alike', async () => {
    const { analyze, out } = await campaign({ positions: 30 });
    const { code, stdout } = await analyze('--volume', '19', '--reference', MODEL);
    expect(code).toBe(0);
    // Bare dipoles: a correlation gives their resistances, and no S.
    expect(stdout).toMatch(/port 1 – port 2 +[\d.]+ ± [\d.]+ Ω.*Verdict: Partly trusted/s);
    expect(stdout).not.toContain('isolation');
    const summary = JSON.parse(readFileSync(join(out, 'result.json'), 'utf8'));
    expect(summary).toMatchObject({ format: 1, estimator: 'denoised', positions: 30 });
    expect(summary.comparison.self.real.relativeError).toBeLessThan(0.12);
    expect(summary.chamber.decayTimeS / 100e-9).toBeCloseTo(1, 0.8);
    expect(existsSync(join(out, 'report.html'))).toBe(true);

    const python = await launch('/usr/bin/python3', ['-c', OPEN_WITH_SCIKIT_RF, out]).finished;
    expect(Number.parseFloat(python.stdout.trim().split('\n').at(-1))).toBeLessThan(1e-4);
  });

  it('replaces a result only when told to, and only with a finished one', async () => {
    const { analyze, out } = await campaign();
    const stored = () => readFileSync(join(out, 'impedance.csv'), 'utf8');
    await analyze('--volume', '19');
    const first = stored();
    expect(await analyze('--volume', '38')).toMatchObject({ code: 2, stderr: expect.stringContaining('--force') });
    expect((await analyze('--force')).code).toBe(2);
    expect(stored()).toBe(first);
    expect((await analyze('--volume', '38', '--force')).code).toBe(0);
    expect(stored()).not.toBe(first);
  });

  const fifth = (sweeps) => join(sweeps, 'position_5.s3p');
  const open = '1 0 0 0 0 0\n0 0 1 0 0 0\n0 0 0 0 1 0';
  it.each([
    ['a cut-off file', {}, (sweeps) => truncateSync(fifth(sweeps), 20_000), /position_5\.s3p.*cut/s],
    [
      'another grid',
      {},
      async (sweeps) =>
        copyFileSync(fifth(await writeCampaign(scratch(), { points: 301, positions: 5 })), fifth(sweeps)),
      /position_5\.s3p.*grid/s,
    ],
    [
      'a wrong port count',
      {},
      (sweeps) => copyFileSync(MODEL, join(sweeps, 'position_13.s2p')),
      /ports.*position_13\.s2p/s,
    ],
    ['one position only', { positions: 1 }, () => {}, /sweeps.*one position/s],
    [
      'a singular matrix',
      {},
      (sweeps) => {
        const rows = Array.from({ length: 401 }, (_, k) => `${1800 + k} ${open}\n`);
        writeFileSync(fifth(sweeps), `# MHz S RI R 50\n${rows.join('')}`);
      },
      /position_5\.s3p.*singular at 1\.8 GHz/s,
    ],
    ['a grid too coarse for the decay', { points: 41 }, () => {}, /sweeps.*--decay-time/s],
  ])('refuses %s, naming the file and the cause', async (_, options, spoil, message) => {
    const { analyze, sweeps, out } = await campaign(options);
    await spoil(sweeps);
    const { code, stderr } = await analyze('--volume', '19');
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(code).toBe(2);
    expect(existsSync(out) ? readdirSync(out) : []).toEqual([]);
  });

  it('asks for the volume', async () => {
    const { analyze } = await campaign();
    expect(await analyze()).toMatchObject({ code: 2, stderr: expect.stringMatching(/sweeps.*--volume/s) });
  });
});
