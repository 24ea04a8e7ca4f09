import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { launch, ROOT, ZCORR, zcorr } from '../support/cli.ts';
import { startMosquitto } from '../support/mosquitto.ts';
import { scratch } from '../support/scratch.ts';
import { listener, serve, smallBoard, until } from '../support/service.ts';

/** A user's project, which has zcorr installed and a copy of the example. */
function project(): string {
  const folder = scratch();
  cpSync(join(ROOT, 'examples/driver'), folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/zcorr'));
  return folder;
}

/** The example's board on a driver that reaches no instrument, and has these members. */
function boardWith(members: string) {
  const folder = project();
  const source = `import { writeFileSync } from 'node:fs';
    import { DeviceError } from 'zcorr/hal';
    const mark = (name) => writeFileSync(new URL(name, import.meta.url), '');
    mark('imported');
    export default () => ({
      origin: 'simulated', address: import.meta.url, reads: 'voltages', channels: 'all', calibration: 'none',
      range: { lowHz: 1e8, highHz: 2e9, maxPoints: 201, minPowerDbm: 0, maxPowerDbm: 0 },
      open: async () => 'nothing', sweepTimeS: () => 1, configure: async (sweep) => sweep.frequencyHz,
      capture: () => new Promise(() => mark('capturing')), makeSafe: async () => mark('safe'), close: async () => {},
      ${members} });`;
  writeFileSync(join(folder, 'driver.js'), source);
  const board = join(folder, 'board.yaml');
  const flags = ['--board', board, '--state', join(folder, 'state')];
  const run = ['run', ...flags, '--out', join(folder, 'out')];
  return { folder, board, flags, run, has: (name: string) => existsSync(join(folder, name)) };
}

describe("a driver of the user's own", () => {
  it('as in the example conforms, and gives the impedance of two dipoles', async () => {
    const script = join(ROOT, 'test/install/own-driver.mjs');
    const { code, stdout, stderr } = await launch(process.execPath, [script, ZCORR, project(), scratch()]).finished;
    expect([code, stderr, stdout]).toEqual([0, '', expect.stringContaining('ok: the example driver')]);
  });

  it('has its own remedy shown by doctor, though the command holds another copy of the error class', async () => {
    const { flags } = boardWith("open() { throw new DeviceError('wrong-device', 'It is a kettle', 'Swap it.'); }");
    const { code, stdout } = await zcorr(['doctor', ...flags]);
    expect([code, stdout]).toEqual([3, expect.stringMatching(/driver\.js: It is a kettle\n.*Swap it\./s)]);
  });

  it.each([
    ['in a call', "capture() { throw new Error('bang'); }"],
    ['outside any call', "capture: () => new Promise(() => setImmediate(() => { throw new Error('bang'); }))"],
  ])('that throws %s ends the run with the bench safe, and no stack trace', async (_, members) => {
    const { run, has } = boardWith(members);
    const { code, stderr } = await zcorr(run, { input: '\n' });
    expect([code, stderr, has('safe')]).toEqual([3, expect.stringContaining('bang'), true]);
    expect(stderr).not.toMatch(/\n\s+at /);
  });

  it('holds the bench by its address, and cannot keep Ctrl-C from making it safe', async () => {
    const { flags, run, has } = boardWith('');
    const first = launch(process.execPath, [ZCORR, ...run], { input: '\n' });
    await until('a capture', () => has('capturing'));
    const second = await zcorr(['doctor', ...flags]);
    first.child.kill('SIGINT');
    expect(second.stderr).toContain('is in use by zcorr run');
    expect([(await first.finished).stderr, has('safe')]).toEqual([expect.stringContaining('Stopped by SIGINT'), true]);
  });

  it('cannot be named by a request over MQTT or to the dashboard, nor by a plan', async () => {
    const { folder, board, flags, has } = boardWith('');
    const driver = join(folder, 'driver.js');
    const naming = [{ driver }, { frontEnd: { driver, band: '1G:2G' } }, { board }];
    const asFiles = [{ reference: driver }, { efficiency: driver }, { feeds: [driver, driver] }];
    const bodies = [...naming, ...[...naming, ...asFiles, board, driver].map((plan) => ({ plan }))];

    const broker = await startMosquitto();
    const controller = (await listener(broker.url)).on('a');
    const service = serve([
      '--board',
      smallBoard(),
      '--data',
      scratch(),
      '--broker',
      broker.url,
      '--id',
      'a',
      '--http-port',
      '0',
    ]);
    await controller.online();
    const url = new URL(await until('the dashboard', () => /Dashboard: (\S+)/.exec(service.output.stdout)?.[1]));
    const post = async (verb: string, body: object) => {
      const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
      return (await fetch(new URL(`/api/${verb}`, url), request)).json();
    };
    /** A request that the rate limit turned away has shown nothing. */
    const codeOf = (send: () => Promise<{ error?: { code: string } }>) =>
      until('an answer', async () => {
        const code = (await send()).error?.code ?? 'accepted';
        return code !== 'rate-limited' && code;
      });
    const codes = new Set<string>();
    for (const verb of (await post('info', {})).data.verbs) {
      for (const body of bodies) {
        codes.add(await codeOf(() => controller.ask(verb, body)));
        codes.add(await codeOf(() => post(verb, body)));
      }
    }
    expect([...codes].sort()).toEqual(['file-not-allowed', 'invalid-config']);

    for (const plan of naming) {
      writeFileSync(join(folder, 'plan.yaml'), JSON.stringify(plan));
      const { stderr } = await zcorr(['doctor', '--board', smallBoard(), '--plan', join(folder, 'plan.yaml')]);
      expect(stderr).toContain('unknown key');
    }
    expect(has('imported')).toBe(false);
    await zcorr(['doctor', ...flags]);
    expect(has('imported')).toBe(true);
  });
});
