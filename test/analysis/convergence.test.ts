import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { analyze } from '../../src/analysis/analysis.ts';
import { studyConvergence } from '../../src/analysis/convergence.ts';
import { convergenceCsv } from '../../src/formats/result/convergence-report.ts';
import { recordingOf, turn, worldOf } from '../support/scene-recording.ts';
import { scratch } from '../support/scratch.ts';

const OPTIONS = { volumeM3: 19, sourceEfficiency: 1, reference: 'direct', estimator: 'published' };
const band = { lowHz: 2e9, highHz: 2.4e9 };
const world = worldOf('directive-pair');

describe('with stirrer and source positions', async () => {
  const poses = turn(5).flatMap((source) => turn(20).map((stirrer) => ({ stirrer, source })));
  const recording = recordingOf(world, { poses, band, points: 257 });
  const report = await studyConvergence(recording, OPTIONS);
  const trial = (stirrer, source) =>
    report.positions.find((row) => row.stirrerPositions === stirrer && row.sourcePositions === source);

  test('the error of plain averaging falls as the root of their number, along either axis', () => {
    const error = (stirrer, source) => trial(stirrer, source).mutual.real.relativeError;
    expect(error(5, 5) / error(20, 5)).toBeGreaterThan(1.6);
    expect(error(5, 5) / error(20, 5)).toBeLessThan(2.5);
    expect(Math.abs(error(20, 1) / error(20, 5) / Math.sqrt(5) - 1)).toBeLessThan(0.25);
    expect(trial(20, 5).mutual.real.similarity).toBeGreaterThan(trial(5, 1).mutual.real.similarity);
  });

  test('the last trial is the ordinary analysis', async () => {
    const { mutual, self } = (await analyze([recording], OPTIONS)).summary.comparison;
    expect(report.positions.at(-1)).toMatchObject({ positions: 100, mutual, self });
    expect(report.turntable).toEqual([]);
  });

  test('a narrower band converges as well as the whole', () => {
    expect(report.bandwidth.map(({ lowHz, highHz }) => Math.round((highHz - lowHz) / 1e7))).toEqual([5, 10, 20, 40]);
    const [, , half, whole] = report.bandwidth.map(({ self }) => self.real.relativeError);
    expect(Math.abs(half / whole - 1)).toBeLessThan(0.3);
  });

  test('the table has a cell under every heading', () => {
    const rows = convergenceCsv(report).trim().split('\n');
    expect(rows).toHaveLength(1 + report.positions.length + 4);
    expect(new Set(rows.map((row) => row.split(',').length))).toEqual(new Set([17]));
    expect(rows.join()).not.toMatch(/NaN|undefined/);
  });

  test('a reference is required', async () => {
    await expect(studyConvergence(recording, { volumeM3: 19 })).rejects.toMatchObject({ code: 'reference-missing' });
  });
});

describe('with a turntable', async () => {
  const poses = [-90, 0].flatMap((turntable) => turn(20).map((stirrer) => ({ stirrer, turntable })));
  const recording = recordingOf(world, { poses, band, points: 211 });
  const report = await studyConvergence(recording, OPTIONS);

  test('antennas that face away couple less, and so converge more slowly', () => {
    expect(report.turntable.map(({ turntableDeg }) => turntableDeg)).toEqual([-90, 0]);
    expect(report.turntable[0].mutual.real.relativeError).toBeGreaterThan(
      1.5 * report.turntable[1].mutual.real.relativeError,
    );
  });

  test("a folder gives each angle's reference, in any format", async () => {
    const reference = scratch();
    const study = async () => (await studyConvergence(recording, { ...OPTIONS, reference })).turntable;
    // Two-ports that reflect 0.1 or 0.5, as S11, S21, S12 and S22.
    const rows = (reflection, gap) =>
      [band.lowHz, band.highHz].map((f) => `${[f, reflection, 0, 0.1, 0, 0.1, 0, reflection, 0].join(gap)}\n`).join('');
    const columns = ['S11', 'S21', 'S12', 'S22'].map((name) => `${name}_Real,${name}_Imaginary`);
    writeFileSync(join(reference, '0deg.s2p'), `# Hz S RI R 50\n${rows(0.1, ' ')}`);
    await expect(study()).rejects.toThrow(/-90deg\.s2p does not exist/);

    writeFileSync(join(reference, '-90deg.csv'), `Frequency,${columns}\n${rows(0.5, ',')}`);
    const fromCsv = await study();
    writeFileSync(join(reference, '-90deg.s2p'), `# Hz S RI R 50\n${rows(0.5, ' ')}`);
    expect(await study()).toEqual(fromCsv);
    expect(fromCsv.map(({ self }) => self.real.relativeError > 0.4)).toEqual([true, false]);
  });

  test('a band too short for a decay time is reported as such, and the study goes on', () => {
    expect(report.bandwidth[0].problem.message).toMatch(/decay/);
    expect(report.bandwidth[0].self).toBeUndefined();
  });
});
