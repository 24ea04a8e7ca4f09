import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ask, askFloats } from '../../hal/buses/scpi.ts';
import { MAX_REPLY_BYTES, Stream } from '../../hal/buses/stream.ts';
import { readTrace } from '../../hal/drivers/librevna/protocol.ts';
import { LiteVnaProtocol } from '../../hal/drivers/litevna/protocol.ts';
import { VirtualClock } from '../../sim/virtual-clock.ts';
import { emulated, failure, sweep } from './support.ts';

const SEEDED = { seed: 20_260_105, numRuns: 60 };
const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 12 });
const FRAMING_CODES = ['reply-garbled', 'reply-timeout'];

function split(bytes: Buffer, pieceSizes: number[]): Buffer[] {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1).length) {
    pieces.push(bytes.subarray(at, at + pieceSizes[pieces.length % pieceSizes.length]));
  }
  return pieces;
}

/** A stream on which these bytes arrive in pieces, a millisecond apart, whatever is written to it. */
async function streamOf(bytes: Buffer, pieceSizes = [bytes.length]): Promise<Stream> {
  const clock = new VirtualClock();
  const stream = new Stream('the device', clock);
  await stream.open(async (listener) => {
    for (const [at, piece] of split(bytes, pieceSizes).entries())
      clock.sleep(at / 1000).then(() => listener.data(piece));
    return { write() {}, async close() {} };
  });
  return stream;
}

/** IEEE 488.2, 8.7.9. The count may have leading zeros. */
function block(values: ArrayLike<number>, width: number, digits = 0, ending = '\n'): Buffer {
  const payload = Buffer.from((width === 4 ? Float32Array : Float64Array).from(values).buffer);
  const count = String(payload.length).padStart(digits, '0');
  return Buffer.concat([Buffer.from(`#${count.length}${count}`), payload, Buffer.from(ending)]);
}

/** Among them, one whose bytes are all line feeds. */
const floats = fc.array(
  fc.oneof(fc.float({ min: -1e9, max: 1e9, noNaN: true }), fc.constant(Buffer.from('\n\n\n\n').readFloatLE())),
  { minLength: 1, maxLength: 30 },
);

describe('SCPI framing', () => {
  it('reads a block and the line after it, however they are split', () =>
    fc.assert(
      fc.asyncProperty(
        floats,
        fc.constantFrom(4, 8),
        fc.nat(9),
        fc.constantFrom('\n', '\r\n'),
        sizes,
        async (...drawn) => {
          const [values, width, digits, ending, pieceSizes] = drawn;
          const stream = await streamOf(
            Buffer.concat([block(values, width, digits, ending), Buffer.from(`+1${ending}`)]),
            pieceSizes,
          );
          expect([...(await askFloats(stream, 'DATA?', values.length, width))]).toEqual(values);
          expect(await ask(stream, '*OPC?')).toBe('+1');
        },
      ),
      SEEDED,
    ));

  it('never takes a block that was cut short, or that lost or gained a byte', () =>
    fc.assert(
      fc.asyncProperty(floats, fc.nat(), fc.constantFrom('cut', 'lost', 'gained'), async (values, place, fault) => {
        const whole = block(values, 4);
        // A last byte that looks like a line end hides one gained before it, until the next reply.
        fc.pre(fault !== 'gained' || ![10, 13].includes(whole.at(-2)));
        const at = place % (whole.length - 1);
        const rest = { cut: [], lost: whole.subarray(at + 1), gained: [0x55, ...whole.subarray(at)] }[fault];
        const stream = await streamOf(Buffer.of(...whole.subarray(0, at), ...rest));
        expect(FRAMING_CODES).toContain((await failure(askFloats(stream, 'DATA?', values.length, 4))).code);
      }),
      SEEDED,
    ));

  it('answers noise with a coded error', () =>
    fc.assert(
      fc.asyncProperty(
        fc.constantFrom('', '#', '#0', '#9', '#41'),
        fc.uint8Array({ maxLength: 40 }),
        async (start, noise) => {
          const stream = await streamOf(Buffer.concat([Buffer.from(start), noise]));
          expect(FRAMING_CODES).toContain((await failure(askFloats(stream, 'DATA?', 401, 4))).code);
        },
      ),
      SEEDED,
    ));

  it.each([Number.NaN, Infinity, 9.91e37])('refuses %d as a reading', async (value) => {
    expect((await failure(askFloats(await streamOf(block([1, value], 4)), 'DATA?', 2, 4))).code).toBe('reply-garbled');
  });

  it('stops holding a reply that never ends', async () => {
    const stream = new Stream('the device', new VirtualClock());
    await stream.open(async (listener) => {
      listener.data({ length: MAX_REPLY_BYTES + 1 });
      return { write() {}, async close() {} };
    });
    expect((await failure(stream.line())).message).toContain('without end');
  });

  it("reads LibreVNA's text traces however they are split, and never one that was cut", () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(fc.integer(), fc.integer()), { minLength: 1 }),
        sizes,
        fc.nat(),
        async (pairs, pieceSizes, place) => {
          const frequencyHz = Float64Array.from(pairs, (_, k) => 1e9 + k * 1234567);
          const text = pairs.map(([re, im], k) => `[${frequencyHz[k].toExponential(5)},${re},${im}]`).join(',');
          expect(await readTrace(await streamOf(Buffer.from(`${text}\n`), pieceSizes), 'S21', frequencyHz)).toEqual(
            pairs.flat(),
          );
          const cut = await streamOf(Buffer.from(`${text.slice(0, place % text.length)}\n`));
          expect((await failure(readTrace(cut, 'S21', frequencyHz))).code).toBe('reply-garbled');
        },
      ),
      SEEDED,
    ));
});

