import { DeviceError } from '../../buses/device-error.ts';
import type { OutputPin, Ports } from '../../buses/ports.ts';
import type { Clock } from '../../clock.ts';
import type { Wiring } from '../../wiring.ts';
import type { Device } from '../device.ts';
import { onGpio } from './outputs.ts';

/** Cuts the source with one write to a pin, whatever has become of the instrument that makes the signal. */
export class SourceRelay implements Device {
  readonly name = 'source relay';
  private pin?: OutputPin;

  constructor(
    private readonly wiring: NonNullable<Wiring['sourceRelay']>,
    private readonly ports: Ports,
    private readonly clock: Clock,
  ) {}

  async open(): Promise<string> {
    this.pin = await this.ports.output(this.wiring.gpio, this.wiring.activeLow);
    return `GPIO ${this.wiring.gpio}`;
  }

  async connect(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    this.drive(true);
    await this.clock.sleep(this.wiring.settleS, signal);
  }

  async disconnect(signal?: AbortSignal): Promise<void> {
    this.drive(false);
    await this.clock.sleep(this.wiring.settleS, signal);
  }

  async makeSafe(): Promise<void> {
    this.drive(false);
  }

  private drive(active: boolean): void {
    const { gpio, activeLow } = this.wiring;
    const high = active !== activeLow;
    onGpio(gpio, () => this.pin?.write(high));
    if (onGpio(gpio, () => this.pin?.read()) === high) return;
    throw new DeviceError(
      'gpio-unavailable',
      `GPIO ${gpio} does not follow what is written`,
      'Look for a short on it.',
    );
  }
}
