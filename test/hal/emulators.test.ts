// A lenient emulator would let a wrong driver pass, so these speak to them wrongly on purpose.
import { setImmediate } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { EmulatedAdf4351 } from '../../sim/devices/adf4351.ts';
import { EmulatedAds1115 } from '../../sim/devices/ads1115.ts';
import { VirtualClock } from '../../sim/virtual-clock.ts';
import { emulated } from './support.ts';

function client(name: string, cable = 'analyser') {
  const clock = new VirtualClock();
  const { rig } = emulated(name, { clock });
  const heard: Buffer[] = [];
  const link = rig.cables[cable].connect({ data: (bytes) => heard.push(bytes), closed() {} });
  const say = async (message: string, encoding = 'latin1') => {
    link.write(Buffer.from(message, encoding));
    await setImmediate();
    return Buffer.concat(heard.splice(0)).toString(encoding);
  };
  return { rig, clock, say };
}

describe('an emulated', () => {
  it('ADS1115 gives the result before if it is read early', async () => {
    const clock = new VirtualClock();
    const chip = new EmulatedAds1115(() => 1.024, clock);
    const read = (register: number) => [chip.write(Buffer.of(register)), chip.read(2).readUInt16BE()][1];
    expect(read(1)).toBe(0x8583);
    chip.write(Buffer.of(1, 0x85, 0xe3));
    expect([read(1), read(0)]).toEqual([0x05e3, 0]);
    await clock.sleep(1.1 / 860 + 25e-6);
    expect([read(1), read(0)]).toEqual([0x85e3, 0x4000]);
  });

  it('ADF4351 does not lock with its VCO out of range', async () => {
    const violations = [];
    const chip = new EmulatedAdf4351(25e6, 0, new VirtualClock(), (violation) => violations.push(violation));
    for (const word of ['00580005', '008c803c', '000004b3', '18004e42', '00008011', '00280000'])
      await chip.write(Buffer.from(word, 'hex'));
    expect([chip.locked(), violations.join()]).toEqual([false, expect.stringContaining('VCO')]);
  });

  it('ZNB leaves a bad query unanswered, and keeps its old trace until the sweep ends', async () => {
    const { clock, say } = client('thesis-lab');
    expect(await say('SENS1:BWID?\n')).toBe('');
    expect(await say('SYST:ERR?\nSYST:ERR?\n')).toBe('-113,"Undefined header"\n0,"No error"\n');
    await say('SENS1:FREQ:STAR 2e9\nSENS1:FREQ:STOP 2e9\nSENS1:SWE:POIN 1\nCALC1:PAR:DEF:SGR 2\nINIT1:CONT OFF\n');
    expect(await say('INIT1:IMM\nCALC1:DATA:SGR? SDAT\n')).toBe('0,0\n');
    await clock.sleep(1);
    expect(await say('CALC1:DATA:SGR? SDAT\n')).toMatch(/^-?0\.\d+,-?0\.\d+\n$/);
  });

  it('LibreVNA-GUI answers settings and failures before 1.6, and is silent from then on', async () => {
    const { rig, say } = client('pi-librevna');
    const lines = ':VNA:ACQ:POINTS 9\n:NO:SUCH?\nVNA:ACQ:POINTS?\n';
    expect(await say(`${lines}*ESR?\n`)).toBe('9\n32\n');
    rig.frontEnd.version = '1.5.1';
    expect(await say(lines)).toBe('\nERROR\nERROR\n');
  });

  it('Arduino hears nothing while it boots, and then keeps to the bytes of the protocol', async () => {
    const { clock, say } = client('thesis-lab', 'firmata');
    const early = await say('f06bf7', 'hex');
    await clock.sleep(2);
    // Its version and its name, and no answer to the question about its pins.
    expect(early + (await say('', 'hex'))).toMatch(/^f90207f079([0-7].)+f7$/);
    // Configure device 0, at 400 steps a second, and go to −2000.
    await say('f062000010020300f7' + 'f062090004000034f7' + 'f0620300500f000008f7', 'hex');
    await clock.sleep(5.01);
    expect(await say('', 'hex')).toBe('f0620a00500f000008f7');
  });

  it('relay keeps the old path until it has settled, and two that close together are noted', async () => {
    const { rig, clock } = client('thesis-lab');
    rig.gpio.output(23, true);
    expect(rig.relays.route()).toBeUndefined();
    await clock.sleep(0.05);
    expect([rig.relays.route(), rig.violations]).toEqual([0, []]);
    rig.gpio.output(23, false);
    rig.gpio.output(24, true);
    expect(rig.violations).toEqual(['k2 closed before k1 had opened']);
  });
});
