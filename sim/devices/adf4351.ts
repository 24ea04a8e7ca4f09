import type { SpiPort } from '../../hal/buses/ports.ts';
import type { Clock } from '../../hal/clock.ts';

const field = (word: number, low: number, bits: number) => (word >>> low) & ((1 << bits) - 1);

/** An ADF4351. Settings take effect with R0, and it locks only on ones that its data sheet allows. */
export class EmulatedAdf4351 implements SpiPort {
  /** Set to take its reference away. */
  referenceLost = false;
  private readonly words: (number | undefined)[] = Array(6).fill(undefined);
  private tuned?: { frequencyHz: number; sinceS: number };

  constructor(
    private readonly referenceHz: number,
    private readonly lockTimeS: number,
    private readonly clock: Clock,
    private readonly complain: (violation: string) => void,
  ) {}

  async write(bytes: Buffer): Promise<void> {
    const word = bytes.length === 4 ? bytes.readUInt32BE() : 7;
    if (field(word, 0, 3) > 5) return this.complain(`the ADF4351 was sent ${bytes.toString('hex')}`);
    this.words[field(word, 0, 3)] = word;
    if (field(word, 0, 3) !== 0) return;
    const frequencyHz = this.decode();
    this.tuned = frequencyHz === undefined ? undefined : { frequencyHz, sinceS: this.clock.nowS() };
  }

  async close(): Promise<void> {}

  locked(): boolean {
    const poweredDown = field(this.words[2] ?? 0, 5, 1) === 1;
    return (
      !!this.tuned && !poweredDown && !this.referenceLost && this.clock.nowS() >= this.tuned.sinceS + this.lockTimeS
    );
  }

  /** Whether its output stage is on, locked or not. */
  emitting(): boolean {
    return field(this.words[4] ?? 0, 5, 1) === 1 && field(this.words[2] ?? 0, 5, 1) === 0;
  }

  output(): { frequencyHz: number; powerDbm: number; sinceS: number } | undefined {
    if (!this.tuned || !this.locked() || !this.emitting()) return undefined;
    return { ...this.tuned, powerDbm: -4 + 3 * field(this.words[4] ?? 0, 3, 2) };
  }

  private decode(): number | undefined {
    if (this.words.includes(undefined)) return undefined;
    const [r0, r1, r2, , r4, r5] = this.words as number[];
    const detectorHz = (this.referenceHz * (1 + field(r2, 25, 1))) / (field(r2, 14, 10) * (1 + field(r2, 24, 1)));
    const [whole, fraction, modulus] = [field(r0, 15, 16), field(r0, 3, 12), field(r1, 3, 12)];
    const divider = 2 ** field(r4, 20, 3);
    const vcoHz = detectorHz * (whole + fraction / modulus) * (field(r4, 23, 1) ? 1 : divider);
    const rules = {
      'a detector above 32 MHz': detectorHz <= 32e6,
      'a fraction that its modulus does not allow': modulus >= 2 && fraction < modulus,
      'a VCO frequency out of range': vcoHz > 2.2e9 - 1e4 && vcoHz < 4.4e9 + 1e4 && divider <= 64,
      'a count that its prescaler does not allow': field(r1, 27, 1) ? whole >= 75 : whole >= 23 && vcoHz <= 3.6e9,
      'a band-select clock above 125 kHz': detectorHz / field(r4, 12, 8) <= 125e3,
      'negative polarity': field(r2, 6, 1) === 1,
      'no digital lock detect': field(r5, 22, 2) === 1 && field(r5, 19, 2) === 3,
    };
    const broken = Object.entries(rules).find(([, kept]) => !kept);
    if (broken) this.complain(`the ADF4351 was given ${broken[0]}`);
    return broken ? undefined : vcoHz / divider;
  }
}
