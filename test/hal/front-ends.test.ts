import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { I2cBus } from '../../hal/buses/i2c.ts';
import { tuningFor } from '../../hal/drivers/iq/adf4351.ts';
import { Ads1115, convertAll } from '../../hal/drivers/iq/ads1115.ts';
import { EmulatedAdf4351 } from '../../sim/devices/adf4351.ts';
import { EmulatedAds1115 } from '../../sim/devices/ads1115.ts';
import { EmulatedI2c } from '../../sim/devices/i2c.ts';
import { loadScene } from '../../sim/scene.ts';
import { VirtualClock } from '../../sim/virtual-clock.ts';
import { emulated, failure, sweep } from './support.ts';

describe('the ADF4351', () => {
  it('is given the words that its register map calls for', () => {
    // 98 × 25 MHz, at 5 dBm and muted until it locks.
    const { words, frequencyHz } = tuningFor(2450e6, { referenceHz: 25e6, powerDbm: 5 });
    expect(words).toEqual([0x00310000, 0x00008011, 0x18004e42, 0x000004b3, 0x008c843c, 0x00580005]);
    expect(frequencyHz).toBe(2450e6);
  });

  it('locks within 8 kHz of any frequency, from any reference, and says exactly where', () =>
    fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 34_375, max: 4_400_000 }),
        fc.constantFrom(10e6, 25e6, 32e6, 122.88e6),
        async (kHz, referenceHz) => {
          const chip = new EmulatedAdf4351(referenceHz, 0, new VirtualClock(), expect.unreachable);
          const { words, frequencyHz } = tuningFor(kHz * 1e3, { referenceHz, powerDbm: -1 });
          for (const word of words.toReversed())
            await chip.write(Buffer.from(word.toString(16).padStart(8, '0'), 'hex'));
          expect(chip.output().frequencyHz).toBeCloseTo(frequencyHz, 3);
          expect(chip.output().powerDbm).toBe(-1);
          expect(Math.abs(frequencyHz - kHz * 1e3)).toBeLessThan(8e3);
        },
      ),
      {
        seed: 4351,
        numRuns: 300,
        examples: [
          [34_375, 25e6],
          [2_200_000, 25e6],
          [4_400_000, 25e6],
        ],
      },
    ));
});

describe('ADS1115 converters', () => {
  function converters(count: number) {
    const clock = new VirtualClock();
    const wire = new EmulatedI2c(expect.unreachable);
    const bus = new I2cBus(1, count > 32 ? [0x70, 0x71] : [0x70], { i2c: async () => wire }, clock);
    const volts = Array(count).fill(0);
    const chips = volts.map((_, i) => new EmulatedAds1115(() => volts[i], clock));
    const drivers = chips.map((chip, i) => {
      const target = { address: 0x48 + (i % 4), mux: { address: 0x70 + (i >> 5), channel: (i >> 2) % 8 } };
      wire.attach(target, chip);
      return new Ads1115(`channel ${i}`, target, bus, clock);
    });
    return { clock, volts, chips, read: (signal?) => convertAll(drivers, 'i', 8, clock, signal) };
  }

  it('range down to resolve microvolts, and up again rather than clip', async () => {
    const { volts, read } = converters(1);
    // One step is 7.8 µV on the narrowest range, and 188 µV on the widest.
    for (const [input, stepVolts] of [
      [0.0123456, 7.9e-6],
      [-3.21, 188e-6],
      [0.5, 188e-6],
    ]) {
      volts[0] = input;
      expect(Math.abs((await read())[0] - input)).toBeLessThanOrEqual(stepVolts / 2);
    }
  });

  it('convert together, forty behind two multiplexers in the time of one', async () => {
    const { clock, volts, read } = converters(40);
    for (const i of volts.keys()) volts[i] = i / 200;
    await read();
    const startS = clock.nowS();
    for (const [i, found] of (await read()).entries()) expect(found).toBeCloseTo(i / 200, 4);
    expect(clock.nowS() - startS).toBeLessThan(1.2 / 8);
  });

  it('convert again after a reset, rather than read the empty register', async () => {
    const { clock, volts, chips, read } = converters(1);
    volts[0] = 0.2;
    await read();
    clock.sleep(0.05).then(() => chips[0].reset());
    expect((await read())[0]).toBeCloseTo(0.2, 4);
  });

  it('never pass off a conversion that was aborted as the next one', async () => {
    const { clock, volts, read } = converters(1);
    volts[0] = 0.1;
    await read();
    const abort = new AbortController();
    clock.sleep(0.01).then(() => abort.abort());
    await failure(read(abort.signal));
    volts[0] = 0.15;
    expect((await read())[0]).toBeCloseTo(0.15, 4);
  });

  it('give up on a bus that hangs', async () => {
    const clock = new VirtualClock();
    const bus = new I2cBus(1, [], { i2c: async () => ({ write: () => new Promise(() => {}) }) }, clock);
    expect((await failure(new Ads1115('e1', { address: 0x48 }, bus, clock).open())).code).toBe('i2c-no-answer');
    expect(clock.nowS()).toBeLessThan(4);
  });
});

