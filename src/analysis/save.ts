import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { ZcorrError } from '../core/errors.ts';
import { writeResult } from '../formats/result/files.ts';
import type { Result } from '../formats/result/result.ts';
import { cooperate } from './cooperate.ts';

/** The large outputs, each of which can be turned off. */
export const OUTPUTS = ['touchstone', 'csv', 'report', 'record'] as const;
export type Output = (typeof OUTPUTS)[number];

/** Holds a folder for each turntable angle. */
export const ANGLES_FOLDER = 'angles';

/** Writes a result's files. `result.json` comes last, so its presence says that the rest are whole. */
export async function saveResult(
  directory: string,
  result: Result,
  { skip = [], signal }: { skip?: Output[]; signal?: AbortSignal } = {},
): Promise<void> {
  const options = { skip: skip.filter((output) => output === 'touchstone' || output === 'csv') };
  const angles = (result.angles ?? []).map((angle) => ({
    folder: join(directory, ANGLES_FOLDER, `${Number(angle.summary.turntableDeg?.toFixed(6))}deg`),
    content: angle,
  }));
  try {
    for (const { folder, content } of [...angles, { folder: directory, content: result }]) {
      mkdirSync(folder, { recursive: true });
      await cooperate(writeResult(folder, content, options), signal);
    }
  } catch (error) {
    throw explainDiskFull(error, directory);
  }
}

/** A full disk is the one failure of writing that a run can wait out. */
export function explainDiskFull(error: unknown, directory: string): unknown {
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  if (code !== 'ENOSPC' && code !== 'EDQUOT') return error;
  const message = `The disk that holds ${directory} is full. What was measured is kept: free some space, then resume.`;
  return new ZcorrError('disk-full', message, 'hardware');
}
