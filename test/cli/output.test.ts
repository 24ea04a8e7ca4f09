import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { OutputFolder } from '../../src/cli/output.ts';
import { sampleResult } from '../formats/sample-result.ts';
import { watchDisk } from '../support/disk.ts';
import { scratch } from '../support/scratch.ts';

test('a result is printed only once it is synced, with its report and verdicts', async () => {
  const out = join(scratch(), 'new');
  const disk = watchDisk();
  let durable: string[] | undefined;
  vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  vi.spyOn(process.stdout, 'write').mockImplementation(() => {
    durable ??= readdirSync(out).filter((name) => disk.isDurable(join(out, name)));
    return true;
  });
  await new OutputFolder({ out }).deliver(sampleResult(), async () => ({ file: ['junit.xml', '<a/>'], announce() {} }));
  expect(durable).toEqual(readdirSync(out));
  expect(durable).toEqual(expect.arrayContaining(['result.json', 'impedance.csv', 'report.html', 'junit.xml']));
  expect(disk.calls.findLast(([call]) => call === 'rename')).toEqual(['rename', join(out, 'result.json')]);
});

test('a result that the limits cannot judge is kept', async () => {
  const out = scratch();
  const folder = new OutputFolder({ out, json: true });
  const print = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  const delivered = folder.deliver(sampleResult(), () => Promise.reject(new Error('no efficiency')));
  await expect(delivered.finally(() => print.mockRestore())).rejects.toThrow('no efficiency');
  expect(readdirSync(out)).toContain('result.json');
});
