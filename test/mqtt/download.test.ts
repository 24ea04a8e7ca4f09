import { createHash, randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { download } from '../../src/mqtt/download.ts';
import { scratch } from '../support/scratch.ts';

const content = randomBytes(300_000);
const hash = (data) => createHash('sha256').update(data).digest('hex');

/** A controller with one file, on a link that `spoil` may interfere with. */
function fetchInto(directory: string, spoil = (answer, _asked: number[]) => answer, name = 'impedance.csv') {
  const asked: number[] = [];
  const request = async (_id, _verb, { page }) => {
    asked.push(page);
    const part = content.subarray(page * 45_000, (page + 1) * 45_000);
    return spoil({ page, sha256: hash(content), pageSha256: hash(part), content: part.toString('base64') }, asked);
  };
  const files = [{ name, bytes: content.length }];
  return download({ request }, { controller: 'a', runId: 'r', files, directory }).then(() => asked);
}
const isWhole = (directory) => readFileSync(join(directory, 'impedance.csv')).equals(content);

test('a damaged page is asked for again', async () => {
  const directory = scratch();
  const asked = await fetchInto(directory, (answer, all) =>
    all.length === 2 ? { ...answer, content: 'AAAA' } : answer,
  );
  expect([asked.length, isWhole(directory)]).toEqual([8, true]);
});

test('a download that is cut short leaves no result, and goes on from where it was', async () => {
  const directory = scratch();
  const cut = (answer) => (answer.page < 4 ? answer : Promise.reject(new Error('cut')));
  await expect(fetchInto(directory, cut)).rejects.toThrow('cut');
  expect(readdirSync(directory)).toEqual(['impedance.csv.part']);
  expect([await fetchInto(directory), isWhole(directory)]).toEqual([[4, 5, 6], true]);
});

test("what is left of another run's download is not mixed in", async () => {
  const directory = scratch();
  writeFileSync(join(directory, 'impedance.csv.part'), randomBytes(100_000));
  await fetchInto(directory);
  expect(isWhole(directory)).toBe(true);
});

test('a file that fails its checksum is not kept', async () => {
  const directory = scratch();
  const wrong = (answer) => ({ ...answer, sha256: hash('other') });
  await expect(fetchInto(directory, wrong)).rejects.toMatchObject({ code: 'checksum-mismatch' });
  expect(readdirSync(directory)).toEqual([]);
});

test.each(['../outside', '/absolute', 'a/../../b', '.profile', 'a\\b'])('a file named %j is refused', async (name) => {
  await expect(fetchInto(join(scratch(), 'out'), undefined, name)).rejects.toMatchObject({ code: 'bad-reply' });
});
