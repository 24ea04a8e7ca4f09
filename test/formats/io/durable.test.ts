import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { GrowingFile, replaceFile, writeFiles } from '../../../src/formats/io/durable.ts';
import { systemError, watchDisk } from '../../support/disk.ts';
import { folderOf } from '../files.ts';

const OLD = { summary: 'old summary', table: 'old table', 'stale/deep/part': 'old part', notes: 'mine' };
const NEW = { table: 'new table', 'fresh/deep/part': 'new part', summary: 'new summary' };
const replaceSet = (directory, options = {}) =>
  writeFiles(directory, Object.entries(NEW), { replaces: ['summary', 'stale/deep/part'], ...options });

/** Every file with its text, and every empty folder. */
function contentsOf(directory: string) {
  const entries = readdirSync(directory, { recursive: true }).flatMap((name: string) => {
    const path = join(directory, name);
    if (statSync(path).isFile()) return [[name, readFileSync(path, 'utf8')]];
    return readdirSync(path).length === 0 ? [[name, 'an empty folder']] : [];
  });
  return Object.fromEntries(entries);
}

const inWords = (calls, directory) =>
  calls.map(([call, path]) => `${call} ${relative(directory, path).replace(/^\.zcorr.*/, 'hidden') || 'folder'}`);

describe('one file', () => {
  test('is written, synced and renamed, and then its folder is synced', async () => {
    const directory = folderOf({ state: 'old' });
    const disk = watchDisk();
    await replaceFile(join(directory, 'state'), 'new');
    expect(inWords(disk.calls, directory)).toEqual(['write hidden', 'sync hidden', 'rename state', 'sync folder']);
    expect(contentsOf(directory)).toEqual({ state: 'new' });
  });

  test('is durable in folders that had to be made', async () => {
    const path = join(folderOf({}), 'a/b/state');
    const disk = watchDisk();
    await replaceFile(path, ['é', Buffer.from('b')]);
    expect([disk.isDurable(path), readFileSync(path, 'utf8')]).toEqual([true, 'éb']);
  });

  test('holds the whole of one text when writers overlap', async () => {
    const directory = folderOf({});
    const texts = ['a', 'b', 'c'].map((letter, at) => Array(40 - 10 * at).fill(letter));
    await Promise.all(texts.map((pieces) => replaceFile(join(directory, 'state'), pieces)));
    expect(texts.map((pieces) => ({ state: pieces.join('') }))).toContainEqual(contentsOf(directory));
  });

  test("clears away a dead process's drafts, and leaves a living one's", async () => {
    const [dead, living] = [spawnSync('true').pid, process.ppid].map((pid) => `.zcorr-${pid}-0.partial`);
    const directory = folderOf({ [dead]: '', [living]: '', [`.zcorr-${process.pid}-999999.partial`]: '' });
    await replaceFile(join(directory, 'state'), 'new');
    expect(contentsOf(directory)).toEqual({ [living]: '', state: 'new' });
  });
});

describe('a set of files', () => {
  test('is whole on the disk before an old file goes, and its last file vouches for it', async () => {
    const directory = folderOf(OLD);
    const disk = watchDisk();
    await replaceSet(directory);
    const calls = inWords(disk.calls, directory);
    const drafting = Array(3).fill(['write hidden', 'sync hidden']).flat();
    expect(calls.slice(0, 8)).toEqual([...drafting, 'rename hidden', 'sync folder']);
    const sinceTheOthers = calls.slice(calls.indexOf('rename fresh/deep/part') + 1, -2);
    expect(sinceTheOthers).toEqual(expect.arrayContaining(['sync folder', 'sync fresh/deep']));
    expect(calls.slice(-2)).toEqual(['rename summary', 'sync folder']);
    expect(Object.keys(NEW).filter((name) => !disk.isDurable(join(directory, name)))).toEqual([]);
    expect(contentsOf(directory)).toEqual({ ...NEW, notes: 'mine' });
  });

  test('leaves the old set as it was, whichever call fails', async () => {
    let left = Number.POSITIVE_INFINITY;
    const disk = watchDisk(() => {
      if (left-- === 0) throw systemError('EIO', 'i/o error');
    });
    await replaceSet(folderOf(OLD));
    for (const failing of [...disk.calls.keys()]) {
      const directory = folderOf(OLD);
      left = failing;
      await expect(replaceSet(directory)).rejects.toMatchObject({ code: 'write-failed', kind: 'hardware' });
      expect(contentsOf(directory)).toEqual(OLD);
    }
  });

  test('names the file that a full disk refused', async () => {
    const directory = folderOf(OLD);
    watchDisk(() => {
      throw systemError('ENOSPC', 'no space left on device');
    });
    const message = expect.stringContaining(join(directory, 'table'));
    await expect(replaceSet(directory)).rejects.toMatchObject({ code: 'disk-full', message });
  });

  test('stops at the next piece after an abort', async () => {
    const directory = folderOf(OLD);
    const halt = new AbortController();
    let pieces = 0;
    function* endless() {
      for (;;) {
        if (++pieces === 3) halt.abort(new Error('stop'));
        yield 'more';
      }
    }
    await expect(writeFiles(directory, [['table', endless()]], { signal: halt.signal })).rejects.toThrow('stop');
    expect([pieces, contentsOf(directory)]).toEqual([3, OLD]);
  });

  test('can keep the old files under other names', async () => {
    const directory = folderOf({ summary: 'old summary' });
    await replaceSet(directory, { keepAs: (name) => `before/${name}` });
    expect(contentsOf(directory)).toEqual({ ...NEW, 'before/summary': 'old summary' });
  });
});

test('a growing file holds what was appended, and nothing of an append that failed', async () => {
  const path = join(folderOf({ log: 'one torn' }), 'log');
  let writes = 0;
  const disk = watchDisk((call) => {
    if (call === 'write' && ++writes === 2) throw systemError('ENOSPC', 'no space left on device');
  });
  const file = await GrowingFile.open(path, 3);
  await expect(file.append([' a long half', ' and the rest'])).rejects.toMatchObject({ code: 'disk-full' });
  await file.append(' two');
  expect([disk.isDurable(path), readFileSync(path, 'utf8')]).toEqual([true, 'one two']);
  await file.close();
});
