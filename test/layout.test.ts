import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/cli.ts';

test('no folder of the source holds more than 20 files, which would be two jobs', () => {
  const counts = new Map<string, number>();
  for (const top of ['bin', 'boards', 'hal', 'sim', 'src']) {
    for (const entry of readdirSync(join(ROOT, top), { recursive: true, withFileTypes: true })) {
      if (entry.isFile()) counts.set(entry.parentPath, (counts.get(entry.parentPath) ?? 0) + 1);
    }
  }
  expect(counts.size).toBeGreaterThan(20);
  expect([...counts].filter(([, files]) => files > 20)).toEqual([]);
});
