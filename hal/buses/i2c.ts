import pLimit from 'p-limit';
import type { Clock } from '../clock.ts';
import type { I2cTarget } from '../wiring.ts';
import { causeOf, DeviceError, hex } from './device-error.ts';
import { retrying, within } from './patience.ts';
import type { I2cPort, Ports } from './ports.ts';

const TIMEOUT_S = 1;
const PAUSE_S = 0.005;

export interface Transfers {
  write(...bytes: number[]): Promise<void>;
  read(length: number): Promise<Buffer>;
}

export const describeTarget = ({ address, mux }: I2cTarget) =>
  hex(address) + (mux ? ` on channel ${mux.channel} of the TCA9548A at ${hex(mux.address)}` : '');

/** One I2C bus, shared by its devices, and the TCA9548A multiplexers on it. */
export class I2cBus {
  private port?: I2cPort;
  private readonly inTurn = pLimit(1);
  /** The channels that each multiplexer is known to have on. */
  private readonly selected = new Map<number, number>();

  constructor(
    private readonly number: number,
    private readonly muxAddresses: number[],
    private readonly ports: Ports,
    private readonly clock: Clock,
  ) {}

  /** Gives `work` the bus to itself. It is run again after a failure, so it must be safe to repeat. */
  exchange<T>(target: I2cTarget, work: (device: Transfers) => Promise<T>): Promise<T> {
    return this.inTurn(async () => {
      this.port ??= await this.ports.i2c(this.number);
      const { port } = this;
      const attempt = async () => {
        if (target.mux) await this.route(port, target.mux);
        return work({
          write: (...bytes) => port.write(target.address, Buffer.from(bytes)),
          read: (length) => port.read(target.address, length),
        });
      };
      return retrying(this.clock, PAUSE_S, () =>
        within(this.clock, TIMEOUT_S, attempt(), () => new Error('the bus is stuck')).catch((error) => {
          // A multiplexer that was reset has all its channels off.
          this.selected.clear();
          throw error instanceof DeviceError ? error : this.silent(describeTarget(target), error);
        }),
      );
    });
  }

  close(): Promise<void> {
    return this.inTurn(async () => {
      const { port } = this;
      this.port = undefined;
      this.selected.clear();
      await port?.close();
    });
  }

  /** Addresses repeat behind the multiplexers, so the others let go before this one connects. */
  private async route(port: I2cPort, mux: NonNullable<I2cTarget['mux']>): Promise<void> {
    for (const address of [...this.muxAddresses.filter((other) => other !== mux.address), mux.address]) {
      const channels = address === mux.address ? 1 << mux.channel : 0;
      if (this.selected.get(address) === channels) continue;
      await port.write(address, Buffer.of(channels)).catch((error) => {
        throw this.silent(`${hex(address)}, the TCA9548A,`, error);
      });
      this.selected.set(address, channels);
    }
  }

  private silent(where: string, error: unknown): DeviceError {
    return new DeviceError(
      'i2c-no-answer',
      `Address ${where} does not answer on I2C bus ${this.number} (${causeOf(error)})`,
      `Check its power, SDA, SCL and address pins; \`i2cdetect -y ${this.number}\` lists what answers.`,
    );
  }
}
