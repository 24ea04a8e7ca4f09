import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { systemClock } from '../clock.ts';
import { causeOf, DeviceError } from './device-error.ts';
import { loadNative, requireAccess } from './native.ts';
import { retrying } from './patience.ts';
import type { InputPin, OutputPin } from './ports.ts';

type Direction = 'in' | 'high' | 'low';

interface Gpio {
  readSync(): number;
  writeSync(value: number): void;
  direction(): string;
  setDirection(direction: Direction): void;
}

interface Onoff {
  Gpio: new (number: number, direction: Direction, options: { activeLow: boolean }) => Gpio;
}

const SYSFS = '/sys/class/gpio';
/** The chip behind the header, on a Pi 5, a Pi 4, and a Pi 3 or older. */
const HEADER_CHIPS = ['pinctrl-rp1', 'pinctrl-bcm2711', 'pinctrl-bcm2835'];
const POLL_MS = 5;

/** Sysfs numbers a pin from its chip's base, which differs between models and between kernels. */
export function headerBase(root: string): number {
  const read = (chip: string, file: string) => readFileSync(join(root, chip, file), 'utf8').trim();
  const chips = existsSync(root) ? readdirSync(root).filter((name) => name.startsWith('gpiochip')) : [];
  const header = chips.find((chip) => HEADER_CHIPS.includes(read(chip, 'label')));
  if (header) return Number(read(header, 'base'));
  throw new DeviceError(
    'bus-missing',
    `No Raspberry Pi GPIO chip is listed in ${root}`,
    'GPIO needs a Pi 3, 4 or 5 whose kernel has sysfs GPIO, as that of Raspberry Pi OS does.',
  );
}

/** Pins stay exported for the life of the process and after it, so that an output keeps its safe level. */
const exported = new Map<number, Gpio>();

async function claim(bcm: number, direction: Direction): Promise<Gpio> {
  const { Gpio } = await loadNative<Onoff>('onoff');
  const number = headerBase(SYSFS) + bcm;
  requireAccess(join(SYSFS, 'export'), 'gpio', 'Use a kernel with sysfs GPIO.');
  try {
    // udev grants access to a pin a moment after it is exported.
    return await retrying(systemClock, 0.1, async () => {
      const pin = exported.get(number) ?? new Gpio(number, direction, { activeLow: false });
      exported.set(number, pin);
      // onoff hides a failure to configure a pin that was exported before.
      pin.setDirection(direction);
      if ((pin.direction() === 'in') !== (direction === 'in')) throw new Error('its direction did not change');
      return pin;
    });
  } catch (error) {
    throw new DeviceError(
      'gpio-unavailable',
      `GPIO ${bcm} cannot be claimed: ${causeOf(error)}`,
      'Check that no overlay or other program holds the pin, and that this user is in the group gpio.',
    );
  }
}

export async function linuxOutput(bcm: number, high: boolean): Promise<OutputPin> {
  const pin = await claim(bcm, high ? 'high' : 'low');
  return { write: (level) => pin.writeSync(level ? 1 : 0), read: () => pin.readSync() === 1 };
}

/** Polled, because a missed interrupt would leave an open door unseen for good. */
export async function linuxInput(bcm: number): Promise<InputPin> {
  const pin = await claim(bcm, 'in');
  const read = () => pin.readSync() === 1;
  const level = () => {
    try {
      return read();
    } catch {
      return undefined;
    }
  };
  return {
    read,
    watch(onChange) {
      let last = level();
      const timer = setInterval(() => {
        const now = level();
        if (now !== last) onChange();
        last = now;
      }, POLL_MS);
      return () => clearInterval(timer);
    },
  };
}
