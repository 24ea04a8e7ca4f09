import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Reading } from '../../../hal/bench.ts';
import { correct, type ErrorTerms, mapTerms } from '../../core/calibration/correct.ts';
import { messageOf, type Warning, ZcorrError } from '../../core/errors.ts';
import { bandOfGrid, covers, sameGrid } from '../../core/math/grid.ts';
import { interpolatePolar, phaseSteps } from '../../core/math/rotation.ts';
import { formatBand } from '../../core/units.ts';
import { replaceFile } from '../io/durable.ts';

const FORMAT = 1;
const MAX_BYTES = 256e6;
const FRESH_DAYS = 30;
/** Past this turn between two calibrated points, what lies between them is a guess. */
const COARSE_RADIANS = Math.PI / 3;
const AGAIN = 'Run `zcorr calibrate` with this board and plan.';

/** A front end that steps in whole hertz ends a sweep up to a hertz per point short of the band's edge. */
const slackHz = (frequencyHz: number) => Math.min(1e5, frequencyHz / 1000);

interface Table {
  re: number[];
  im: number[];
}

/** The error terms of a receive-only front end, as plain JSON, so that a run record can hold them whole. */
export interface Calibration extends ErrorTerms<Table> {
  format: typeof FORMAT;
  /** ISO 8601. */
  date: string;
  elementNames: string[];
  frequencyHz: number[];
}

export function calibrationOf(
  terms: ErrorTerms,
  frequencyHz: Float64Array,
  elementNames: string[],
  now: Date,
): Calibration {
  const tables = mapTerms(terms, ({ re, im }) => ({ re: [...re], im: [...im] }));
  return { format: FORMAT, date: now.toISOString(), elementNames, frequencyHz: [...frequencyHz], ...tables };
}

/** The one before it is kept beside it, with `.previous` added to its name. */
export async function writeCalibration(file: string, calibration: Calibration): Promise<void> {
  if (existsSync(file)) await replaceFile(`${file}.previous`, [readFileSync(file)]);
  await replaceFile(file, JSON.stringify(calibration));
}

export function readCalibration(file: string): Calibration {
  try {
    if (statSync(file).size > MAX_BYTES) throw new Error(`it is over ${MAX_BYTES / 1e6} MB`);
    const value: Calibration = JSON.parse(readFileSync(file, 'utf8'));
    if (value?.format > FORMAT) throw new Error(`it has format ${value.format}, from a newer zcorr`);
    if (!isWhole(value)) throw new Error('it is incomplete');
    return value;
  } catch (error) {
    throw new ZcorrError('calibration-unreadable', `${file} cannot be used: ${messageOf(error)}. ${AGAIN}`);
  }
}

function isWhole(value: Calibration): boolean {
  if (value?.format !== FORMAT || Number.isNaN(Date.parse(value.date)) || !value.source) return false;
  const { frequencyHz, elementNames, channels, source } = value;
  if (![frequencyHz, elementNames, channels].every(Array.isArray) || frequencyHz.length === 0) return false;
  const fits = (list: unknown) =>
    Array.isArray(list) && list.length === frequencyHz.length && list.every(Number.isFinite);
  const tables: Table[] = [];
  mapTerms(value, (table) => tables.push(table));
  const divisors = [source.tracking, ...channels.map(({ gain }) => gain)];
  return (
    channels.length === elementNames.length &&
    fits(frequencyHz) &&
    tables.every((table) => fits(table?.re) && fits(table?.im)) &&
    divisors.every(({ re, im }) => re.every((part, k) => part !== 0 || im[k] !== 0))
  );
}

/**
 * The stored calibration, if it suits this sweep, and what is wrong with it. With no file the bench needs none.
 * A file's name holds a digest of the front end's settings, so a sibling is one made before they were changed.
 */
export function calibrationFor(
  { calibrationFile: file, elementNames }: { calibrationFile?: string; elementNames: string[] },
  frequencyHz: Float64Array,
  now = new Date(),
): { calibration?: Calibration; warnings: Warning[] } {
  if (file === undefined) return { warnings: [] };
  const without = (code: Warning['code'], cause: string) => ({
    warnings: [{ code, message: `${cause}, so the readings are uncorrected and the result is wrong. ${AGAIN}` }],
  });
  if (!existsSync(file)) {
    const siblings = existsSync(dirname(file)) ? readdirSync(dirname(file)) : [];
    return siblings.some((name) => /^calibration-.*\.json$/.test(name))
      ? without('calibration-mismatch', "The front end's settings in the board file changed since it was calibrated")
      : without('calibration-missing', `This bench has no calibration in ${dirname(file)}`);
  }
  const calibration = readCalibration(file);
  if (JSON.stringify(calibration.elementNames) !== JSON.stringify(elementNames)) {
    return without('calibration-mismatch', `The calibration is of the elements ${calibration.elementNames.join(', ')}`);
  }
  const { lowHz, highHz } = bandOfGrid(frequencyHz);
  if (!covers(calibration.frequencyHz, [lowHz + slackHz(lowHz), highHz - slackHz(highHz)])) {
    return without(
      'calibration-mismatch',
      `The calibration reaches only from ${formatBand(bandOfGrid(calibration.frequencyHz))}`,
    );
  }
  return { calibration, warnings: doubtsAbout(calibration, frequencyHz, now) };
}

function doubtsAbout(calibration: Calibration, frequencyHz: Float64Array, now: Date): Warning[] {
  const warnings: Warning[] = [];
  const days = Math.floor((now.getTime() - Date.parse(calibration.date)) / 86_400_000);
  if (days > FRESH_DAYS) {
    const message = `The calibration is ${days} days old, and gains drift with time and temperature. ${AGAIN}`;
    warnings.push({ code: 'calibration-old', message });
  }
  const turning = [calibration.source.tracking, ...calibration.channels.map(({ gain }) => gain)];
  const coarse = turning.some((trace) => phaseSteps(trace).some((step) => Math.abs(step) > COARSE_RADIANS));
  if (coarse && !sameGrid(calibration.frequencyHz, frequencyHz)) {
    const message = `The calibration's phase turns over 60° between its points, too far to interpolate. ${AGAIN}`;
    warnings.push({ code: 'calibration-coarse', message });
  }
  return warnings;
}

const resampled = new WeakMap<Calibration, { frequencyHz: Float64Array; terms: ErrorTerms }>();

/** An analyser corrects its own sweeps, so those pass unchanged. */
export function calibrate(reading: Reading, calibration: Calibration | undefined, frequencyHz: Float64Array): Reading {
  if (!calibration || reading.kind === 'network') return reading;
  let kept = resampled.get(calibration);
  if (!kept || !sameGrid(kept.frequencyHz, frequencyHz)) {
    const terms = mapTerms(calibration, (table) => interpolatePolar(table, calibration.frequencyHz, frequencyHz));
    kept = { frequencyHz, terms };
    resampled.set(calibration, kept);
  }
  return { ...reading, ...correct(reading, reading.elements, kept.terms) };
}
