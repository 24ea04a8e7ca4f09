import { z } from 'zod';
import { type Claims, KEY } from '../../hal/drivers/description.ts';
import { bandSchema, quantity } from '../../src/formats/config/config.ts';
import { commonShape, elementNamesSchema } from '../common.ts';
import { FRONT_ENDS } from './front-ends.ts';

const seconds = (high: number) => quantity('s', z.number().min(0).max(high));
const degrees = (low: number, high: number) => quantity('deg', z.number().min(low).max(high));
const name = z.string().min(1).max(64);
const { path, gpio } = KEY;
const activeLow = z.boolean().default(false);

export const EXPANDER_PINS = ['A', 'B'].flatMap((port) => [0, 1, 2, 3, 4, 5, 6, 7].map((bit) => `${port}${bit}`));
const pinForms = [
  z.strictObject({ gpio, activeLow }),
  z.strictObject({ expander: KEY.address('MCP23017', 0x20, 0x27), pin: z.enum(EXPANDER_PINS), activeLow }),
] as const;
const pin = z.union(pinForms);
const row = z.array(name).max(256);

const switches = z.strictObject({
  i2cBus: KEY.i2cBus,
  lines: z.record(name, z.union([...pinForms, z.strictObject({ set: pin, reset: pin })])),
  loads: z.record(name, row).optional(),
  routes: z.array(row).max(128).optional(),
  safe: row.default([]),
  settleS: seconds(10).default(0.05),
  breakS: seconds(10).default(0.02),
  pulseS: quantity('s', z.number().min(0.001).max(1)).default(0.03),
  ratedCycles: z.int().min(1).optional(),
});

const [firstType, ...otherTypes] = Object.entries(FRONT_ENDS).map(([type, { keys }]) =>
  z.strictObject({ type: z.literal(type), band: bandSchema, ...keys(quantity) }),
);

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
  frontEnd: z.discriminatedUnion('type', [firstType, ...otherTypes]),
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
export type Complain = Claims['complain'];