describe('serial framing', () => {
  const protocol = new LiteVnaProtocol({ name: 'LiteVNA', pointS: 0.002, verifyChecksum: true });

  /** As the firmware lays them out. The forward wave is 1000j, so S11 = index/1000 and S21 = −j·index/100. */
  function records(first: number, points: number): Buffer {
    const all = Array.from({ length: points + 1 }, (_, at) => {
      const index = (first + at) % points;
      const record = Buffer.from(Int32Array.of(0, 1000, 0, index, 10 * index, 0, index, 0).buffer);
      let sum = 0b01000110;
      for (const byte of record.subarray(0, 31)) sum = (sum ^ ((sum << 1) | 1) ^ byte) % 256;
      return record.fill(sum, 31);
    });
    return Buffer.concat(all);
  }

  it("places a LiteVNA's records by their index, wherever they begin and however they are split", () =>
    fc.assert(
      fc.asyncProperty(fc.integer({ min: 1, max: 20 }), fc.nat(99), sizes, async (points, first, pieceSizes) => {
        const { reading } = await protocol.measure(
          await streamOf(records(first, points), pieceSizes),
          sweep(points),
          [0],
        );
        for (let k = 0; k < points; k++) {
          expect(reading.sourceReflection.re[k]).toBeCloseTo(k / 1000, 12);
          expect(reading.voltages.im[k]).toBeCloseTo(-k / 100, 12);
        }
      }),
      SEEDED,
    ));

  it('never takes records in which a bit has flipped, or from which a byte is missing', () =>
    fc.assert(
      fc.asyncProperty(fc.nat(6 * 32 - 1), fc.nat(8), async (at, bit) => {
        const bytes = [...records(2, 5)];
        if (bit === 8) bytes.splice(at, 1);
        else bytes[at] ^= 1 << bit;
        expect(FRAMING_CODES).toContain(
          (await failure(protocol.measure(await streamOf(Buffer.from(bytes)), sweep(5), [0]))).code,
        );
      }),
      SEEDED,
    ));

  it('reaches any angle through Firmata, however the replies are split', async () => {
    const { board, rig } = emulated('thesis-lab');
    await board.bench.open();
    await board.bench.axes.stirrer.home();
    await fc.assert(
      fc.asyncProperty(fc.integer({ min: -720, max: 720 }), sizes, async (angleDeg, pieceSizes) => {
        rig.cables.firmata.tamper = (bytes) =>
          split(
            bytes,
            pieceSizes.map((size) => 1 + (size % 4)),
          );
        await board.bench.axes.stirrer.moveTo(angleDeg);
        // Within half a step, of 360° / 8000.
        expect(Math.abs(Math.sin(((rig.pose().stirrer - angleDeg) * Math.PI) / 360))).toBeLessThan(
          (0.0226 * Math.PI) / 360,
        );
      }),
      SEEDED,
    );
  });
});
