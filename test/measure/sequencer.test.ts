import sinon from 'sinon';
import { describe, expect, it } from 'vitest';
import { HardwareError } from '../../hal/errors.ts';
import { sequence } from '../../src/measure/sequencer.ts';
import { planFor, simBoard } from '../support/boards.ts';

async function prepare(boardKeys = {}, planKeys = {}, elements = 4) {
  const board = await simBoard(boardKeys);
  const plan = planFor(board, { points: 5, stirrer: 3, source: 1, estimator: 'published', ...planKeys });
  const taken = [];
  const sink = { begin: async () => {}, wants: () => true, take: async (position) => void taken.push(position) };
  const { bench } = board;
  const [makeSafe, close] = [sinon.stub(bench, 'makeSafe').callThrough(), sinon.spy(bench, 'close')];
  const capture = bench.frontEnd.capture;
  /** Lets `change` alter what the nth sweep, from 1, gives. */
  const onSweep = (change) => {
    let count = 0;
    bench.frontEnd.capture = async (...args) => {
      const sweep = await capture(...args);
      return change(++count, sweep) ?? sweep;
    };
  };
  const expectSafe = () => expect(makeSafe.calledOnce && close.calledAfter(makeSafe)).toBe(true);
  return {
    bench,
    sink,
    taken,
    makeSafe,
    onSweep,
    expectSafe,
    run: (signal) => sequence(bench, plan, elements, sink, signal),
  };
}

describe('the sequencer', () => {
  it('steps stirrer, source, loads and elements, the stirrer fastest', async () => {
    const { run, taken, expectSafe } = await prepare({ channels: 'one' }, { stirrer: 2, source: 2 });
    await run();
    expect(taken.map(({ pose }) => `${pose.source}/${pose.stirrer}`)).toEqual(['0/0', '0/180', '180/0', '180/180']);
    const sweeps = taken[2].captures.map(({ load, reading }) => `${load}${reading.elements}`);
    expect(sweeps).toEqual(['high0', 'high1', 'high2', 'high3', 'low0', 'low1', 'low2', 'low3']);
    expectSafe();
  });

  const orderOf = ({ captures }) =>
    captures.map(({ load, repeat }) => (repeat ? load[0].toUpperCase() : load[0])).join('');

  it('alternates the order of the states, and now and then repeats the first', async () => {
    const { run, taken } = await prepare({}, { stirrer: 17 });
    await run();
    expect(taken.map(orderOf).join(' ')).toBe('hlH lhL hl lh hl lh hl lh hlH lh hl lh hl lh hl lhL hl');
  });

  it('keeps to that order when it goes on from the middle', async () => {
    const { run, sink, taken } = await prepare({}, { stirrer: 10 });
    sink.wants = ({ rank }) => rank >= 7;
    await run();
    expect(taken.map(orderOf)).toEqual(['lh', 'hlH', 'lh']);
  });

  it('starts the pattern anew at each turntable angle, and repeats no lone state', async () => {
    const turned = await prepare({ scene: 'directive-pair' }, { turntable: { anglesDeg: [0, 10] } }, 2);
    const lone = await prepare({}, { loads: ['low'] });
    await Promise.all([turned.run(), lone.run()]);
    expect(turned.taken.map(({ captures }) => captures.length)).toEqual([3, 3, 2, 3, 3, 2]);
    expect(lone.taken.map(orderOf)).toEqual(['l', 'l', 'l']);
  });

  it('waits the settling time at every pose', async () => {
    const [quick, settled] = [await prepare(), await prepare({}, { settleS: 7 })];
    await Promise.all([quick.run(), settled.run()]);
    expect(settled.bench.clock.nowS() - quick.bench.clock.nowS()).toBeCloseTo(21);
  });

  it('moves on while the last position is still being written', async () => {
    const [idle, busy] = [await prepare(), await prepare()];
    busy.sink.take = () => busy.bench.clock.sleep(2);
    await idle.run();
    await busy.run();
    expect(busy.bench.clock.nowS() - idle.bench.clock.nowS()).toBeCloseTo(2);
  });

  it('repeats a flagged sweep and keeps only the good one', async () => {
    const { run, taken, onSweep } = await prepare();
    const spoilt = [];
    onSweep((count, { reading }) => {
      if (count > 2) return;
      spoilt.push(reading);
      return { reading, flags: ['overloaded'] };
    });
    await run();
    expect(taken).toHaveLength(3);
    expect(spoilt).toHaveLength(2);
    for (const reading of spoilt) expect(taken[0].captures[0].reading).not.toBe(reading);
  });

  it('gives up on a sweep that stays bad, and keeps what came before', async () => {
    const { run, taken, onSweep, expectSafe } = await prepare();
    onSweep((count, { reading }) => {
      if (count > 3) reading.voltages.re[0] = Number.NaN;
    });
    await expect(run()).rejects.toMatchObject({ code: 'bad-capture', kind: 'hardware' });
    expect(taken).toHaveLength(1);
    expectSafe();
  });

  it('does not move while the interlock is open', async () => {
    const { run, bench, expectSafe } = await prepare();
    bench.interlock.openedBy = () => 'door';
    await expect(run()).rejects.toMatchObject({ code: 'interlock-open' });
    expect(bench.clock.nowS()).toBe(0);
    expectSafe();
  });

  it('drops the position during which the interlock opened', async () => {
    const { run, bench, taken, onSweep, expectSafe } = await prepare();
    const watch = sinon.spy(bench.interlock, 'watch');
    onSweep((count) => void (count === 5 && watch.firstCall.args[0]('door')));
    await expect(run()).rejects.toMatchObject({ code: 'interlock-open' });
    expect(taken).toHaveLength(1);
    expectSafe();
  });

  it("ends with the caller's reason when aborted", async () => {
    const { run, onSweep, expectSafe } = await prepare();
    const [controller, reason] = [new AbortController(), new Error('enough')];
    onSweep(() => controller.abort(reason));
    await expect(run(controller.signal)).rejects.toBe(reason);
    expectSafe();
  });

  it('stops the bench when a position cannot be stored', async () => {
    const { run, sink, expectSafe } = await prepare();
    sink.take = sinon.stub().rejects(new Error('no room'));
    await expect(run()).rejects.toThrow('no room');
    expect(sink.take.callCount).toBe(1);
    expectSafe();
  });

  it('names a device that did not confirm its safe state', async () => {
    const { run, bench, makeSafe } = await prepare();
    bench.axes.stirrer.moveTo = sinon.stub().rejects(new HardwareError('motor-stalled', 'Stalled.'));
    makeSafe.resolves([{ device: 'analyser', status: 'unknown', detail: 'no reply' }]);
    await expect(run()).rejects.toMatchObject({
      code: 'motor-stalled',
      message: expect.stringMatching(/unknown state.*analyser/),
    });
  });
});