describe('an analyser on all ports', () => {
  it.each(['znb', 'pna'])(
    'a %s gives the matrix in the order of the elements, whichever ports they are on',
    async (type) => {
      const edit = (raw) => {
        Object.assign(raw.frontEnd, { type, elementPorts: [4, 1], sourcePort: 2 });
        delete raw.switches;
        delete raw.loads;
        delete raw.plan.calibrationSigma;
      };
      const { board, rig } = emulated('thesis-lab', { edit });
      const { frontEnd } = board.bench;
      await board.bench.open();
      const frequencyHz = await frontEnd.configure(sweep(7, { powerDbm: 10, ifBandwidthHz: 10 }));
      const { reading } = await frontEnd.capture([0, 1]);
      const { s } = loadScene('directive-pair', { baseDirectory: '.' }).world.network(rig.pose(), frequencyHz);
      expect(frontEnd.channels).toBe('all');
      for (const part of ['re', 'im'])
        for (const [at, value] of s[part].entries()) expect(reading.s[part][at]).toBeCloseTo(value, 4);
    },
  );
});

describe('an analyser', () => {
  it.each(['znb', 'pna'])("a %s's error queue is read, and names the setting", async (type) => {
    const { bench } = emulated('thesis-lab', { edit: (raw) => Object.assign(raw.frontEnd, { type }) }).board;
    await bench.open();
    const error = await failure(bench.frontEnd.configure(sweep(5, { ifBandwidthHz: 5e7 })));
    expect(error.code).toBe('analyser-rejected');
    expect(error.message).toMatch(/50000000: -222,"Data out of range"/);
  });

  it.each(['1.5.1', '1.6.5'])(
    'LibreVNA-GUI %s gives a fresh sweep each time, and may not clamp one',
    async (version) => {
      const edit = (raw) => {
        raw.emulation.imperfections = false;
        raw.loads.matched = { resistanceOhm: 50 };
      };
      const { board, rig } = emulated('pi-librevna', { edit });
      const { bench } = board;
      rig.frontEnd.version = version;
      await bench.open();
      const frequencyHz = await bench.frontEnd.configure(sweep(301));
      for (const element of [0, 2]) {
        await bench.switches.select({ load: 'matched', element });
        const { reading } = await bench.frontEnd.capture([element]);
        // With the others on 50 Ω, the two-port is simply a part of the whole matrix.
        const { s } = loadScene('row-of-four', { baseDirectory: '.' }).world.network(
          rig.pose(),
          frequencyHz.subarray(0, 1),
        );
        const wanted = [6 * element, 5 * element + 4, 20 + element, 24].map((at) => s.re[at]);
        for (const [at, value] of wanted.entries()) expect(reading.s.re[at]).toBeCloseTo(value, 3);
      }
      expect((await failure(bench.frontEnd.configure(sweep(5001)))).message).toContain('took 4501');
    },
  );

  it('warns if its own correction is off, and only then', async () => {
    const { board, rig } = emulated('thesis-lab');
    await board.bench.probe();
    expect(board.bench.warnings()).toEqual([]);
    rig.frontEnd.sweeper.corrected = false;
    await board.bench.probe();
    expect(board.bench.warnings().map(({ code }) => code)).toEqual(['analyser-uncalibrated']);
  });

  it('flags a sweep during which an axis moved', async () => {
    const { bench } = emulated('thesis-lab').board;
    await bench.open();
    await bench.axes.stirrer.home();
    await bench.frontEnd.configure(sweep());
    const moving = bench.axes.stirrer.moveTo(90);
    expect((await bench.frontEnd.capture([0])).flags).toEqual(['moving']);
    await moving;
    expect((await bench.frontEnd.capture([0])).flags).toEqual([]);
  });
});

describe('a probe', () => {
  it('names every failure at once, each with its remedy', async () => {
    const { board, rig } = emulated('pi-iq');
    rig.setInterlock('door', false);
    rig.frontEnd.synthesizer.referenceLost = true;
    rig.bus(1).refuses = (address) => address === 0x4a;
    rig.firmata.firmware = 'standard';
    const failed = (await board.bench.probe()).filter(({ status }) => status === 'failed');
    expect(failed.map(({ device }) => device)).toEqual(['door', 'synthesiser', 'channel e3', 'stirrer']);
    expect(failed.map(({ remedy }) => remedy).join()).toMatch(/pull-up.*referenceHz.*i2cdetect.*ConfigurableFirmata/);
    const error = await failure(board.bench.open());
    expect([error.code, error.message.split('\n').length]).toEqual(['devices-failed', 4]);
    expect((await board.bench.makeSafe()).map(({ device, status }) => [device, status]).sort()).toEqual([
      ['stirrer', 'unknown'],
      ['synthesiser', 'unknown'],
    ]);
  });

  it.each([
    ['thesis-lab', (rig) => Object.assign(rig.firmata, { firmware: 'legacy' }), /does not answer accelStepper/],
    ['thesis-lab', (rig) => Object.assign(rig.firmata, { firmware: 'none' }), /No Firmata answers/],
    ['pi-librevna', (rig) => Object.assign(rig.frontEnd, { present: false }), /finds no LibreVNA/],
    ['pi-litevna', (rig) => rig.frontEnd.registers.set([0xff], 0xf3), /bootloader/],
    ['thesis-lab', (rig) => Object.assign(rig.cables.analyser, { tamper: () => [Buffer.from('ACME,DMM\n')] }), /ACME/],
  ])('on %s tells a wrong firmware or instrument (%#)', async (name, spoil, detail) => {
    const { board, rig } = emulated(name);
    spoil(rig);
    expect((await board.bench.probe()).find(({ status }) => status !== 'ok').detail).toMatch(detail);
  });
});
