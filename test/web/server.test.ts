import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type IncomingMessage, request } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { loadBoard } from '../../boards/load.ts';
import { type Service, startService } from '../../src/cli/service.ts';
import { Access } from '../../src/web/access.ts';
import { startDashboard } from '../../src/web/server.ts';
import { scratch } from '../support/scratch.ts';

const TOKEN = 'correct-horse-battery';
const JSON_TYPE = { 'content-type': 'application/json' };
const PLAN = { points: 101, stirrer: 12 };
type Dashboard = Awaited<ReturnType<typeof startDashboard>>;
let service: Service;
let open: Dashboard;
let locked: Dashboard;

beforeAll(async () => {
  service = await startService({
    loadBoard,
    board: { board: 'sim' },
    dataDirectory: scratch(),
    id: 'web',
    embedded: { port: 0 },
  });
  open = await startDashboard({ operations: service.operations, port: 0, allowedHosts: ['Bench.Lab'] });
  locked = await startDashboard({ operations: service.operations, port: 0, token: TOKEN });
});
afterAll(() => Promise.all([open.close(), locked.close(), service.close()]));

/** Always to the dashboard's own loopback address: only the headers vary. */
async function send({ url }: Dashboard, path: string, headers = {}, body?: string): Promise<IncomingMessage> {
  const outgoing = request(url, { path, method: body === undefined ? 'GET' : 'POST', headers, agent: false });
  return (await once(outgoing.end(body), 'response'))[0];
}

async function ask(...args: Parameters<typeof send>) {
  const response = await send(...args);
  const body = await text(response);
  const json = response.headers['content-type'] === 'application/json' ? JSON.parse(body) : undefined;
  return { status: response.statusCode, code: json?.error?.code, json, body, headers: response.headers };
}

const call = (verb: string, body = {}, headers = {}) =>
  ask(open, `/api/${verb}`, { ...JSON_TYPE, ...headers }, JSON.stringify(body));

