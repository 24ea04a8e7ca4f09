import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadBoard } from '../../boards/load.ts';
import { runCalibration } from '../../src/measure/calibrate.ts';
import { measure } from '../../src/measure/measure.ts';
import { failure, sweep } from '../hal/support.ts';
import { planFor } from '../support/boards.ts';
import { scratch } from '../support/scratch.ts';

const SOUND = `import { soundDriver } from ${JSON.stringify(join(import.meta.dirname, '../hal/own-driver.ts'))};
const sound = soundDriver({ sleep: async () => {} });`;

/** A module whose driver is sound but for these members. */
const driverWith = (members: string) => `${SOUND}\nexport default (settings, names) => ({ ...sound, ${members} });`;
const spoiling = (statement: string) =>
  driverWith(
    `async capture(asked) { const { reading } = await sound.capture(asked); ${statement}; return { reading, flags: [] }; }`,
  );

/** Writes a board file, and in a folder beside it the module that it names. */
function load(source: string | undefined, { frontEnd = {}, keys = {}, ...request } = {}) {
  const folder = scratch();
  mkdirSync(join(folder, 'lib'));
  if (source !== undefined) writeFileSync(join(folder, 'lib/mine.js'), source);
  const raw = {
    kind: 'hardware',
    elements: ['a', 'b'],
    frontEnd: { driver: './lib/mine.js', band: '1.9GHz:2.1GHz', ...frontEnd },
    loads: { open: 'open' },
    axes: { stirrer: { type: 'manual' } },
    plan: { points: 5, stirrer: 8, volumeM3: 19, decayTimeS: 1e-7 },
    ...keys,
  };
  writeFileSync(join(folder, 'board.yaml'), JSON.stringify(raw));
  const operator = { ask: async () => {} };
  return loadBoard({ board: join(folder, 'board.yaml'), stateDirectory: folder, operator, ...request });
}

describe('a board with a driver of its own', () => {
  it("takes the driver's origin and address, and hands it its settings as they were written", async () => {
    const settings = { 'Serial-Port': '/dev/x', volume: '3', gains: [1, { on: 'yes' }] };
    const board = await load(driverWith('address: JSON.stringify([settings, names])'), { frontEnd: { settings } });
    expect(JSON.parse(board.lockKey)).toEqual([settings, ['a', 'b']]);
    expect([board.origin, 'attenuatorDb' in board.bench.kit]).toEqual(['simulated', false]);
    expect(board.bench.frontEnd.range).toMatchObject({ lowHz: 1.9e9, highHz: 2.1e9, maxPoints: 101 });
    expect(await board.bench.probe()).toEqual([{ device: 'front end', status: 'ok', detail: 'a test' }]);
    expect((await load(driverWith("origin: 'measured'"))).origin).toBe('measured');
  });

  it('measures the loads through a driver whose readings come corrected', async () => {
    // Its source's port reads 0.2 whatever is plugged in, and its channels 0.1 times the gain.
    const withGain = async (gain) => {
      const board = await load(spoiling(`reading.voltages.re.fill(${gain} * 0.1)`));
      return runCalibration({ board, sweep: sweep(3) });
    };
    const { states, warnings } = await withGain(12);
    expect(states[0].loads[1].re).toEqual(Array(3).fill(expect.closeTo(0.2, 9)));
    expect(warnings[0].message).toMatch(/element a in state "open" is 0.80 away/);
    expect((await failure(withGain(1))).message).toMatch(/does not reach the channel of element a/);
  });

  it('has a kit if its driver asks for one, and a new calibration for new settings', async () => {
    const keys = { calibration: { attenuatorDb: 20 } };
    const withGain = (gain) => load(driverWith("calibration: 'kit'"), { keys, frontEnd: { settings: { gain } } });
    const boards = await Promise.all([1, 1, 2].map(withGain));
    const [first, again, other] = boards.map(({ calibrationFile }) => basename(calibrationFile));
    expect([boards[0].bench.kit.attenuatorDb, again === first, other === first]).toEqual([20, true, false]);
  });

  it.each([
    ['is missing', undefined, 'bad-driver', /there is no file .*mine\.js\. Give its path/],
    ['has a syntax error', 'export default {{', 'bad-driver', /mine\.js does not load .* shows the line/],
    ['imports what is absent', "import './gone.js';", 'bad-driver', /mine\.js does not load .*gone\.js/],
    ['has no default export', 'export const driver = {};', 'bad-driver', /mine\.js has no function as its default/],
    ['refuses its settings', "export default () => { throw 'no host'; };", 'bad-driver', /mine\.js threw "no host"/],
    ['returns nothing', 'export default () => {};', 'driver-malformed', /mine\.js: members: .* every member/],
    ['does not say its origin', driverWith('origin: undefined'), 'driver-malformed', /mine\.js: members: origin/],
    ['needs a kit', driverWith("calibration: 'kit'"), 'invalid-config', /calibration: is missing/],
    ['has one channel', driverWith("channels: 'one'"), 'invalid-config', /switches\.routes/],
    ['stops short', driverWith('range: { ...sound.range, highHz: 2e9 }'), 'invalid-config', /mine\.js reaches only/],
  ])('is refused if the module %s', async (_, source, code, message) => {
    expect(await failure(load(source))).toMatchObject({ code, message: expect.stringMatching(message) });
  });

  it.each([
    [{ emulate: true }, /mine\.js has no emulator/],
    [{ frontEnd: { type: 'znb' } }, /frontEnd\.type: unknown key; the keys here are driver, band, settings/],
    [{ frontEnd: { driver: 'data:text/javascript,' } }, /there is no file/],
    [{ keys: { elements: [] } }, /elements: must have/],
  ])('runs no code if it is refused for %j', async (options, message) => {
    const marker = join(scratch(), 'ran');
    const source = `import fs from 'node:fs'; fs.writeFileSync(${JSON.stringify(marker)}, '');`;
    expect((await failure(load(source, options))).message).toMatch(message);
    expect(existsSync(marker)).toBe(false);
  });

  it.each([
    [driverWith("open() { throw new Error('no USB'); }"), 'driver-failed', /open\(\) threw "no USB" at mine\.js:3/],
    [driverWith('configure: () => Promise.reject(null)'), 'driver-failed', /configure\(\) threw "null"\. Check/],
    [spoiling('reading.volts.re'), 'driver-failed', /capture\(\) threw "Cannot read .* at mine\.js:3/],
    [driverWith('capture: async () => {}'), 'driver-malformed', /capture\(\): .*expected object/],
    [spoiling('reading.voltages.re = new Float64Array(5)'), 'driver-malformed', /voltages\.re: must hold 10 values/],
    [spoiling('reading.voltages.im[3] = NaN'), 'driver-malformed', /voltages\.im: must be finite/],
    [spoiling('reading.elements = [1, 2]'), 'driver-malformed', /elements: must be \[0,1\]/],
    [spoiling("reading.kind = 'network'"), 'driver-malformed', /kind: .*expected "voltages"/],
  ])('ends a run with a code, the file and a remedy, and no result (%#)', async (source, code, message) => {
    const [board, directory] = [await load(source), scratch()];
    const error = await failure(measure({ board, plan: planFor(board), runId: 'own', directory }));
    expect(error).toMatchObject({ code, kind: 'hardware', message: expect.stringMatching(message) });
    expect(error.message).toMatch(/lib.mine\.js: .*\. (Check|Return) /);
    expect(existsSync(join(directory, 'result.json'))).toBe(false);
  });
});
