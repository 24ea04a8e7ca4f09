import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { zcorr } from '../support/cli.ts';
import { startMosquitto } from '../support/mosquitto.ts';
import { scratch } from '../support/scratch.ts';
import { listener, serve, smallBoard } from '../support/service.ts';

test('one `zcorr remote` command starts 20 controllers, and all 20 results arrive', async () => {
  const { url } = await startMosquitto();
  const client = await listener(url, {}, 'zcorr/v1/+/availability');
  const fleet = Array.from({ length: 20 }, (_, at) => ({ id: `site-${at + 1}`, data: scratch() }));
  // All of them want the dashboard's usual port.
  const services = fleet.map(({ id, data }, seed) =>
    serve(['--board', smallBoard({ seed }), '--data', data, '--broker', url, '--id', id]),
  );
  for (const { id } of fleet) await client.on(id).online();
  const listed = JSON.parse((await zcorr(['remote', 'list', '--json', '--broker', url])).stdout);
  expect(listed.map(({ id }) => id)).toEqual(fleet.map(({ id }) => id));

  const out = scratch();
  const { code, stdout, stderr } = await zcorr(['remote', 'start', '--all', '--out', out, '--broker', url, '--json']);
  expect(code, stderr).toBe(0);
  const runs = JSON.parse(stdout);
  const matrices = fleet.map(({ id, data }) => {
    const matrix = readFileSync(join(out, id, 'impedance.csv'), 'utf8');
    expect(matrix).toBe(readFileSync(join(data, 'runs', runs[id].runId, 'impedance.csv'), 'utf8'));
    return matrix;
  });
  expect(new Set(matrices).size).toBe(20);
  expect(services.filter(({ output }) => output.stderr.includes('usual port')).length).toBeGreaterThanOrEqual(19);
});
