import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { calibrateIfDue } from '../../boards/hardware/emulated.ts';
import { serialLink, tcpLink } from '../../hal/buses/linux-links.ts';
import { systemClock } from '../../hal/clock.ts';
import { measure } from '../../src/measure/measure.ts';
import { judge } from '../hal/judge.ts';
import { emulated, expectSafe, HARDWARE_BOARDS, onFakeClock, shipped } from '../hal/support.ts';
import { behindSocket, behindTerminal, isInstalled, succeeds } from '../hal/wires.ts';
import { planFor } from '../support/boards.ts';
import { zcorr } from '../support/cli.ts';
import { freePort } from '../support/mosquitto.ts';
import { scratch } from '../support/scratch.ts';

const hasTerminals = succeeds('socat', '-V') && isInstalled('serialport');

describe.each(HARDWARE_BOARDS)('%s', (name) => {
  const state = scratch();

  it('passes the doctor and measures, emulated on a fresh machine', async () => {
    const flags = ['--board', name, '--emulate', '--state', state];
    const doctor = await zcorr(['doctor', ...flags]);
    expect([doctor.code, doctor.stderr]).toEqual([0, '']);
    expect(doctor.stdout).toMatch(/It will take about \d+ min.*Every device answers/s);
    const out = scratch();
    expect((await zcorr(['run', ...flags, '--out', out])).code).toBe(0);
    const { provenance, comparison, warnings } = JSON.parse(readFileSync(join(out, 'result.json'), 'utf8'));
    expect(provenance).toMatchObject({ origin: 'emulated', elementsTransmitted: /librevna|thesis/.test(name) });
    expect(comparison.self.real.similarity).toBeGreaterThan(0.99);
    expect(warnings.filter(({ code }) => /calibrat|bench/.test(code))).toEqual([]);
    expect(readdirSync(state)).toEqual(['emulated']);
  });

  it.skipIf(!hasTerminals)(
    'recovers the array within its uncertainty over real sockets and pseudo-terminals (needs socat)',
    async () => {
      // The fake clock stands still while bytes are on their way, so a slow machine cannot cause a time-out.
      let underWay = 0;
      const count = (bytes: number) => {
        underWay += bytes;
      };
      const counted = async (open, listener) => {
        count(1);
        const data = (bytes) => [count(-bytes.length), listener.data(bytes)];
        const link = await open({ ...listener, data }).finally(() => count(-1));
        return { ...link, write: (bytes) => [count(bytes.length), link.write(bytes)] };
      };
      const { frontEnd, firmata } = shipped(name);
      const where = new Map();
      const portsOf = (rig) => ({
        ...rig.ports,
        tcp: (host, port, listener, signal) => counted((to) => tcpLink(host, where.get(port), to, signal), listener),
        async serial(path, baudRate, listener) {
          const link = await counted((to) => serialLink(where.get(path), baudRate, to), listener);
          if (path === firmata.path) rig.firmata.restart();
          return link;
        },
      });
      const calibrator = emulated(name, { stateDirectory: state });
      await calibrateIfDue(calibrator.board, calibrator.rig);
      const { board, rig } = emulated(name, { stateDirectory: state, clock: systemClock, portsOf });
      const result = await onFakeClock(
        async () => {
          count(1);
          where.set(firmata.path, await behindTerminal(rig.firmata, count));
          if (frontEnd.port) where.set(frontEnd.port, await behindSocket(rig.frontEnd, count));
          if (frontEnd.path) where.set(frontEnd.path, await behindTerminal(rig.frontEnd, count));
          count(-1);
          return measure({ board, plan: planFor(board), runId: 'wire' });
        },
        () => underWay > 0,
      );
      const { error, coverage } = judge(result);
      expect(coverage).toBeGreaterThan(0.88);
      expect(error).toBeLessThan(name === 'thesis-lab' ? 0.3 : 0.05);
      expectSafe(rig, shipped(name).switches.safe);
    },
  );

  it.skipIf(existsSync('/sys/class/gpio/export') || existsSync('/dev/ttyACM0'))(
    'exits 3 with a list where there is no hardware',
    async () => {
      // Something else on this machine might be listening on the analyser's usual port.
      const closedPort = await freePort();
      const board = join(scratch(), 'bench.yaml');
      writeFileSync(
        board,
        JSON.stringify(shipped(name, ({ frontEnd }) => frontEnd.port && Object.assign(frontEnd, { port: closedPort }))),
      );
      const { code, stdout, stderr } = await zcorr(['doctor', '--board', board, '--state', scratch()]);
      expect(code).toBe(3);
      expect(stdout).toMatch(/(\d+) of \1 devices failed. What to try/);
      const local = { 'pi-iq': ['i2c-bus', /do_i2c 0/], 'pi-litevna': ['serialport', /by-id/] }[name];
      if (local) expect(stdout).toMatch(isInstalled(local[0]) ? local[1] : `needs the package ${local[0]}`);
      else expect(stdout).toContain('frontEnd.host');
      expect(stdout + stderr).not.toMatch(/\n\s+at /);
    },
  );
});

it('the doctor reports the devices even beside a plan that the board cannot carry out', async () => {
  const state = scratch();
  const plan = join(state, 'plan.yaml');
  writeFileSync(plan, 'powerDbm: 20\n');
  const { code, stdout, stderr } = await zcorr([
    'doctor',
    '--board',
    'thesis-lab',
    '--emulate',
    '--state',
    state,
    '--plan',
    plan,
  ]);
  expect([code, stdout, stderr]).toEqual([
    2,
    expect.stringContaining('Every device answers'),
    expect.stringContaining('powerDbm is 20'),
  ]);
});

describe('zcorr calibrate', () => {
  it('guides through the standards, and a run outside the calibrated band is told so', async () => {
    const [state, out] = [scratch(), scratch()];
    const flags = ['--board', 'pi-litevna', '--emulate', '--state', state];
    const plan = join(state, 'plan.yaml');
    writeFileSync(plan, 'band: 1.9GHz:2.1GHz\npoints: 11\n');
    const { code, stdout, stderr } = await zcorr(['calibrate', ...flags, '--plan', plan]);
    expect(code).toBe(0);
    expect(stderr).toMatch(/50 Ω load.*open.*short.*element e1.*element e4.*Put every cable back/s);
    const { date } = JSON.parse(readFileSync(/Saved in (.*)\.\n/.exec(stdout)[1], 'utf8'));
    expect(Date.now() - Date.parse(date)).toBeLessThan(3600e3);
    writeFileSync(plan, 'band: 2GHz:2.2GHz\npoints: 21\nstirrer: 8\n');
    expect((await zcorr(['run', ...flags, '--plan', plan, '--out', out])).stderr).toContain('[calibration-mismatch]');
  });

  it("measures an analyser bench's loads, and doctor says so", async () => {
    const flags = ['--board', 'thesis-lab', '--emulate', '--state', scratch()];
    const { stdout, stderr } = await zcorr(['calibrate', ...flags]);
    expect(stderr).toMatch(
      /^Connect .* element antenna-1.*\nConnect .* element antenna-2.*\nPut every cable back.*\n$/,
    );
    expect(stdout).toMatch(/antenna-2 +(0\.99|1\.00)\d+ ± /);
    expect((await zcorr(['doctor', ...flags])).stdout).toContain('Loads: measured on');
    const kept = await zcorr(['calibrate', ...flags, '--keep-loads']);
    expect([kept.code, kept.stderr]).toEqual([2, expect.stringContaining('on the instrument')]);
  });
});
