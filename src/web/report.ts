import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { packagePath } from '../formats/package-info.ts';
import type { Result } from '../formats/result.ts';

/** Writes `report.html`: one file that needs nothing else. */
export async function writeReport(directory: string, result: Result): Promise<void> {
  const script = await readFile(packagePath('dist', 'web', 'report.js'), 'utf8');
  const data = JSON.stringify(result.summary).replaceAll('<', '\\u003c');
  await writeFile(
    join(directory, 'report.html'),
    `<!doctype html><meta charset="utf-8"><body><script type="application/json" id="data">${data}</script><script>${script}</script>`,
  );
}
