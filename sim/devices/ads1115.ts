import type { Clock } from '../../hal/clock.ts';
import { type I2cChip, nack } from './i2c.ts';

const FULL_SCALE_VOLTS = [6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256];
const SAMPLES_PER_S = [8, 16, 32, 64, 128, 250, 475, 860];
/** Its oscillator is allowed to be 10% slow. */
const SLOWNESS = 1.08;

/** An ADS1115 in single-shot mode. Until a conversion ends, the result register keeps the one before. */
export class EmulatedAds1115 implements I2cChip {
  private pointer = 0;
  private registers = [0, 0x0583, 0x8000, 0x7fff];
  private converting?: { untilS: number; code: number };

  /** `voltsAt` takes the setting of the input multiplexer, 0 to 7. */
  constructor(
    private readonly voltsAt: (input: number, ratePerS: number) => number,
    private readonly clock: Clock,
  ) {}

  reset(): void {
    this.registers = [0, 0x0583, 0x8000, 0x7fff];
    this.pointer = 0;
    this.converting = undefined;
  }

  write(bytes: Buffer): void {
    if (bytes[0] > 3 || (bytes.length !== 1 && bytes.length !== 3)) throw nack();
    this.catchUp();
    this.pointer = bytes[0];
    if (bytes.length === 1 || this.pointer === 0) return;
    const value = bytes.readUInt16BE(1);
    this.registers[this.pointer] = this.pointer === 1 ? value & 0x7fff : value;
    // A start is ignored while it is busy.
    if (this.pointer !== 1 || !(value & 0x8000) || this.converting) return;
    const ratePerS = SAMPLES_PER_S[(value >> 5) & 7];
    const code = Math.round((this.voltsAt((value >> 12) & 7, ratePerS) / FULL_SCALE_VOLTS[(value >> 9) & 7]) * 0x8000);
    const untilS = this.clock.nowS() + 25e-6 + SLOWNESS / ratePerS;
    this.converting = { untilS, code: Math.max(-0x8000, Math.min(0x7fff, code)) };
  }

  read(length: number): Buffer {
    this.catchUp();
    const value = this.registers[this.pointer] | (this.pointer === 1 && !this.converting ? 0x8000 : 0);
    return Buffer.of(value >> 8, value).subarray(0, length);
  }

  private catchUp(): void {
    if (!this.converting || this.clock.nowS() < this.converting.untilS) return;
    this.registers[0] = this.converting.code & 0xffff;
    this.converting = undefined;
  }
}
