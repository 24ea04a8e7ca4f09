import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { launch, ROOT } from './cli.ts';
import { scratch } from './scratch.ts';

const running = new Set<() => Promise<void>>();
afterAll(() => Promise.all([...running].map((stop) => stop())));

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** It keeps nothing on disk, so a restart loses every retained message. It is stopped when the test file is done. */
async function run(configuration: string) {
  const file = join(scratch(), 'mosquitto.conf');
  writeFileSync(file, `user ${userInfo().username}\nset_tcp_nodelay true\n${configuration}`);
  let broker: ReturnType<typeof launch> | undefined;
  const stop = async () => {
    broker?.child.kill('SIGKILL');
    await broker?.finished;
  };
  const start = async () => {
    // Debian keeps it in sbin, which a user's PATH lacks.
    const started = launch('mosquitto', ['-c', file], { env: { PATH: `${process.env.PATH}:/usr/sbin` } });
    broker = started;
    await new Promise((resolve, reject) => {
      started.child.stderr.on('data', () => / running\n/.test(started.output.stderr) && resolve(undefined));
      started.finished.then(({ stderr }) => reject(new Error(`Mosquitto ended:\n${stderr}`)), reject);
    });
  };
  running.add(stop);
  await start();
  return { start, stop, log: () => broker?.output.stderr ?? '' };
}

/** A real Mosquitto on loopback that lets anyone in. */
export async function startMosquitto(settings = '') {
  const port = await freePort();
  const broker = await run(`listener ${port} 127.0.0.1\nallow_anonymous true\n${settings}\n`);
  return { ...broker, port, url: `mqtt://127.0.0.1:${port}` };
}

/** A new authority, which signs certificates for 127.0.0.1 under any common name. */
export function makeAuthority(directory = scratch()) {
  const make = (name: string, ...extra: string[]) => {
    const [cert, key] = ['crt', 'key'].map((ending) => join(directory, `${name}.${ending}`));
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2'.split(' ');
    execFileSync('openssl', [...request, '-subj', `/CN=${name}`, '-keyout', key, '-out', cert, ...extra], {
      stdio: 'pipe',
    });
    return { cert, key };
  };
  const ca = make('ca');
  const leaf = ['-addext', 'subjectAltName=IP:127.0.0.1', '-addext', 'basicConstraints=CA:FALSE'];
  return { ca: ca.cert, sign: (name: string) => make(name, '-CA', ca.cert, '-CAkey', ca.key, ...leaf) };
}

/** A real Mosquitto with the configuration and access rules that are shipped, moved to loopback and a scratch folder. */
export async function startShippedMosquitto(passwords: Record<string, string>) {
  const directory = scratch();
  mkdirSync(join(directory, 'certs'));
  const authority = makeAuthority(join(directory, 'certs'));
  authority.sign('broker');
  const passwordFile = join(directory, 'zcorr.passwd');
  const setPasswords = (users: Record<string, string>) => {
    const lines = Object.entries(users).map((entry) => `${entry.join(':')}\n`);
    writeFileSync(passwordFile, lines.join(''), { mode: 0o600 });
    execFileSync('mosquitto_passwd', ['-U', passwordFile]);
  };
  setPasswords(passwords);
  copyFileSync(join(ROOT, 'deploy/mosquitto/zcorr.acl'), join(directory, 'zcorr.acl'));
  const ports = { 8883: await freePort(), 8884: await freePort() };
  const broker = await run(
    readFileSync(join(ROOT, 'deploy/mosquitto/zcorr.conf'), 'utf8')
      .replaceAll('/etc/mosquitto', directory)
      .replace(/^listener (\d+)$/gm, (_, port: '8883' | '8884') => `listener ${ports[port]} 127.0.0.1`),
  );
  const [url, certificateUrl] = [ports[8883], ports[8884]].map((port) => `mqtts://127.0.0.1:${port}`);
  return { ...broker, ...authority, url, certificateUrl, setPasswords };
}
