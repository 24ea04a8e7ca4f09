import { DeviceError } from '../../buses/device-error.ts';
import { describeTarget, type I2cBus } from '../../buses/i2c.ts';
import type { Clock } from '../../clock.ts';
import type { I2cTarget } from '../../wiring.ts';
import type { Device } from '../device.ts';

const RESULT = 0;
const CONFIG = 1;
const START = 0x8000;
const SINGLE_SHOT = 0x0100;
const COMPARATOR_OFF = 0x0003;
/** I is wired across A0 and A1, and Q across A2 and A3. */
const INPUTS = { i: 0, q: 3 };
const RANGES_VOLTS = [6.144, 4.096, 2.048, 1.024, 0.512, 0.256];
const RATES_PER_S = [8, 16, 32, 64, 128, 250, 475, 860];
/** The range leaves this much room over the recent peak, which fades by a little at every reading. */
const HEADROOM = 1.5;
const FADE = 0.99;
const MAX_ROUNDS = 8;
/** A conversion at the slowest rate, which an earlier run may have left going. */
const LONGEST_BUSY_S = 0.15;

export type Input = keyof typeof INPUTS;

/** The converter's noise bandwidth is about its data rate, so the rate stands in for the IF bandwidth. */
export const rateFor = (bandwidthHz: number) => RATES_PER_S.findLast((rate) => rate <= bandwidthHz) ?? RATES_PER_S[0];

/** It wakes in 25 µs, and its oscillator may be 10% slow. */
export const conversionTimeS = (ratePerS: number) => 25e-6 + 1.1 / ratePerS;

/** The converter behind one demodulator. It picks its own range. */
export class Ads1115 implements Device {
  private peakVolts?: number;
  private range = 0;
  private config = 0;
  /** Starts since it was last seen idle. It ignores all but the first, and its result is then that one's. */
  private starts = 0;

  constructor(
    readonly name: string,
    private readonly target: I2cTarget,
    private readonly bus: I2cBus,
    private readonly clock: Clock,
  ) {}

  async open(signal?: AbortSignal): Promise<string> {
    this.forgetLevel();
    await convertAll([this], 'i', 860, this.clock, signal);
    return `ADS1115 at ${describeTarget(this.target)}`;
  }

  forgetLevel(): void {
    this.peakVolts = undefined;
  }

  async start(input: Input, ratePerS: number): Promise<void> {
    this.range = rangeFor(this.peakVolts ?? Infinity);
    this.config =
      START | (INPUTS[input] << 12) | (this.range << 9) | SINGLE_SHOT | (RATES_PER_S.indexOf(ratePerS) << 5);
    this.config |= COMPARATOR_OFF;
    this.starts++;
    await this.bus.exchange(this.target, (chip) => chip.write(CONFIG, this.config >> 8, this.config & 0xff));
  }

  /** Volts; `busy` while it converts; `again` if the range was wrong, or the chip did not take the settings. */
  async collect(): Promise<number | 'busy' | 'again'> {
    const code = await this.bus.exchange(this.target, async (chip) => {
      await chip.write(CONFIG);
      const config = (await chip.read(2)).readUInt16BE();
      // Until the conversion ends, the result register holds the one before.
      if (config !== this.config) return config & START ? 'again' : 'busy';
      await chip.write(RESULT);
      return (await chip.read(2)).readInt16BE();
    });
    if (code === 'busy') return code;
    const isOurs = this.starts === 1;
    this.starts = 0;
    if (code === 'again' || !isOurs) return 'again';
    if ((code === 0x7fff || code === -0x8000) && this.range > 0) {
      this.forgetLevel();
      return 'again';
    }
    const volts = (code * RANGES_VOLTS[this.range]) / 0x8000;
    const scouting = this.peakVolts === undefined;
    this.peakVolts = Math.max(Math.abs(volts), FADE * (this.peakVolts ?? 0));
    return scouting && rangeFor(this.peakVolts) !== this.range ? 'again' : volts;
  }
}

function rangeFor(peakVolts: number): number {
  return Math.max(
    0,
    RANGES_VOLTS.findLastIndex((volts) => volts >= HEADROOM * peakVolts),
  );
}

/** Starts every converter before it waits, so that any number of them take one conversion's time. */
export async function convertAll(
  converters: Ads1115[],
  input: Input,
  ratePerS: number,
  clock: Clock,
  signal?: AbortSignal,
): Promise<number[]> {
  const states: (number | 'busy' | 'again')[] = converters.map(() => 'again');
  const rounds = MAX_ROUNDS + LONGEST_BUSY_S * ratePerS;
  for (let round = 0; round < rounds; round++) {
    for (const [at, converter] of converters.entries()) {
      if (states[at] === 'again') await converter.start(input, ratePerS);
    }
    await clock.sleep(conversionTimeS(ratePerS), signal);
    for (const [at, converter] of converters.entries()) {
      if (typeof states[at] !== 'number') states[at] = await converter.collect();
    }
    if (states.every((state) => typeof state === 'number')) return states;
  }
  throw new DeviceError(
    'converter-stuck',
    `The converter of ${converters[states.findIndex((state) => typeof state !== 'number')].name} gives no result`,
    'Check that the part at that address is an ADS1115, and that its supply is steady.',
  );
}
