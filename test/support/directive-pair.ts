import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { loadScene, scenePath } from '../../sim/scene.ts';
import { zToS } from '../../src/core/network/network.ts';
import { matrixAt } from '../../src/core/network/pairs.ts';
import { readYaml } from '../../src/formats/config/config.ts';
import { readResult } from '../../src/formats/result/reader.ts';
import { zcorr } from './cli.ts';

/** Friis as the textbook has it, on the S-parameters that the wire solver gives in free space. */
function solverGainDbi(world, distanceM, angleDeg, frequencyHz) {
  const productDb = (turntable) => {
    const grid = Float64Array.of(frequencyHz);
    const { re, im } = zToS(matrixAt(world.truth(grid, { turntable }), 0), 2, grid).s;
    const [s11, s12, , s22] = re.map((value, at) => value ** 2 + im[at] ** 2);
    return (
      10 * Math.log10((s12 / (1 - s11) / (1 - s22)) * ((4 * Math.PI * distanceM * frequencyHz) / 299_792_458) ** 2)
    );
  };
  return productDb(angleDeg) - productDb(0) / 2;
}

/** Runs the shipped directive pair through `zcorr run`, and sets the gain found beside the solver's. */
export async function measureDirectivePair(directory, { distanceM = 0.6, seed = 1, plan = {} } = {}) {
  const scene = readYaml(scenePath('directive-pair', '.'));
  scene.elements[1].atM[0] = distanceM;
  scene.loads.open = {};
  mkdirSync(directory, { recursive: true });
  const [file, out] = [join(directory, 'scene.yaml'), join(directory, 'out')];
  writeFileSync(
    file,
    stringify({ ...scene, seed, plan: { ...scene.plan, gain: { ...scene.plan.gain, distanceM }, ...plan } }),
  );
  const { code, stderr } = await zcorr(['run', '--board', 'sim', '--scene', file, '--out', out, '--skip', 'report']);
  if (code !== 0) throw new Error(stderr);

  const { world } = loadScene(file, { baseDirectory: directory });
  const rows = readFileSync(join(out, 'gain.csv'), 'utf8').trim().split('\n').slice(1);
  const points = rows.map((row) => {
    const [, angleDeg, frequencyHz, gainDbi, sigmaDb] = row.split(',').map(Number);
    return { errorDb: gainDbi - solverGainDbi(world, distanceM, angleDeg, frequencyHz), sigmaDb };
  });
  const summary = JSON.parse(readFileSync(join(out, 'result.json'), 'utf8'));
  return {
    out,
    points: points.length,
    meanErrorDb: points.reduce((sum, { errorDb }) => sum + Math.abs(errorDb), 0) / points.length,
    biasDb: points.reduce((sum, { errorDb }) => sum + errorDb, 0) / points.length,
    withinTwoSigma: points.filter(({ errorDb, sigmaDb }) => Math.abs(errorDb) <= 2 * sigmaDb).length / points.length,
    delayS: readResult(out).gain.directPath.delayS,
    warnings: summary.warnings.map(({ code }) => code),
  };
}
