import pLimit from 'p-limit';
import type { Clock } from '../../hal/clock.ts';
import { add, type Complex, complex, multiply, polar } from '../../src/core/math/complex.ts';
import { seededRandom } from '../random.ts';
import type { Conversation, StreamDevice } from './cable.ts';
import type { Field } from './field.ts';
import { receiverOn } from './receiver.ts';
import type { Rig } from './rig.ts';

const POINT_S = 0.0018;
const FIFO = 0x30;
const FIFO_RECORDS = 256;
const SWEEP_REGISTERS = [0x00, 0x10, 0x20, 0x22];
const NOISE = 5e-5;
/** Of each command, with its opcode. */
const LENGTHS: Record<number, number> = { 16: 2, 17: 2, 18: 2, 24: 3, 32: 3, 33: 4, 34: 6, 35: 10 };

export const emulateLiteVna = (rig: Rig, { path }: { path: string }) =>
  rig.plugIn('analyser', path, new EmulatedLiteVna(rig.field, rig.setup.range.maxPoints, rig.setup.clock));

/** A LiteVNA or NanoVNA V2. It sweeps freely into a queue, which holds old points until it is emptied. */
class EmulatedLiteVna implements StreamDevice {
  /** Its source cannot be switched off. */
  readonly outputOn = true;
  readonly registers = Buffer.alloc(256);
  private readonly receive;
  private readonly random;
  private sweepStartS = 0;
  /** The next point to be read, counted from the start of the first sweep. */
  private next = 0;
  /** The last point that was begun before the host could have moved anything. */
  private staleUpTo = -1;
  private lastHeard: Complex = complex(0);

  constructor(
    private readonly field: Field,
    private readonly maxPoints: number,
    private readonly clock: Clock,
  ) {
    this.receive = receiverOn(field);
    this.random = seededRandom('emulated LiteVNA', field.specimen.seed);
    this.registers.set([2, 1, 2, 2, 2], 0xf0);
  }

  accept(send: (bytes: Buffer) => void): Conversation {
    const client = new AbortController();
    let held = Buffer.alloc(0);
    const inTurn = pLimit(1);
    return {
      receive: (bytes) => {
        held = Buffer.concat([held, bytes]);
        while (held.length >= (LENGTHS[held[0]] ?? 1)) {
          const command = held.subarray(0, LENGTHS[held[0]] ?? 1);
          held = held.subarray(command.length);
          inTurn(() => this.execute(command, send, client.signal)).catch(() => {});
        }
      },
      end: () => client.abort('gone'),
    };
  }

  private async execute(command: Buffer, send: (bytes: Buffer) => void, signal: AbortSignal): Promise<void> {
    const [opcode, address, count] = command;
    if (opcode === 0x0d) send(Buffer.from('2'));
    else if (opcode >= 0x10 && opcode <= 0x12) send(this.registers.subarray(address, address + 2 ** (opcode - 0x10)));
    else if (opcode === 0x18 && address === FIFO) await this.readQueue(count, send, signal);
    else if (opcode >= 0x20 && opcode <= 0x23) {
      command.copy(this.registers, address, 2);
      if (SWEEP_REGISTERS.includes(address)) this.sweepStartS = this.clock.nowS();
      if (address === FIFO || SWEEP_REGISTERS.includes(address)) this.next = this.staleUpTo = this.inHand();
    }
  }

  private inHand(): number {
    return Math.floor((this.clock.nowS() - this.sweepStartS) / POINT_S + 1e-6);
  }

  private async readQueue(count: number, send: (bytes: Buffer) => void, signal: AbortSignal): Promise<void> {
    if (this.inHand() - this.next > FIFO_RECORDS / 8)
      this.staleUpTo = Math.min(this.inHand(), this.next + FIFO_RECORDS);
    await this.clock.sleep(this.sweepStartS + (this.next + count) * POINT_S - this.clock.nowS(), signal);
    send(Buffer.concat(Array.from({ length: count }, () => this.record(this.next++))));
  }

  private record(serial: number): Buffer {
    const index = serial % Math.max(1, Math.min(this.maxPoints, this.registers.readUInt16LE(0x20)));
    const [startHz, stepHz] = [0x00, 0x10].map((register) => Number(this.registers.readBigUInt64LE(register)));
    const { channels, reflection } = this.receive(startHz + index * stepHz);
    const heard = channels[this.field.mechanics.route() ?? -1] ?? complex(0);
    if (serial > this.staleUpTo) this.lastHeard = heard;
    // The forward wave has a new phase at every point, so only the ratios mean anything.
    const forward = polar(2e8, 2 * Math.PI * this.random.uniform());
    const noisy = (wave: Complex) => add(wave, complex(NOISE * this.random.normal(), NOISE * this.random.normal()));
    const bytes = Buffer.alloc(32);
    [complex(1), noisy(reflection), noisy(this.lastHeard)].forEach((wave, at) => {
      const { re, im } = multiply(forward, wave);
      bytes.writeInt32LE(Math.round(re), 8 * at);
      bytes.writeInt32LE(Math.round(im), 8 * at + 4);
    });
    bytes.writeUInt16LE(index, 24);
    let checksum = 0x46;
    for (let at = 0; at < 31; at++) checksum = (checksum ^ ((checksum << 1) | 1) ^ bytes[at]) & 0xff;
    bytes[31] = checksum;
    return bytes;
  }
}
