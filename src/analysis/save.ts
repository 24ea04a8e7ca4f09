import { join } from 'node:path';
import type { Result } from '../formats/result/result.ts';
import { writeResult } from '../formats/result/writer.ts';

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
  for (const { folder, content } of [...angles, { folder: directory, content: result }]) {
    await writeResult(folder, content, { ...options, signal });
  }
}
