import { existsSync, statSync } from 'node:fs';
import { join, parse } from 'node:path';
import { isCoded, type Warning, ZcorrError } from '../core/errors.ts';
import type { Band } from '../core/math/grid.ts';
import type { PairTraces } from '../core/network/pairs.ts';
import { rated } from '../core/severity.ts';
import type { AnalysisOptions } from '../formats/config/options.ts';
import { entriesOf } from '../formats/folder/listing.ts';
import type { Recording } from '../formats/record/recording.ts';
import { CONVERGENCE_FORMAT, type ConvergenceReport, type Trial } from '../formats/result/convergence-report.ts';
import type { Result } from '../formats/result/result.ts';
import { hasSweepName } from '../formats/sweeps/readers.ts';
import { type AnalyzeControl, analyze } from './analysis.ts';
import { compareImpedance } from './reference.ts';
import { mergeOptions } from './setup.ts';
import { anglesOf, atTurntable, facingAngle, subsetOf } from './subset.ts';

/** Shares of the band, about its middle. */
const BANDWIDTHS = [1 / 8, 1 / 4, 1 / 2];

/**
 * How the result approaches a reference with more positions [3.3.5], over a wider band [4.1] and at each turntable
 * angle [4.6]. Every trial is the whole analysis of that part alone, its decay time included.
 */
export async function studyConvergence(
  source: Recording,
  overrides: AnalysisOptions,
  { signal, onProgress }: AnalyzeControl = {},
): Promise<ConvergenceReport> {
  const { reference, gain: _gain, ...options } = mergeOptions(source.setup.options, overrides);
  if (!reference) {
    throw new ZcorrError(
      'reference-missing',
      'Convergence is measured against a reference. Give --reference with a Touchstone file, or `direct` for sweeps of all ports.',
    );
  }
  const recording = { ...source, setup: { ...source.setup, options } };
  const facingDeg = facingAngle(recording);
  const facing = atTurntable(recording, facingDeg);
  const turned = anglesOf(recording, 'turntable');
  // The array changes as it turns, so one file is the reference of one angle only.
  const byAngle = turned.length > 1 && (reference === 'direct' || isFolder(reference));
  const references = new Map(
    (byAngle ? turned : [facingDeg]).map((angle) => [angle, referenceAt(reference, angle, recording)]),
  );
  const parts = partsOf(facing);

  let done = 0;
  const run = async (part: Recording, extra: AnalysisOptions) => {
    onProgress?.(done, parts.length + BANDWIDTHS.length + references.size);
    done++;
    return analyze([part], extra, { signal });
  };
  const full = await run(facing, { reference: references.get(facingDeg) });
  const { band, estimator, warnings, provenance } = full.summary;
  const whole = trialOf(facing, band, full);
  const attempt = (part: Recording, extra: AnalysisOptions, referenceOhm?: PairTraces) =>
    run(part, extra).then(
      (result) => trialOf(part, result.summary.band, result, referenceOhm),
      (error) => {
        if (!isCoded(error) || error.kind !== 'input') throw error;
        return { ...trialOf(part, extra.band ?? band), problem: { code: error.code, message: error.message } };
      },
    );

  const [positions, bandwidth, turntable]: Trial[][] = [[], [], []];
  // A direct reference from few positions would itself be full of the walls' echoes, so all share the full one.
  for (const part of parts) positions.push(await attempt(part, {}, full.referenceOhm));
  for (const share of band.points > 1 ? BANDWIDTHS : []) {
    const marginHz = ((1 - share) * (band.highHz - band.lowHz)) / 2;
    const narrow = { lowHz: band.lowHz + marginHz, highHz: band.highHz - marginHz };
    bandwidth.push(await attempt(facing, { band: narrow, reference: references.get(facingDeg) }));
  }
  for (const angle of byAngle ? turned : []) {
    turntable.push(
      angle === facingDeg ? whole : await attempt(atTurntable(recording, angle), { reference: references.get(angle) }),
    );
  }
  const { software, createdAt, inputs, origin } = provenance;
  return {
    format: CONVERGENCE_FORMAT,
    estimator,
    reference,
    positions: [...positions, whole],
    bandwidth: [...bandwidth, whole],
    turntable,
    warnings: turned.length > 1 && !byAngle ? [...warnings, rated(oneAngleWarning(facingDeg))] : warnings,
    provenance: { software, createdAt, inputs, origin },
  };
}

const isFolder = (path: string) => existsSync(path) && statSync(path).isDirectory();

function referenceAt(reference: string, turntableDeg: number | undefined, { setup }: Recording): string {
  if (reference === 'direct' || turntableDeg === undefined || !isFolder(reference)) return reference;
  const stem = `${Number(turntableDeg.toFixed(6))}deg`;
  const usual = `${stem}.s${setup.elementNames.length}p`;
  const names = entriesOf(reference).files.filter((name) => parse(name).name === stem && hasSweepName(name));
  if (names.includes(usual)) return join(reference, usual);
  if (names.length === 1) return join(reference, names[0]);
  throw new ZcorrError(
    'not-found',
    `${join(reference, usual)} does not exist. A folder of references holds one such file for each turntable angle.`,
  );
}

function oneAngleWarning(facingDeg: number | undefined): Warning {
  return {
    code: 'reference-one-angle',
    message:
      `The reference was taken to hold at ${facingDeg}°, and the other turntable angles were left out. ` +
      'To study them, give a folder with a file for each angle, such as -10deg.s2p.',
  };
}

/** 1, 2, 5, 10, 20… of an axis's angles, evenly spaced, and then all of them. */
function spacedSets(angles: number[]): Set<number | undefined>[] {
  if (angles.length === 0) return [new Set([undefined])];
  const counts = [1, 10, 100, 1e3, 1e4, 1e5].flatMap((decade) => [decade, 2 * decade, 5 * decade]);
  return [...counts.filter((count) => count < 0.8 * angles.length), angles.length].map(
    (count) => new Set(Array.from({ length: count }, (_, at) => angles[Math.floor((at * angles.length) / count)])),
  );
}

/** Every smaller grid of poses that is large enough to analyse. */
function partsOf(recording: Recording): Recording[] {
  const stirrerSets = spacedSets(anglesOf(recording, 'stirrer'));
  return spacedSets(anglesOf(recording, 'source'))
    .flatMap((sources) =>
      stirrerSets.map((stirs) => subsetOf(recording, (pose) => sources.has(pose.source) && stirs.has(pose.stirrer))),
    )
    .filter(({ poses }) => poses.length > 1 && poses.length < recording.poses.length);
}

function trialOf(part: Recording, { lowHz, highHz }: Band, result?: Result, referenceOhm?: PairTraces): Trial {
  const comparison =
    result && referenceOhm
      ? compareImpedance(result.estimate.impedanceOhm, referenceOhm, '')
      : result?.summary.comparison;
  return {
    stirrerPositions: Math.max(1, anglesOf(part, 'stirrer').length),
    sourcePositions: Math.max(1, anglesOf(part, 'source').length),
    positions: part.poses.length,
    lowHz,
    highHz,
    turntableDeg: part.poses[0].turntable,
    self: comparison?.self,
    mutual: comparison?.mutual,
    expectedError: result?.summary.expectedError,
  };
}
