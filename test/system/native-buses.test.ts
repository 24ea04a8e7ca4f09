// The built product on the code of onoff, i2c-bus, spi-device and serialport, in real time. GPIO is a tree of plain
// files, mounted over /sys/class in a private namespace, and a preloaded shim carries I2C and SPI to the emulators.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { systemClock } from '../../hal/clock.ts';
import { emulated, shipped } from '../hal/support.ts';
import { behindSocket, behindTerminal, isInstalled, listen, succeeds } from '../hal/wires.ts';
import { launch, ROOT, ZCORR } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';

const lacking = [
  ...['onoff', 'i2c-bus', 'spi-device', 'serialport'].filter((name) => !isInstalled(name)),
  ...(succeeds('cc', '--version') ? [] : ['a C compiler']),
  ...(succeeds('socat', '-V') ? [] : ['socat']),
  ...(succeeds('unshare', '-rm', 'mount', '--bind', scratch(), '/sys/class') ? [] : ['a private mount namespace']),
];
/** As on a Pi 5. */
const BASE = 571;

function fakeSysfs(directory: string) {
  const put = (file: string, text: string) => {
    mkdirSync(dirname(join(directory, 'gpio', file)), { recursive: true });
    // Never emptied first, as a reader might then find no level at all.
    writeFileSync(join(directory, 'gpio', file), text, {
      flag: existsSync(join(directory, 'gpio', file)) ? 'r+' : 'w',
    });
  };
  put('export', '');
  for (const [base, label] of [
    [512, 'gpio-brcmstb@107d508500'],
    [BASE, 'pinctrl-rp1'],
  ]) {
    put(`gpiochip${base}/base`, `${base}\n`);
    put(`gpiochip${base}/label`, `${label}\n`);
  }
  for (let bcm = 0; bcm < 28; bcm++) {
    for (const [file, text] of Object.entries({ value: '0', direction: 'in', active_low: '0' }))
      put(`gpio${BASE + bcm}/${file}`, text);
  }
  return {
    set: (bcm: number, high: boolean) => put(`gpio${BASE + bcm}/value`, high ? '1' : '0'),
    get: (bcm: number) => readFileSync(join(directory, `gpio/gpio${BASE + bcm}/value`), 'utf8') === '1',
  };
}

function quick(raw): void {
  Object.assign(raw.axes.stirrer, { speedDegPerS: 360, accelerationDegPerS2: 4000, ringDownS: 0 });
  Object.assign(raw.switches, { pulseS: 0.002, breakS: 0.001, settleS: 0.001 });
  raw.plan = { band: '1.9GHz:2.1GHz', points: 21, stirrer: 8, ifBandwidthHz: 5e4 };
}

async function benchOf(name: string) {
  const directory = scratch();
  const { rig } = emulated(name, { clock: systemClock, edit: quick });
  const gpio = fakeSysfs(join(directory, 'class'));
  const answer = async ([kind, address, length, ...bytes]: Buffer) => {
    if (kind === 0x72) return rig.bus(1).read(address, length);
    if (kind === 0x77) return rig.bus(1).write(address, Buffer.from(bytes));
    await rig.frontEnd.synthesizer.write(Buffer.from(bytes));
    await systemClock.sleep(0.003);
    gpio.set(25, rig.frontEnd.synthesizer.locked());
  };
  const env = { LD_PRELOAD: join(directory, 'shim.so'), BUS_SOCKET: join(directory, 'bus') };
  execFileSync('cc', [
    '-shared',
    '-fPIC',
    '-o',
    env.LD_PRELOAD,
    join(ROOT, 'test/fixtures/hardware/bus-shim.c'),
    '-ldl',
  ]);
  await listen((socket) => {
    socket.on('data', async (message) =>
      socket.write(
        await answer(message).then(
          (read) => Buffer.of(1, ...(read ?? [])),
          () => Buffer.of(0),
        ),
      ),
    );
  }, env.BUS_SOCKET);

  const raw = { ...shipped(name, quick), sourceRelay: { gpio: 27, settleS: 0 } };
  raw.firmata.path = await behindTerminal(rig.firmata);
  if (raw.frontEnd.port) raw.frontEnd.port = await behindSocket(rig.frontEnd);
  const board = join(directory, 'bench.yaml');
  writeFileSync(board, JSON.stringify(raw));
  const start = (...args: string[]) => {
    const inside = [
      'sh',
      '-c',
      'mount --bind "$0" /sys/class && exec "$@"',
      join(directory, 'class'),
      process.execPath,
      ZCORR,
    ];
    return launch('unshare', ['-rm', ...inside, ...args, '--board', board, '--state', directory], { env });
  };
  return { rig, gpio, start };
}

describe.skipIf(lacking.length > 0)(
  `on the native packages${lacking.length > 0 ? ` (skipped without ${lacking.join(', ')})` : ''}`,
  () => {
    it('the doctor finds every device of the I/Q board but a converter that does not acknowledge', async () => {
      const { rig, gpio, start } = await benchOf('pi-iq');
      rig.bus(1).refuses = (address) => address === 0x4b;
      const { code, stdout } = await start('doctor').finished;
      expect(stdout).toMatch(/FAILED +channel e4 +Address 0x4b.*emote I\/O error.*1 of 11 devices failed/s);
      expect([code, gpio.get(17), gpio.get(27), rig.frontEnd.synthesizer.emitting(), rig.violations]).toEqual([
        3,
        true,
        false,
        false,
        [],
      ]);
    });

    it('a run is stopped by the door, then by a signal, and each time is safe and resumes', async () => {
      const { rig, gpio, start } = await benchOf('pi-librevna');
      const out = scratch();
      const stops = [
        [() => gpio.set(5, true), /interlock is open \(door\)/],
        [(child) => child.kill('SIGTERM'), /Stopped by SIGTERM/],
      ];
      for (const [round, [stop, message]] of stops.entries()) {
        const { child, finished } = start('run', '--out', out, ...(round > 0 ? ['--resume'] : []));
        const until = rig.frontEnd.sweeper.sweepsBegun + 10;
        await vi.waitUntil(() => child.exitCode !== null || rig.frontEnd.sweeper.sweepsBegun > until, {
          timeout: 200e3,
          interval: 2,
        });
        const wasLive = gpio.get(27);
        stop(child);
        const { code, stderr } = await finished;
        expect(stderr).toMatch(message);
        expect([code, wasLive, gpio.get(27), rig.isRadiating(), rig.firmata.isMoving()]).toEqual([
          3,
          true,
          false,
          false,
          false,
        ]);
        expect(rig.relays.energised()).toEqual([]);
        gpio.set(5, false);
      }
      const { code, stderr } = await start('run', '--out', out, '--resume').finished;
      expect(code, stderr).toBe(0);
      const { positions, provenance } = JSON.parse(readFileSync(join(out, 'result.json'), 'utf8'));
      expect([positions, provenance.origin, rig.violations]).toEqual([8, 'measured', []]);
    });
  },
);
