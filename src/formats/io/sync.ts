import { open } from 'node:fs/promises';

/** Makes a file's content, or a directory's list of names, survive a power cut. */
export async function sync(path: string): Promise<void> {
  // Windows syncs neither a directory nor a file that is open for reading.
  if (process.platform === 'win32') return;
  const file = await open(path, 'r');
  await file.sync().finally(() => file.close());
}
