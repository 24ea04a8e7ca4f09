import type { I2cPort } from '../../hal/buses/ports.ts';
import type { I2cTarget } from '../../hal/wiring.ts';

/** Either call throws to withhold its acknowledgement. */
export interface I2cChip {
  write(bytes: Buffer): void;
  read(length: number): Buffer;
}

/** As i2c-bus reports it. */
export const nack = () => Object.assign(new Error('Remote I/O error'), { errno: 121, code: '' });

/** The TCA9548A has one byte and no register address. Bit n connects channel n. */
class Tca9548a implements I2cChip {
  channels = 0;

  write(bytes: Buffer): void {
    this.channels = bytes.at(-1) ?? this.channels;
  }

  read(length: number): Buffer {
    return Buffer.alloc(length, this.channels);
  }
}

export class EmulatedI2c implements I2cPort {
  /** Asked at every transfer; true withholds the acknowledgement. */
  refuses = (_address: number) => false;
  readonly muxes = new Map<number, Tca9548a>();
  private readonly chips = new Map<number, { mux: I2cTarget['mux']; chip: I2cChip }[]>();

  constructor(private readonly complain: (violation: string) => void) {}

  attach({ address, mux }: I2cTarget, chip: I2cChip): void {
    if (mux && !this.muxes.has(mux.address)) {
      const added = new Tca9548a();
      this.muxes.set(mux.address, added);
      this.attach({ address: mux.address }, added);
    }
    this.chips.set(address, [...(this.chips.get(address) ?? []), { mux, chip }]);
  }

  async write(address: number, bytes: Buffer): Promise<void> {
    this.chipAt(address).write(bytes);
  }

  async read(address: number, length: number): Promise<Buffer> {
    return this.chipAt(address).read(length);
  }

  async close(): Promise<void> {}

  private chipAt(address: number): I2cChip {
    const listening = (this.chips.get(address) ?? []).filter(
      ({ mux }) => !mux || (this.muxes.get(mux.address)?.channels ?? 0) & (1 << mux.channel),
    );
    if (listening.length > 1) this.complain(`two chips answered at address ${address}`);
    if (listening.length !== 1 || this.refuses(address)) throw nack();
    return listening[0].chip;
  }
}
