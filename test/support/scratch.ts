import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

const made: string[] = [];

afterAll(() => {
  for (const directory of made.splice(0)) rmSync(directory, { recursive: true, force: true });
});

/** A new empty folder, removed when the test file is done. */
export function scratch(): string {
  const directory = mkdtempSync(join(tmpdir(), 'zcorr-'));
  made.push(directory);
  return directory;
}
