// A lock is a listening local socket. The kernel frees it when its process ends, however that happens, so there is no
// stale file, reused process id or wrong clock to judge after a crash.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { rmSync, statSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { codeOf, ZcorrError } from '../core/errors.ts';
import type { Board } from './board.ts';

export type Release = () => Promise<void>;

/** Keeps every other process off this bench. `holder` is what they are told, such as "zcorr run". */
export async function lockBench(board: Pick<Board, 'name' | 'lockKey'>, holder: string): Promise<Release> {
  if (board.lockKey === undefined) return async () => {};
  return lock(`bench:${board.lockKey}`, holder, (other) => {
    const message = `The bench "${board.name}" is in use by ${other}. Wait for it, or stop it.`;
    return new ZcorrError('bench-busy', message, 'hardware');
  });
}

/** Keeps every other service out of a directory, by whatever path they reach it. */
export function lockDirectory(directory: string, holder: string): Promise<Release> {
  const { dev, ino } = statSync(directory, { bigint: true });
  return lock(`directory:${dev}:${ino}`, holder, (other) => {
    const message = `${directory} is in use by ${other}. Give each controller a data directory of its own.`;
    return new ZcorrError('data-in-use', message);
  });
}

function addressOf(key: string): string {
  const name = `zcorr-${createHash('sha256').update(key).digest('hex').slice(0, 32)}`;
  // Versions of Node pad a short abstract name differently, so it fills the whole address.
  if (process.platform === 'linux') return `\0${name}`.padEnd(108, '-');
  return process.platform === 'win32' ? `\\\\.\\pipe\\${name}` : `/tmp/${name}.sock`;
}

async function lock(key: string, holder: string, refusal: (other: string) => Error): Promise<Release> {
  const address = addressOf(key);
  for (let attempt = 1; ; attempt++) {
    const server = createServer((socket) => {
      socket.on('error', () => {}).end(`${holder} (process ${process.pid})`, () => socket.destroy());
    });
    try {
      await once(server.listen(address).unref(), 'listening');
      return () => new Promise((resolve) => server.close(() => resolve()));
    } catch (error) {
      if (codeOf(error) !== 'EADDRINUSE') throw error;
    }
    const other = await askHolder(address);
    if (other || attempt === 3) throw refusal(other || 'another process');
    // Only a socket in the file system outlives its process.
    if (address.startsWith('/')) rmSync(address, { force: true });
  }
}

/** Empty if nobody listens there any more. */
function askHolder(address: string): Promise<string> {
  return new Promise((resolve) => {
    const socket = connect(address).setEncoding('utf8');
    const answer = (text: string) => {
      socket.destroy();
      resolve(text.slice(0, 200));
    };
    socket.setTimeout(1000, () => answer('another process'));
    socket.on('data', answer).on('error', () => answer(''));
    socket.on('close', () => answer(''));
  });
}
