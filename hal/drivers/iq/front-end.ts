import type { FrontEnd, QualityFlag, Sweep } from '../../bench.ts';
import { DeviceError } from '../../buses/device-error.ts';
import type { I2cBus } from '../../buses/i2c.ts';
import type { Ports } from '../../buses/ports.ts';
import type { Clock } from '../../clock.ts';
import type { Device, FrontEndDriver } from '../device.ts';
import { samples } from '../samples.ts';
import { Adf4351, type Tuning, tuningFor } from './adf4351.ts';
import { Ads1115, conversionTimeS, convertAll, rateFor } from './ads1115.ts';
import type { IqWiring } from './keys.ts';

/** Five transfers of 14 bytes in all at 400 kHz, with the system calls around them. */
const BUS_TIME_PER_CONVERSION_S = 0.7e-3;

/**
 * A demodulator and a converter for each element, and one more for the source's reflection. One synthesiser feeds the
 * source and every demodulator, so its phase, which is new after each retuning, drops out. Readings are in volts.
 */
export class IqFrontEnd implements FrontEndDriver {
  readonly devices: Device[];
  private readonly synthesizer: Adf4351;
  private readonly converters: Ads1115[];
  private readonly reflection: Ads1115;
  private tunings: Tuning[] = [];
  private ratePerS = 0;

  constructor(
    private readonly wiring: IqWiring,
    elementNames: string[],
    bus: I2cBus,
    ports: Ports,
    private readonly clock: Clock,
  ) {
    this.synthesizer = new Adf4351(wiring.synthesizer, ports, clock);
    this.converters = wiring.channels.map((target, i) => new Ads1115(`channel ${elementNames[i]}`, target, bus, clock));
    this.reflection = new Ads1115('reflection channel', wiring.reflection, bus, clock);
    this.devices = [this.synthesizer, ...this.converters, this.reflection];
  }

  sweepTimeS({ frequencyHz, ifBandwidthHz }: Sweep): number {
    const inputS = conversionTimeS(rateFor(ifBandwidthHz)) + (this.converters.length + 1) * BUS_TIME_PER_CONVERSION_S;
    return frequencyHz.length * (this.wiring.synthesizer.settleS + 2 * inputS);
  }

  async configure({ frequencyHz, ifBandwidthHz }: Sweep): Promise<Float64Array> {
    this.tunings = Array.from(frequencyHz, (wantedHz) => tuningFor(wantedHz, this.wiring.synthesizer));
    this.ratePerS = rateFor(ifBandwidthHz);
    for (const converter of [...this.converters, this.reflection]) converter.forgetLevel();
    const visitedHz = Float64Array.from(this.tunings, (tuning) => tuning.frequencyHz);
    if (visitedHz.every((f, k) => k === 0 || f > visitedHz[k - 1])) return visitedHz;
    throw new DeviceError('sweep-too-fine', 'The ADF4351 cannot tell the steps apart', 'Use steps of 10 kHz or more.');
  }

  capture(elements: number[], signal?: AbortSignal): ReturnType<FrontEnd['capture']> {
    return this.sweep(elements, true, signal);
  }

  /** With the synthesiser off, for a bench that has no relay to cut the source alone. */
  async captureZero(elements: number[], signal?: AbortSignal): ReturnType<FrontEnd['capture']> {
    await this.synthesizer.makeSafe();
    return this.sweep(elements, false, signal);
  }

  private async sweep(elements: number[], isOn: boolean, signal?: AbortSignal): ReturnType<FrontEnd['capture']> {
    const converters = [...elements.map((i) => this.converters[i]), this.reflection];
    const n = elements.length;
    const voltages = samples(this.tunings.length * n);
    const sourceReflection = samples(this.tunings.length);
    const flags = new Set<QualityFlag>();
    for (const [k, tuning] of this.tunings.entries()) {
      const lockedBefore = isOn && (await this.synthesizer.tune(tuning, signal));
      const i = await convertAll(converters, 'i', this.ratePerS, this.clock, signal);
      const q = await convertAll(converters, 'q', this.ratePerS, this.clock, signal);
      if (isOn && !(lockedBefore && this.synthesizer.locked())) flags.add('unlocked');
      if ([...i, ...q].some((volts) => Math.abs(volts) >= this.wiring.maxVolts)) flags.add('overloaded');
      // The whole sweep will be repeated, so the rest of this one would be wasted.
      if (flags.size > 0) break;
      voltages.re.set(i.slice(0, n), k * n);
      voltages.im.set(q.slice(0, n), k * n);
      sourceReflection.re[k] = i[n];
      sourceReflection.im[k] = q[n];
    }
    return { reading: { kind: 'voltages', elements, voltages, sourceReflection }, flags: [...flags] };
  }
}
