import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { zcorr } from '../support/cli.ts';
import { makeAuthority, startShippedMosquitto } from '../support/mosquitto.ts';
import { scratch } from '../support/scratch.ts';
import { listener, serve, smallBoard } from '../support/service.ts';

const PASSWORDS = { north: 'n0rth-s3cret', south: 's0uth-s3cret', east: 'e4st-s3cret', operator: '0perator-s3cret' };
let broker: Awaited<ReturnType<typeof startShippedMosquitto>>;

beforeAll(async () => {
  broker = await startShippedMosquitto(PASSWORDS);
});

const as = (username: keyof typeof PASSWORDS) =>
  listener(broker.url, { username, password: PASSWORDS[username], ca: readFileSync(broker.ca) });
const controller = (id: string, flags: string[], env = {}, data = scratch()) =>
  serve(['--board', smallBoard(), '--data', data, '--id', id, '--no-dashboard', '--log-level', 'debug', ...flags], {
    env,
  });
const remote = (user: string, password: string, ...args: string[]) =>
  zcorr(['remote', '--broker', broker.url, '--broker-ca', broker.ca, '--broker-username', user, ...args], {
    env: { ZCORR_BROKER_PASSWORD: password },
  });

test('outsiders are each refused while the service goes on, and its secret stays its own', async () => {
  const [data, passwordFile] = [scratch(), join(scratch(), 'password')];
  writeFileSync(passwordFile, `${PASSWORDS.north}\n`);
  const flags = ['--broker', broker.url, '--broker-ca', broker.ca, '--broker-username', 'north'];
  const service = controller('north', [...flags, '--broker-password-file', passwordFile], {}, data);
  const operator = await as('operator');
  const north = operator.on('north');
  await north.online();

  const refused = (words: string) => ({ code: 3, stderr: expect.stringContaining(words) });
  expect(await remote('operator', 'wrong', 'start', 'north')).toMatchObject(
    refused('Check the user name and password'),
  );
  expect(await remote('south', PASSWORDS.south, 'start', 'north')).toMatchObject(refused('access rules'));
  const stranger = makeAuthority().sign('operator');
  const withCertificate = [
    '--broker',
    broker.certificateUrl,
    '--broker-cert',
    stranger.cert,
    '--broker-key',
    stranger.key,
  ];
  expect(await zcorr(['remote', 'start', 'north', '--broker-ca', broker.ca, ...withCertificate])).toMatchObject(
    refused('--broker-cert'),
  );

  // Under 3.1.1 the broker drops what it forbids without a word.
  const south = await as('south');
  await south.on('north').send('start', '{"id": "from south"}');
  await (await as('operator')).client.publishAsync(north.topic('state'), '{"phase": "forged"}', { qos: 1 });
  const flooder = await as('operator');
  flooder.client.publish(north.topic('request/start'), JSON.stringify({ id: 'large', label: 'x'.repeat(10e6) }));
  await new Promise((resolve) => flooder.client.once('close', resolve));

  const out = scratch();
  const allowed = await remote('operator', PASSWORDS.operator, 'start', 'north', '--out', out, '--record');
  expect(allowed.code, allowed.stderr).toBe(0);
  expect((await north.ask('runs')).data.total).toBe(1);
  expect(north.all('availability').map(({ text }) => text)).toEqual(['online']);
  expect([south.heard, north.all('state').filter(({ json }) => json.phase === 'forged')]).toEqual([[], []]);

  const { stdout, stderr } = await service.stop('SIGTERM');
  const files = readdirSync(data, { recursive: true }).map((name) => join(data, name));
  const stored = files.filter((path) => statSync(path).isFile()).map((path) => readFileSync(path, 'latin1'));
  expect([stdout, stderr, ...stored, ...operator.heard.map(({ text }) => text)].join()).not.toContain('s3cret');
  for (const line of stderr.trim().split('\n'))
    expect(JSON.parse(line)).toMatchObject({ id: 'north', msg: expect.any(String) });
});

test('a controller logs in with a certificate, under the id that it names', async () => {
  const { cert, key } = broker.sign('west');
  const flags = [
    '--broker',
    broker.certificateUrl,
    '--broker-ca',
    broker.ca,
    '--broker-cert',
    cert,
    '--broker-key',
    key,
  ];
  controller('west', flags);
  const west = (await as('operator')).on('west');
  await west.online();
  expect((await west.ask('selftest')).data.passed).toBe(true);
  await controller('not-west', flags).logs(/broker-(denied|refused)/);
});

test('a controller that is refused, or does not trust the broker, says why and keeps trying', async () => {
  const url = broker.url.replace('//', '//east:wr0ng-s3cret@');
  const wrongPassword = controller('east', ['--broker', url, '--broker-ca', broker.ca]);
  const flags = ['--broker', broker.url, '--broker-ca', makeAuthority().ca, '--broker-username', 'east'];
  const distrustful = controller('east', flags, { ZCORR_BROKER_PASSWORD: PASSWORDS.east });
  await wrongPassword.logs(/broker-refused/);
  await distrustful.logs(/broker-tls/);

  await broker.stop();
  broker.setPasswords({ ...PASSWORDS, east: 'wr0ng-s3cret' });
  await broker.start();
  await wrongPassword.logs(/Connected to the broker/);
  for (const service of [wrongPassword, distrustful]) {
    const { code, stdout, stderr } = await service.stop('SIGTERM');
    expect([code, (stdout + stderr).includes('s3cret')]).toEqual([0, false]);
  }
  expect(distrustful.output.stderr).not.toContain('Connected to the broker');
});
