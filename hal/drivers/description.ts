import { z } from 'zod';
import type { FrontEnd } from '../bench.ts';
import { hex } from '../buses/device-error.ts';
import type { I2cBus } from '../buses/i2c.ts';
import type { Ports } from '../buses/ports.ts';
import type { Clock } from '../clock.ts';
import type { FrontEndDriver } from './device.ts';

/** Reads a number with its unit, such as "30 ms". */
export type Quantity = (unit: string, range: z.ZodNumber) => z.ZodType<number>;
export type Settings<Keys extends z.ZodRawShape> = z.output<z.ZodObject<Keys>>;

/** A kind of front end: the keys that it takes in a board file, beside `type` and `band`, and what they describe. */
export interface Model<Keys extends z.ZodRawShape> {
  keys(quantity: Quantity): Keys;
  describe(settings: Settings<Keys>, elementNames: string[]): FrontEndDescription;
}

/** Infers the settings from the keys. */
export const model = <Keys extends z.ZodRawShape>(parts: Model<Keys>) => parts;

/** All that other code may know of a front end. `range` is the most that any model does; a board's band narrows it. */
export interface FrontEndDescription extends Pick<FrontEnd, 'reads' | 'channels' | 'range'> {
  /** What `zcorr calibrate` needs: nothing, as readings come corrected; the standards; or a delay line too, for I and Q. */
  calibration: 'none' | 'kit' | 'kit-and-line';
  /** Two board files that give one address describe one bench, and take one lock. */
  address: string;
  /** Set where the source cannot be switched off. */
  needsSourceRelay?: boolean;
  /** The settings that a stored calibration depends on, beside the type and the power. */
  signalPath?: unknown;
  /** Checks the keys against one another, and takes its share of the board. Paths start below `frontEnd`. */
  check?(board: Claims): void;
  /** Touches no hardware. */
  build(wires: { ports: Ports; clock: Clock; i2c(number: number, muxAddresses: number[]): I2cBus }): FrontEndDriver;
}

export type KeyPath = (string | number)[];

export interface Claims {
  /** Notes what is wrong with the key at a path. */
  complain(path: KeyPath, problem: string): void;
  /** Takes a pin, port or device for this key alone, by a name such as "GPIO 25". */
  claim(thing: string, path: KeyPath): void;
  /** Takes the header's pins of a bus, which other devices may share. */
  reserve(bus: 'I2C' | 'SPI', number: number): void;
}

/** Keys that several devices take. */
export const KEY = {
  path: z.string().min(1).max(1024),
  powerDbm: z.number().min(-100).max(30),
  i2cBus: z.int().min(0).max(255).default(1),
  gpio: z.int().min(2).max(27),
  address(chip: string, low: number, high: number) {
    const error = `must be from ${hex(low)} to ${hex(high)} for the ${chip}`;
    return z.int().min(low, { error }).max(high, { error });
  },
};
