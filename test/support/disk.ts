import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { dirname, resolve } from 'node:path';
import { onTestFinished, vi } from 'vitest';

export type DiskCall = 'write' | 'sync' | 'rename';

/**
 * Watches the real file system for one test, and keeps account of what a power cut would lose: a file's content until
 * it is synced, and a name until its folder is. `fault` may throw to make a call fail.
 */
export function watchDisk(fault: (call: DiskCall, path: string) => void = () => {}) {
  const unsyncedContent = new Set<string>();
  const unsyncedNames = new Set<string>();
  /** Each call once it has returned, a rename under its new name. */
  const calls: [DiskCall, string][] = [];
  /** Names that were given to content which was not on the disk yet. */
  const renamedEarly: string[] = [];
  const written = new Set<string>();
  const { open, rename, mkdir } = fs;

  vi.spyOn(fs, 'open').mockImplementation(async (name, ...rest) => {
    const [file, path] = [await open(name, ...rest), resolve(String(name))];
    const watch = (method: 'write' | 'sync' | 'datasync', call: DiskCall, after: () => void) => {
      const real = file[method].bind(file);
      file[method] = async (...args) => {
        fault(call, path);
        const answer = await real(...args);
        calls.push([call, path]);
        after();
        return answer;
      };
    };
    const synced = () => {
      unsyncedContent.delete(path);
      for (const inside of unsyncedNames) if (dirname(inside) === path) unsyncedNames.delete(inside);
    };
    watch('write', 'write', () => [unsyncedContent, written].map((set) => set.add(path)));
    watch('sync', 'sync', synced);
    watch('datasync', 'sync', synced);
    return file;
  });
  vi.spyOn(fs, 'rename').mockImplementation(async (oldName, newName) => {
    const [from, to] = [oldName, newName].map((name) => resolve(String(name)));
    fault('rename', to);
    await rename(from, to);
    calls.push(['rename', to]);
    if (unsyncedContent.has(from)) renamedEarly.push(to);
    for (const set of [unsyncedContent, unsyncedNames, written]) {
      for (const path of [...set].filter((one) => `${one}/`.startsWith(`${from}/`))) {
        set.delete(path);
        set.add(to + path.slice(from.length));
      }
    }
    unsyncedNames.add(to);
  });
  vi.spyOn(fs, 'mkdir').mockImplementation(async (name, options) => {
    const made = await mkdir(name, options);
    if (made) unsyncedNames.add(resolve(made));
    return made;
  });
  syncBuiltinESMExports();
  onTestFinished(() => {
    vi.restoreAllMocks();
    syncBuiltinESMExports();
  });

  /** Whether a power cut now would leave this file whole. One that was not seen being written is not vouched for. */
  const isDurable = (name: string) => {
    const path = resolve(name);
    const isLost = [...unsyncedNames].some((unsynced) => `${path}/`.startsWith(`${unsynced}/`));
    return written.has(path) && !unsyncedContent.has(path) && !renamedEarly.includes(path) && !isLost;
  };
  return { calls, isDurable };
}

/** An error as the system gives it. */
export const systemError = (code: string, words: string) =>
  Object.assign(new Error(`${code}: ${words}, write`), { code, syscall: 'write' });
