import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { lockBench } from '../../src/measure/bench-lock.ts';
import { launch, ROOT } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';
import { until } from '../support/service.ts';

test('a bench held by another process is refused by name, and is free the moment that one is killed', async () => {
  const board = { name: 'roof', lockKey: scratch() };
  const script = `
    const { lockBench } = await import('${pathToFileURL(join(ROOT, 'dist/src/measure/bench-lock.js'))}');
    await lockBench(${JSON.stringify(board)}, 'zcorr run');
    console.log('held');
    setInterval(() => {}, 1000);`;
  const holder = launch(process.execPath, ['--input-type=module', '-e', script]);
  try {
    await until('the lock', () => holder.output.stdout);
    await expect(lockBench(board, 'me')).rejects.toMatchObject({ code: 'bench-busy', kind: 'hardware' });
    await (await lockBench({ name: 'another', lockKey: scratch() }, 'me'))();
  } finally {
    holder.child.kill('SIGKILL');
    await holder.finished;
  }
  const attempts = await Promise.allSettled([lockBench(board, 'one'), lockBench(board, 'two')]);
  expect(attempts.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  expect(attempts.find(({ reason }) => reason).reason.message).toContain(`(process ${process.pid})`);
});
