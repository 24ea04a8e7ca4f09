import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { brokerSettings } from '../../../src/cli/options/broker.ts';
import { checkControllerId } from '../../../src/mqtt/topics.ts';
import { scratch } from '../../support/scratch.ts';

afterEach(() => vi.unstubAllEnvs());

test('a password comes from a file, else the environment, else the URL, which is then shown without it', () => {
  const broker = 'mqtts://north:p%40ss@broker.example.org:8883/?token=1';
  expect(brokerSettings({ broker })).toMatchObject({
    url: 'mqtts://broker.example.org:8883',
    username: 'north',
    password: 'p@ss',
  });
  vi.stubEnv('ZCORR_BROKER_PASSWORD', 'from the environment');
  expect(brokerSettings({ broker }).password).toBe('from the environment');
  const brokerPasswordFile = join(scratch(), 'password');
  writeFileSync(brokerPasswordFile, '\uFEFFfrom a file\r\n');
  expect(brokerSettings({ broker, brokerPasswordFile }).password).toBe('from a file');
});

test.each([
  { broker: 'http://user:s3cret@host' },
  { broker: 'mqtt://user:s3cret@' },
  { broker: 'mqtt://user:1/s3cret@host' },
  { broker: 'mqtt://host', brokerCa: import.meta.filename },
  { broker: 'mqtts://host', brokerCa: join(import.meta.dirname, '../../../LICENSE') },
  { broker: 'mqtts://host', brokerCert: 'alone.crt' },
  { broker: 'mqtts://host', brokerPasswordFile: 'missing' },
  { brokerCa: 'ca.crt' },
])('bad flags are refused without repeating a secret (%#)', (flags) => {
  const refusal = { code: 'bad-broker-option', message: expect.not.stringContaining('s3cret') };
  expect(() => brokerSettings(flags)).toThrow(expect.objectContaining(refusal));
});

test.each(['', 'a/b', '+', '#', '..', '$SYS', 'a b', 'x'.repeat(65)])('%j cannot be an id', (id) => {
  expect(() => checkControllerId(id)).toThrow(expect.objectContaining({ code: 'bad-id' }));
});