describe('a position that looks disturbed', () => {
  /** `disturbed` is asked with the position and its take, both from 1. Gives how often each position was taken. */
  async function takesOf(stirrer, disturbed) {
    const { run, sink, taken } = await prepare({}, { stirrer });
    const asked = [];
    sink.doubt = async (position) => {
      asked[position.rank] = [...(asked[position.rank] ?? []), position];
      return disturbed(position.rank + 1, asked[position.rank].length) ? 'it moved' : undefined;
    };
    await run();
    taken.forEach((position, at) => void expect(position.captures).toBe(asked[at].at(-1).captures));
    return { takes: asked.map(({ length }) => length).join(''), taken };
  }

  it('is taken again in the same order, twice at most, and the last take is kept', async () => {
    const { takes, taken } = await takesOf(5, (position, take) => (position === 2 && take === 1) || position === 4);
    expect(takes).toBe('12131');
    expect(taken.map(({ retaken }) => retaken)).toEqual([undefined, 'it moved', undefined, 'it moved', undefined]);
    expect(taken[1].captures.map(({ load }) => load)).toEqual(['low', 'high', 'low']);
  });

  it('is let be once retaking has failed twice, until sound positions have earned another try', async () => {
    expect((await takesOf(8, (position) => position > 1)).takes).toBe('13311111');
    expect((await takesOf(14, (position) => position < 5 || position > 12)).takes).toBe('33111111111131');
    expect((await takesOf(6, (_, take) => take === 1)).takes).toBe('222222');
  });

  it('is judged only once the one before has been handed over', async () => {
    const { run, sink, bench } = await prepare();
    let handedOver = 0;
    const known = [];
    sink.take = () => bench.clock.sleep(60).then(() => void handedOver++);
    sink.doubt = async () => void known.push(handedOver);
    await run();
    expect(known).toEqual([0, 1, 2]);
  });

  it('is dropped if the run is aborted before its retake', async () => {
    const { run, sink, taken, expectSafe } = await prepare();
    const controller = new AbortController();
    sink.doubt = async ({ rank }) => {
      if (rank === 0) return undefined;
      controller.abort(new Error('enough'));
      return 'it moved';
    };
    await expect(run(controller.signal)).rejects.toThrow('enough');
    expect(taken).toHaveLength(1);
    expectSafe();
  });
});
