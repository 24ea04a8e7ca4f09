import { z } from 'zod';
import { KEY, type Quantity, type Settings } from '../../wiring.ts';

/** In the order of the ADF4351's codes for them. */
export const POWERS_DBM = [-4, -1, 2, 5];

const converter = z.strictObject({
  address: KEY.address('ADS1115', 0x48, 0x4b),
  mux: z.strictObject({ address: KEY.address('TCA9548A', 0x70, 0x77), channel: z.int().min(0).max(7) }).optional(),
});

export const keys = (quantity: Quantity) => ({
  synthesizer: z.strictObject({
    spiBus: z.int().min(0).max(6).default(0),
    chipSelect: z.int().min(0).max(2).default(0),
    referenceHz: quantity('Hz', z.number().min(10e6).max(250e6)),
    powerDbm: z.literal(POWERS_DBM),
    lockGpio: KEY.gpio,
    /** From the last word to a settled reading: the loop, and the filters after the demodulators. */
    settleS: quantity('s', z.number().min(1e-4).max(1)).default(0.002),
  }),
  i2cBus: KEY.i2cBus,
  channels: z.array(converter).max(128),
  reflection: converter,
  /** Where the demodulators stop being linear. */
  maxVolts: quantity('V', z.number().min(0.1).max(5)).default(2),
});

export type IqWiring = Settings<ReturnType<typeof keys>>;
