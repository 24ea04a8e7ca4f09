import pLimit from 'p-limit';
import { causeOf, DeviceError } from '../../buses/device-error.ts';
import { ATTEMPTS, retrying, within } from '../../buses/patience.ts';
import type { InputPin, Ports, SpiPort } from '../../buses/ports.ts';
import type { Clock } from '../../clock.ts';
import type { Device } from '../device.ts';
import { type IqWiring, POWERS_DBM } from './keys.ts';

const VCO_LOW_HZ = 2.2e9;
const BAND_SELECT_HZ = 125e3;
/** Under the detector's own 32 MHz, so that the band-select divider fits its eight bits. */
const MAX_DETECTOR_HZ = 255 * BAND_SELECT_HZ;
const MAX_MODULUS = 4095;
const OUTPUT_ON = 1 << 5;
const MUTE_UNTIL_LOCK = 1 << 10;
const POWER_DOWN = 1 << 5;
const TIMEOUT_S = 1;

export interface Tuning {
  /** What the dividers give, which is within a few kilohertz of what was asked. */
  frequencyHz: number;
  /** R0 to R5. */
  words: number[];
}

/** The last convergent of the continued fraction whose denominator fits. */
function fractionOf(value: number): [numerator: number, denominator: number] {
  let [before, last] = [
    [1, 0],
    [Math.floor(value), 1],
  ];
  for (let rest = value % 1; rest > 1e-9; rest = (1 / rest) % 1) {
    const whole = Math.floor(1 / rest);
    const next = [whole * last[0] + before[0], whole * last[1] + before[1]];
    if (next[1] > MAX_MODULUS) break;
    [before, last] = [last, next];
  }
  return [last[0], last[1]];
}

export function tuningFor(wantedHz: number, { referenceHz, powerDbm }: IqWiring['synthesizer']): Tuning {
  const counter = Math.ceil(referenceHz / MAX_DETECTOR_HZ);
  const detectorHz = referenceHz / counter;
  const halvings = Math.max(0, Math.ceil(Math.log2(VCO_LOW_HZ / wantedHz)));
  const [numerator, denominator] = fractionOf((wantedHz * 2 ** halvings) / detectorHz);
  const vcoHz = (detectorHz * numerator) / denominator;
  const bandDivider = Math.ceil(detectorHz / BAND_SELECT_HZ);
  const words = [
    (Math.floor(numerator / denominator) << 15) | ((numerator % denominator) << 3),
    // The 4/5 prescaler stops at 3 GHz. Then the phase word, 1, and the modulus.
    (vcoHz > 3e9 ? 1 << 27 : 0) | (1 << 15) | (Math.max(2, denominator) << 3),
    // Lock on MUXOUT, the reference counter, 2.5 mA in the charge pump, positive polarity.
    (6 << 26) | (counter << 14) | (7 << 9) | (1 << 6),
    150 << 3,
    // Feedback from the VCO itself, and the output divider.
    (1 << 23) | (halvings << 20) | (bandDivider << 12) | MUTE_UNTIL_LOCK | OUTPUT_ON,
    // Digital lock detect on its pin, and two reserved bits that must be set.
    (1 << 22) | (3 << 19),
  ];
  words[4] |= POWERS_DBM.indexOf(powerDbm) << 3;
  return { frequencyHz: vcoHz / 2 ** halvings, words: words.map((word, register) => word | register) };
}

/** The synthesiser can only be written to. Its lock pin is the one sign that it listens. */
export class Adf4351 implements Device {
  readonly name = 'synthesiser';
  private spi?: SpiPort;
  private lock?: InputPin;
  private written: number[] = [];
  private readonly inTurn = pLimit(1);

  constructor(
    private readonly wiring: IqWiring['synthesizer'],
    private readonly ports: Ports,
    private readonly clock: Clock,
  ) {}

  async open(signal?: AbortSignal): Promise<string> {
    const { spiBus, chipSelect, lockGpio } = this.wiring;
    this.spi = await this.ports.spi(spiBus, chipSelect);
    this.lock = await this.ports.input(lockGpio);
    const locks = await this.tune(this.silentTuning(), signal);
    await this.makeSafe();
    if (locks) return `ADF4351 on SPI ${spiBus}.${chipSelect} locks`;
    throw new DeviceError(
      'synthesizer-unlocked',
      `The ADF4351 does not show lock on GPIO ${lockGpio}`,
      'Check CLK, DATA, LE and LD, that CE is high, and that frontEnd.synthesizer.referenceHz is its oscillator.',
    );
  }

  /** Resolves, once the output has settled, with whether it is locked. */
  async tune(tuning: Tuning, signal?: AbortSignal): Promise<boolean> {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      await this.program(tuning.words, signal);
      await this.clock.sleep(this.wiring.settleS, signal);
      if (this.locked()) return true;
      this.written = [];
    }
    return false;
  }

  locked(): boolean {
    return this.lock?.read() ?? false;
  }

  async makeSafe(): Promise<void> {
    const { words } = this.silentTuning();
    words[2] |= POWER_DOWN;
    this.written = [];
    await this.program(words);
    await this.clock.sleep(this.wiring.settleS);
    if (!this.locked()) return;
    throw new DeviceError(
      'synthesizer-deaf',
      'The ADF4351 still shows lock after being told to power down',
      'Cut its supply, then check CLK, DATA, LE and LD.',
    );
  }

  async close(): Promise<void> {
    const { spi } = this;
    this.spi = this.lock = undefined;
    this.written = [];
    await spi?.close();
  }

  private silentTuning(): Tuning {
    const tuning = tuningFor(2.45e9, this.wiring);
    tuning.words[4] &= ~OUTPUT_ON;
    return tuning;
  }

  /** From R5 down, skipping what it already holds. R0 always goes last, because that makes the others take effect. */
  private program(words: number[], signal?: AbortSignal): Promise<void> {
    const send = async () => {
      for (let register = 5; register >= 0; register--) {
        if (register > 0 && this.written[register] === words[register]) continue;
        const bytes = Buffer.alloc(4);
        bytes.writeUInt32BE(words[register]);
        if (!this.spi) throw new Error('it is not open');
        await this.spi.write(bytes);
        this.written[register] = words[register];
      }
    };
    const attempt = () =>
      within(this.clock, TIMEOUT_S, send(), () => new Error('the bus is stuck')).catch((error) => {
        this.written = [];
        throw new DeviceError('spi-failed', `Writing to the ADF4351 failed: ${causeOf(error)}`, 'Check the SPI bus.');
      });
    return this.inTurn(() => retrying(this.clock, 0.005, attempt, { signal }));
  }
}
