import type { FrontEnd } from '../bench.ts';
import type { HardwareWarning } from '../errors.ts';

/** One thing that can be plugged in wrongly, and so one line of a probe. */
export interface Device {
  readonly name: string;
  /** Leaves it safe, and says what was found. */
  open(signal?: AbortSignal): Promise<string>;
  /** Absent on a device that drives nothing. Throws unless the device confirms. */
  makeSafe?(): Promise<void>;
  close?(): Promise<void>;
}

export interface FrontEndDriver extends Pick<FrontEnd, 'sweepTimeS' | 'configure' | 'capture'> {
  readonly devices: Device[];
  warnings?(): HardwareWarning[];
}
