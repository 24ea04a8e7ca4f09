import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import type { StreamDevice } from '../../sim/devices/cable.ts';
import { launch } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';

const endings: (() => unknown)[] = [];
afterAll(() => Promise.all(endings.splice(0).map((end) => end())));

export const succeeds = (program: string, ...args: string[]) => spawnSync(program, args).status === 0;
export const isInstalled = (name: string) => succeeds(process.execPath, '-e', `require('${name}')`);

/** Listens until the test file is done. */
export async function listen(onClient: (socket: Socket) => void, ...where): Promise<Server> {
  const server = createServer({ noDelay: true }, (socket) => {
    endings.push(() => socket.destroy());
    onClient(socket.on('error', () => {}));
  });
  endings.push(() => server.close());
  await once(server.listen(...where), 'listening');
  return server;
}

/** An emulated device behind a TCP port on loopback. `onBytes` hears +n for bytes that it sends and −n for those it gets. */
export async function behindSocket(device: StreamDevice, onBytes = (_count: number) => {}): Promise<number> {
  const serve = (socket: Socket) => {
    const conversation = device.accept((bytes) => {
      onBytes(bytes.length);
      socket.write(bytes);
    });
    socket.on('close', () => conversation.end?.());
    socket.on('data', (bytes) => {
      onBytes(-bytes.length);
      conversation.receive(bytes);
    });
  };
  return (await listen(serve, 0, '127.0.0.1')).address().port;
}

/** The same behind a pseudo-terminal, whose path is returned. */
export async function behindTerminal(device: StreamDevice, onBytes?): Promise<string> {
  const path = join(scratch(), 'tty');
  const port = await behindSocket(device, onBytes);
  const { child, output } = launch('socat', ['-d', '-d', `PTY,link=${path},rawer`, `TCP:127.0.0.1:${port},nodelay`]);
  endings.push(() => child.kill());
  while (!output.stderr.includes('starting data transfer')) await once(child.stderr, 'data');
  return path;
}
