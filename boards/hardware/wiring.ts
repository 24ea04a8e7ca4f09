import type { FrontEndWiring, Line, Pin, StepperWiring, Wiring } from '../../hal/wiring.ts';
import type { Standards } from '../../src/core/calibration/solve.ts';
import { EXPANDER_PINS, type HardwareConfig, type PinConfig, type StepperConfig } from './schema.ts';

/** The most that any model of each kind can do. A board's `band` says what this one does. */
export const REACH = {
  iq: { lowHz: 34.375e6, highHz: 4.4e9, maxPoints: 100_001 },
  znb: { lowHz: 9e3, highHz: 43.5e9, maxPoints: 100_001 },
  pna: { lowHz: 900, highHz: 70e9, maxPoints: 100_001 },
  librevna: { lowHz: 100e3, highHz: 6e9, maxPoints: 4501 },
  litevna: { lowHz: 50e3, highHz: 6.3e9, maxPoints: 65_535 },
  'nanovna-v2': { lowHz: 50e3, highHz: 4.4e9, maxPoints: 1024 },
};

export const stepsPerDeg = (axis: StepperConfig) => (axis.stepsPerTurn * axis.microsteps * axis.gearRatio) / 360;
export const homeDeg = (axis: StepperConfig) => axis.homeDeg ?? axis.travel?.minDeg ?? 0;

/** Of a configuration that has passed its checks. */
export function wiringOf(config: HardwareConfig): Wiring {
  const { switches, sourceRelay, firmata } = config;
  const axes = Object.entries(config.axes).map(([name, axis]) => [
    name,
    axis.type === 'manual' ? axis : stepperOf(name, axis),
  ]);
  return {
    frontEnd: frontEndOf(config.frontEnd),
    switches: switches && {
      ...switches,
      lines: new Map(Object.entries(switches.lines).map(([name, line]) => [name, lineOf(line)])),
      loads: new Map(Object.entries(switches.loads ?? { [Object.keys(config.loads ?? {})[0] ?? 'open']: [] })),
    },
    sourceRelay,
    firmata,
    axes: Object.fromEntries(axes),
    interlocks: config.interlocks.map(({ name, gpio, safeLevel }) => ({ name, gpio, safeHigh: safeLevel === 'high' })),
  };
}

export function standardsOf({ calibration, frontEnd }: HardwareConfig): Standards | undefined {
  if (!calibration) return undefined;
  const { lineDelayS = 0, lineLossDb, ...others } = calibration;
  return { ...others, line: frontEnd.type === 'iq' ? { delayS: lineDelayS, lossDb: lineLossDb } : undefined };
}

function frontEndOf(config: HardwareConfig['frontEnd']): FrontEndWiring {
  const { maxPoints } = REACH[config.type];
  const range = (minPowerDbm: number, maxPowerDbm = minPowerDbm) => ({
    ...config.band,
    maxPoints,
    minPowerDbm,
    maxPowerDbm,
  });
  // A receive-only front end is calibrated at one power, so a plan may not choose another.
  if (config.type === 'iq') return { ...config, range: range(config.synthesizer.powerDbm) };
  if ('path' in config) return { ...config, range: range(config.powerDbm) };
  const [port, minPowerDbm] = config.type === 'librevna' ? [19_542, -42] : [5025, -85];
  return { ...config, port: config.port ?? port, range: range(minPowerDbm, config.maxPowerDbm) };
}

const pinOf = (pin: PinConfig): Pin => ('gpio' in pin ? pin : { ...pin, pin: EXPANDER_PINS.indexOf(pin.pin) });

function lineOf(line: PinConfig | { set: PinConfig; reset: PinConfig }): Line {
  return 'set' in line ? { set: pinOf(line.set), reset: pinOf(line.reset) } : pinOf(line);
}

const stepperOf = (name: string, axis: StepperConfig): StepperWiring => ({
  ...axis,
  stepsPerDeg: stepsPerDeg(axis),
  homeDeg: homeDeg(axis),
  // A stirring pose may be any angle, but a turntable's is part of the result.
  verifyEvery: axis.verifyEvery ?? (name === 'turntable' ? 1 : 10),
});