describe('starting', () => {
  test('it listens on loopback, and refuses a port that is taken', async () => {
    expect(open.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    const port = Number(new URL(open.url).port);
    await expect(startDashboard({ operations: service.operations, port })).rejects.toMatchObject({
      code: 'port-in-use',
    });
  });

  test.each(['0.0.0.0', '::', '', '192.0.2.7', '127.example.org'])('"%s" needs a token', (host) => {
    expect(() => new Access({ host })).toThrow(expect.objectContaining({ code: 'token-required' }));
    expect(() => new Access({ host, token: TOKEN })).not.toThrow();
  });

  test('it does not start beyond loopback without a token', async () => {
    // An address kept for documentation, which no machine has.
    const starting = startDashboard({ operations: service.operations, host: '192.0.2.7', port: 0 });
    await expect(starting).rejects.toMatchObject({ code: 'token-required' });
  });

  test('a short token is refused', async () => {
    const starting = startDashboard({ operations: service.operations, port: 0, token: 'secret' });
    await expect(starting).rejects.toMatchObject({ code: 'token-weak' });
  });
});

describe('where a request comes from', () => {
  test.each(['localhost:9000', '[::1]:8080', 'bench.lab'])('Host %s is known', async (host) => {
    expect((await ask(open, '/', { host })).status).toBe(200);
  });

  test.each(['other.example', 'localhost.other.example', 'other.example@localhost'])(
    'Host %s is refused',
    async (host) => {
      expect(await ask(open, '/', { host })).toMatchObject({ status: 403, code: 'unknown-host' });
    },
  );

  test.each([
    { origin: 'http://other.example' },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
  ])('%o starts nothing', async (headers) => {
    expect(await call('start', {}, headers)).toMatchObject({ status: 403, code: 'other-origin' });
    expect(service.operations.controller.state().phase).toBe('idle');
  });

  test('its own origin is served, and a link from elsewhere may open the page but not frame it', async () => {
    expect((await call('state', {}, { origin: new URL(open.url).origin })).json.data.phase).toBe('idle');
    const linked = (dest: string) => ask(open, '/', { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': dest });
    expect((await linked('document')).headers['content-security-policy']).toMatch(
      /default-src 'none'; script-src 'self';/,
    );
    expect((await linked('iframe')).status).toBe(403);
  });
});

describe('with a token', () => {
  test.each([{}, { authorization: 'Bearer not-the-right-token' }])('%o gets no data', async (headers) => {
    const replies = await Promise.all([
      ask(locked, '/api/state', { ...JSON_TYPE, ...headers }, '{}'),
      ask(locked, '/api/events', headers),
      ask(locked, '/runs/000001-abcdef/result.json', headers),
    ]);
    expect(replies.map(({ status }) => status)).toEqual([401, 401, 401]);
  });

  test('the token is taken as a bearer, or for a cookie that does not hold it', async () => {
    const state = (headers: object) => ask(locked, '/api/state', { ...JSON_TYPE, ...headers }, '{}');
    expect((await state({ authorization: `Bearer ${TOKEN}` })).json.status).toBe('ok');
    const signIn = (token: unknown) => ask(locked, '/api/session', JSON_TYPE, JSON.stringify({ token }));
    for (const wrong of ['wrong', [TOKEN], null]) expect((await signIn(wrong)).headers['set-cookie']).toBeUndefined();
    const [header] = (await signIn(TOKEN)).headers['set-cookie'] ?? [];
    expect(header).toMatch(/HttpOnly; SameSite=Strict/);
    expect(header).not.toContain(TOKEN);
    const [cookie] = header.split(';');
    expect((await state({ cookie: `other=1; ${cookie}` })).status).toBe(200);
    expect((await state({ cookie: `${cookie}0` })).status).toBe(401);
  });
});

describe('requests', () => {
  test('bad ones are refused, and the service goes on', async () => {
    const long = JSON.stringify({ label: 'x'.repeat(40_000) });
    expect((await ask(open, '/api/start', { 'content-type': 'text/plain' }, '{}')).status).toBe(415);
    expect((await ask(open, '/api/start', JSON_TYPE, '{"plan":')).status).toBe(400);
    expect((await ask(open, '/api/start', JSON_TYPE, long)).status).toBe(413);
    expect((await ask(open, '/api/start', { ...JSON_TYPE, 'transfer-encoding': 'chunked' }, long)).status).toBe(413);
    expect((await ask(open, '/api/start')).status).toBe(404);
    expect((await call('constructor')).code).toBe('unknown-verb');
    expect((await call('pause')).code).toBe('wrong-phase');
    expect((await call('runs')).json.data.total).toBe(0);
  });

  test('a run is started once for one key, followed live, and downloaded', async () => {
    const events = await send(open, '/api/events');
    const start = () => call('start', { plan: PLAN }, { 'idempotency-key': 'night-1' });
    const { runId } = (await start()).json.data;
    expect((await start()).json.data).toEqual({ runId });

    let seen: { state?: { phase: string }; convergence?: { positions: number[] } } = {};
    for await (const line of createInterface(events)) {
      if (line) seen = { ...seen, ...JSON.parse(line.slice('data: '.length)) };
      if (seen.convergence && seen.state?.phase !== 'running') break;
    }
    events.destroy();
    expect(seen).toMatchObject({ info: { id: 'web' }, state: { phase: 'idle' }, convergence: { runId } });
    expect(seen.convergence?.positions.at(-1)).toBe(12);

    const file = await ask(open, `/runs/${runId}/coupling.s4p`);
    expect(file.body).toBe(
      readFileSync(join(service.operations.controller.store.folder(runId), 'coupling.s4p'), 'utf8'),
    );
    expect(file.headers['content-disposition']).toBe(`attachment; filename="${runId}-coupling.s4p"`);
    for (const name of ['../../controller.json', '..%2F..%2Fcontroller.json', 'run.json', '%E0%']) {
      expect(await ask(open, `/runs/${runId}/${name}`)).toMatchObject({ status: 404, code: 'unknown-file' });
    }
  });
});
