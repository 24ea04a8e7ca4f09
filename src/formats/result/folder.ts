// What a folder holds of a result, and what becomes of that when another comes.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { WriteOptions } from '../io/durable.ts';
import { RECORD_FILE } from '../record/recording.ts';
import { ANGLES_FOLDER, isResultFile, JUNIT_FILE, REPORT_FILE, RESULT_FILES } from './names.ts';

/** Sweeps cost chamber time, so a record that makes way for another run is kept. */
export const PREVIOUS_RECORD = `${RECORD_FILE}.previous`;
/** The folder in which a result waits while a run that will replace it is unfinished. */
export const PREVIOUS_RESULT = 'result.previous';

const namesIn = (folder: string) => (existsSync(folder) && statSync(folder).isDirectory() ? readdirSync(folder) : []);

/** The files of the result in a folder, with its report and its verdicts. `result.json` comes first. */
export function outputsIn(directory: string): string[] {
  const own = namesIn(directory).filter((name) => isResultFile(name) || name === REPORT_FILE || name === JUNIT_FILE);
  const angles = namesIn(join(directory, ANGLES_FOLDER))
    .filter((name) => /^-?[\d.]+deg$/.test(name))
    .map((name) => `${ANGLES_FOLDER}/${name}`)
    .flatMap((folder) => outputsIn(join(directory, folder)).map((name) => `${folder}/${name}`));
  return [...own.sort((a, b) => Number(b === RESULT_FILES.summary) - Number(a === RESULT_FILES.summary)), ...angles];
}

/** What goes when a new result comes. Where no run has been, a folder of the set-aside result's name is the user's. */
export function replacedByResult(directory: string): string[] {
  const setAside = existsSync(join(directory, RECORD_FILE)) ? outputsIn(join(directory, PREVIOUS_RESULT)) : [];
  return [...outputsIn(directory), ...setAside.map((name) => `${PREVIOUS_RESULT}/${name}`)];
}

/** For a run that starts to measure, since the result in its folder will no longer be that of the record there. */
export function settingAside(directory: string): WriteOptions {
  return {
    replaces: outputsIn(directory),
    keepAs: (name) => (name === RECORD_FILE ? PREVIOUS_RECORD : `${PREVIOUS_RESULT}/${name}`),
  };
}
