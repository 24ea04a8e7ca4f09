import { getEventListeners } from 'node:events';
import { copyFileSync, mkdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { CycleFile } from '../../boards/hardware/cycle-counts.ts';
import { scratch } from '../support/scratch.ts';
import { emulated, expectSafe, failure } from './support.ts';

async function opened(name: string, options = {}) {
  const { board, rig } = emulated(name, options);
  await board.bench.open();
  return { bench: board.bench, rig };
}

describe('a stepper axis', () => {
  const source = (keys) => ({ edit: (raw) => Object.assign(raw.axes.source, keys) });

  it.each([{}, { reversed: true }, { homeDeg: -3 }])(
    'homes, and reaches an angle from either side with %o',
    async (keys) => {
      const { bench, rig } = await opened('thesis-lab', source({ verifyEvery: 2, ...keys }));
      await bench.axes.source.home();
      for (const angleDeg of [0, 200, 90, 335, 0, 90]) {
        await bench.axes.source.moveTo(angleDeg);
        // The gears have 0.8° of play, and the load rings by 1.5°. A step is 0.056°.
        expect(Math.abs(rig.pose().source - angleDeg)).toBeLessThan(0.03);
      }
      expect(rig.violations).toEqual([]);
    },
  );

  it('homes to the very step over a link so slow that it runs past the switch', async () => {
    const { bench, rig } = await opened('thesis-lab');
    const send = rig.firmata.send;
    // The switch is 10° wide, and the stirrer seeks it at 22.5° a second.
    rig.firmata.send = (bytes) => bench.clock.sleep(0.6).then(() => send(bytes));
    await bench.axes.stirrer.home();
    expect(rig.pose().stirrer).toBe(0);
  });

  it('takes the time that it states', async () => {
    const { bench } = await opened('thesis-lab', source({ verifyEvery: 1e9 }));
    await bench.axes.source.home();
    const startS = bench.clock.nowS();
    await bench.axes.source.moveTo(90);
    // 90° at 30°/s, a second lost to the two ramps, and a second to ring down.
    expect(bench.clock.nowS() - startS).toBeCloseTo(5, 1);
    expect(bench.axes.source.moveTimeS(0, 90)).toBeCloseTo(5, 3);
  });

  it('goes the short way round if it turns without end', async () => {
    const { stirrer } = emulated('thesis-lab', { edit: (raw) => Object.assign(raw.axes.stirrer, { verifyEvery: 1e9 }) })
      .board.bench.axes;
    expect(stirrer.moveTimeS(350, 10)).toBeCloseTo(stirrer.moveTimeS(0, 20), 3);
  });

  it('refuses to move before it is homed, or beyond its travel', async () => {
    const { bench, rig } = await opened('thesis-lab');
    expect((await failure(bench.axes.source.moveTo(10))).code).toBe('axis-not-homed');
    await bench.axes.source.home();
    for (const angleDeg of [-1, 336, Number.NaN])
      expect((await failure(bench.axes.source.moveTo(angleDeg))).code).toBe('travel-exceeded');
    expect(rig.pose().source).toBe(0);
  });

  it('stops where it is when aborted, and must then be homed again', async () => {
    const { bench, rig } = await opened('thesis-lab');
    await bench.axes.source.home();
    const abort = new AbortController();
    bench.clock.sleep(2).then(() => abort.abort(new Error('enough')));
    expect((await failure(bench.axes.source.moveTo(300, abort.signal))).message).toBe('enough');
    await bench.clock.sleep(60);
    // 15° in the first second's ramp, and 30° in the next.
    expect(rig.pose().source).toBeCloseTo(45, 0);
    expect((await failure(bench.axes.source.moveTo(10))).code).toBe('axis-not-homed');
  });

  it('stops and says so if its home switch never closes', async () => {
    const { bench, rig } = await opened('thesis-lab');
    rig.motors.get('stirrer').jammed = true;
    expect((await failure(bench.axes.stirrer.home())).message).toContain('home switch of the stirrer did not close');
    expectSafe(rig);
  });

  it('finds a slip of two degrees at its next visit to the switch', async () => {
    const { bench, rig } = await opened('thesis-lab', source({ verifyEvery: 2 }));
    await bench.axes.source.home();
    await bench.axes.source.moveTo(50);
    for (let step = 0; step < 36; step++) rig.motors.get('source').pulse(-1, 0);
    expect((await failure(bench.axes.source.moveTo(60))).code).toBe('motor-stalled');
  });
});

describe('a manual axis', () => {
  it("waits for the operator's word, and asks only when the angle changes", async () => {
    const asked = [];
    let confirm: () => void;
    const ask = (instruction) => {
      asked.push(instruction);
      return new Promise((resolve) => {
        confirm = resolve;
      });
    };
    const { bench, rig } = await opened('thesis-lab', {
      ask,
      edit: (raw) => Object.assign(raw.axes, { source: { type: 'manual' } }),
    });
    const moving = bench.axes.source.moveTo(45);
    await bench.clock.sleep(3600);
    expect(rig.pose().source).toBeUndefined();
    confirm();
    await moving;
    await bench.axes.source.moveTo(45);
    expect([asked, rig.pose().source]).toEqual([['Turn the source to 45°.'], 45]);
  });
});

describe('switches', () => {
  it.each(['pi-librevna', 'pi-litevna', 'thesis-lab'])(
    'on %s reach every state, breaking before they make',
    async (name) => {
      const { board, rig } = emulated(name);
      await board.bench.open();
      for (const { name: load } of board.loadStates) {
        for (const element of board.elementNames.keys()) {
          await board.bench.switches.select({ load, element });
          expect([rig.relays.load(), rig.relays.route()]).toEqual([load, element]);
        }
      }
      await board.bench.close();
      expectSafe(rig, name === 'pi-litevna' ? ['shunt'] : []);
    },
  );

  it('open every latching relay at the start, whichever way it was left', async () => {
    const { board, rig } = emulated('pi-librevna');
    expect(rig.relays.energised()).toEqual(['k1', 'k2', 'k3', 'k4']);
    await board.bench.open();
    expect(rig.relays.energised()).toEqual([]);
  });

  it('never drive an active-low line on while they start', async () => {
    const edit = (raw) => Object.assign(raw.switches.lines.terminate, { activeLow: true });
    const { board, rig } = emulated('pi-librevna', { edit });
    const levels = new Set();
    rig.bus(1).refuses = () => !levels.add(rig.expanders.get(0x20).level(4));
    await board.bench.open();
    expect([...levels]).toEqual([undefined, true]);
  });

  it('count their cycles from run to run, and warn near the end of their life', async () => {
    const stateDirectory = scratch();
    const folder = join(stateDirectory, 'emulated', 'thesis-lab');
    mkdirSync(folder, { recursive: true });
    copyFileSync(join(import.meta.dirname, '../fixtures/hardware/cycles-1.json'), join(folder, 'cycles.json'));
    const warnings = [];
    for (const _run of [1, 2]) {
      const { bench } = await opened('thesis-lab', { stateDirectory });
      for (const element of [0, 1, 1, 0]) await bench.switches.select({ load: 'open', element });
      warnings.push(bench.warnings().map(({ code }) => code));
      await bench.close();
    }
    expect(JSON.parse(readFileSync(join(folder, 'cycles.json'), 'utf8')).lines).toEqual([
      { name: 'k1', cycles: 799_997 + 4 },
      { name: 'k2', cycles: 12 + 2 },
    ]);
    expect(warnings).toEqual([[], ['relay-worn']]);
  });

  it('lose and repeat no cycle that is counted while the file is being written', async () => {
    const file = join(scratch(), 'cycles.json');
    const counter = new CycleFile(file);
    for (let cycle = 0; cycle < 1000; cycle++) {
      counter.add(['k1']);
      await setImmediate();
    }
    await counter.save();
    expect([...new CycleFile(file).counts()]).toEqual([['k1', 1000]]);
  });
});

describe('a bench that is opened again and again', () => {
  it('leaves no board with johnny-five, and no listener on the process or the signal', async () => {
    const { bench } = emulated('thesis-lab').board;
    const { signal } = new AbortController();
    const listeners = () => process.eventNames().map((name) => [name, process.listenerCount(name)]);
    const before = listeners();
    for (const _run of [1, 2, 3]) {
      await bench.open(signal);
      await bench.axes.stirrer.home(signal);
      await bench.close();
    }
    expect(createRequire(import.meta.url)('johnny-five').Board.cache).toHaveLength(0);
    expect([listeners(), getEventListeners(signal, 'abort')]).toEqual([before, []]);
  });
});
