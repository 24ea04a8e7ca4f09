import { z } from 'zod';
import { bandSchema, quantity } from '../../src/formats/config/config.ts';
import { commonShape, elementNamesSchema } from '../common.ts';

const seconds = (high: number) => quantity('s', z.number().min(0).max(high));
const degrees = (low: number, high: number) => quantity('deg', z.number().min(low).max(high));
const name = z.string().min(1).max(64);
const path = z.string().min(1).max(1024);
const powerDbm = z.number().min(-100).max(30);
const busNumber = z.int().min(0).max(255);

const gpio = z.int().min(2).max(27);
const activeLow = z.boolean().default(false);
const address = (chip: string, low: number, high: number) => {
  const error = `must be from 0x${low.toString(16)} to 0x${high.toString(16)} for the ${chip}`;
  return z.int().min(low, { error }).max(high, { error });
};

export const EXPANDER_PINS = ['A', 'B'].flatMap((port) => [0, 1, 2, 3, 4, 5, 6, 7].map((bit) => `${port}${bit}`));
const pinForms = [
  z.strictObject({ gpio, activeLow }),
  z.strictObject({ expander: address('MCP23017', 0x20, 0x27), pin: z.enum(EXPANDER_PINS), activeLow }),
] as const;
const pin = z.union(pinForms);
const row = z.array(name).max(256);

const switches = z.strictObject({
  i2cBus: busNumber.default(1),
  lines: z.record(name, z.union([...pinForms, z.strictObject({ set: pin, reset: pin })])),
  loads: z.record(name, row).optional(),
  routes: z.array(row).max(128).optional(),
  safe: row.default([]),
  settleS: seconds(10).default(0.05),
  breakS: seconds(10).default(0.02),
  pulseS: quantity('s', z.number().min(0.001).max(1)).default(0.03),
  ratedCycles: z.int().min(1).optional(),
});

const converter = z.strictObject({
  address: address('ADS1115', 0x48, 0x4b),
  mux: z.strictObject({ address: address('TCA9548A', 0x70, 0x77), channel: z.int().min(0).max(7) }).optional(),
});
const analyserPort = z.int().min(1).max(48);

const frontEnd = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('iq'),
    band: bandSchema,
    synthesizer: z.strictObject({
      spiBus: z.int().min(0).max(6).default(0),
      chipSelect: z.int().min(0).max(2).default(0),
      referenceHz: quantity('Hz', z.number().min(10e6).max(250e6)),
      powerDbm: z.literal([-4, -1, 2, 5]),
      lockGpio: gpio,
      settleS: quantity('s', z.number().min(1e-4).max(1)).default(0.002),
    }),
    i2cBus: busNumber.default(1),
    channels: z.array(converter).max(128),
    reflection: converter,
    maxVolts: quantity('V', z.number().min(0.1).max(5)).default(2),
  }),
  z.strictObject({
    type: z.enum(['znb', 'pna', 'librevna']),
    band: bandSchema,
    host: z.string().min(1).max(253),
    port: z.int().min(1).max(65_535).optional(),
    elementPorts: z.array(analyserPort).min(1).max(47),
    sourcePort: analyserPort,
    maxPowerDbm: powerDbm.default(0),
  }),
  z.strictObject({
    type: z.enum(['litevna', 'nanovna-v2']),
    band: bandSchema,
    path,
    buffered: z.boolean(),
    powerDbm: powerDbm.default(0),
    verifyChecksum: z.boolean().default(true),
  }),
]);

/** The first two pins of an Arduino are its serial line. */
const arduinoPin = z.int().min(2).max(127);
const travel = z.strictObject({ minDeg: degrees(-720, 720), maxDeg: degrees(-720, 720) }).optional();

const axis = z.discriminatedUnion('type', [
  z.strictObject({
    type: z.literal('stepper'),
    stepPin: arduinoPin,
    directionPin: arduinoPin,
    enablePin: arduinoPin.optional(),
    homePin: arduinoPin,
    stepsPerTurn: z.int().min(4).max(100_000).default(200),
    microsteps: z.int().min(1).max(256).default(1),
    gearRatio: z.number().min(0.01).max(10_000).default(1),
    reversed: z.boolean().default(false),
    speedDegPerS: z.number().positive().max(3600),
    accelerationDegPerS2: z.number().positive(),
    homeDeg: degrees(-720, 720).optional(),
    backlashDeg: degrees(0, 5).default(0),
    ringDownS: seconds(600).default(0),
    verifyEvery: z.int().min(1).optional(),
    travel,
  }),
  z.strictObject({
    type: z.literal('manual'),
    moveS: seconds(86_400).default(30),
    ringDownS: seconds(600).default(0),
    travel,
  }),
]);

/** The keys of a board file of the kind `hardware`, each on its own. */
export const hardwareShape = z.strictObject({
  ...commonShape,
  kind: z.literal('hardware'),
  elements: elementNamesSchema,
  frontEnd,
  switches: switches.optional(),
  sourceRelay: z.strictObject({ gpio, activeLow, settleS: seconds(10).default(0.05) }).optional(),
  firmata: z.strictObject({ path, baudRate: z.int().min(1200).max(2e6).default(115_200) }).optional(),
  axes: z.strictObject({ stirrer: axis.optional(), source: axis.optional(), turntable: axis.optional() }),
  interlocks: z
    .array(z.strictObject({ name, gpio, safeLevel: z.enum(['low', 'high']).default('low') }))
    .max(26)
    .default([]),
  calibration: z
    .strictObject({
      attenuatorDb: z.number().min(10).max(60),
      openDelayS: seconds(1e-8).default(0),
      shortDelayS: seconds(1e-8).default(0),
      lineDelayS: seconds(1e-7).optional(),
      lineLossDb: z.number().min(0).max(10).default(0),
    })
    .optional(),
  emulation: z.strictObject({ scene: path.optional(), seed: z.int().min(0).optional() }).optional(),
});

export type HardwareConfig = z.output<typeof hardwareShape>;
export type PinConfig = z.output<typeof pin>;
export type StepperConfig = Extract<z.output<typeof axis>, { type: 'stepper' }>;

/** Notes what is wrong with the key at a path. */
export type Complain = (path: (string | number)[], problem: string) => void;
