import type { AxisName } from './bench.ts';

/** How all but the front end is wired, as the board file says. Drivers and emulators are both built from it. */
export interface Wiring {
  switches?: SwitchWiring;
  /** A failsafe relay in the source's path, which passes the signal only while its coil is driven. */
  sourceRelay?: GpioPin & { settleS: number };
  firmata?: { path: string; baudRate: number };
  axes: Partial<Record<AxisName, StepperWiring | ManualWiring>>;
  interlocks: InterlockWiring[];
}

/** By its BCM number. */
export interface GpioPin {
  gpio: number;
  activeLow: boolean;
}

export interface ExpanderPin {
  expander: number;
  /** 0 to 7 on port A, 8 to 15 on port B. */
  pin: number;
  activeLow: boolean;
}

export type Pin = GpioPin | ExpanderPin;

/** A line is held for as long as it is on, or is the pair of coils of a latching relay. */
export type Line = Pin | { set: Pin; reset: Pin };

export interface SwitchWiring {
  i2cBus: number;
  lines: Map<string, Line>;
  /** The truth table: the lines that are on for each load state, for each element's route, and when safe. */
  loads: Map<string, string[]>;
  routes?: string[][];
  safe: string[];
  settleS: number;
  breakS: number;
  pulseS: number;
  ratedCycles?: number;
}

export interface I2cTarget {
  address: number;
  mux?: { address: number; channel: number };
}

export interface Travel {
  minDeg: number;
  maxDeg: number;
}

export interface StepperWiring {
  type: 'stepper';
  /** The Arduino's pin numbers. */
  stepPin: number;
  directionPin: number;
  enablePin?: number;
  homePin: number;
  /** Of the load, gearing and microsteps included. */
  stepsPerDeg: number;
  reversed: boolean;
  speedDegPerS: number;
  accelerationDegPerS2: number;
  /** The angle at which the home switch lets go, turning forwards. */
  homeDeg: number;
  backlashDeg: number;
  ringDownS: number;
  /** After this many moves the axis visits its home switch, to show that no steps were lost. */
  verifyEvery: number;
  travel?: Travel;
}

export interface ManualWiring {
  type: 'manual';
  /** What a move is likely to take the operator. */
  moveS: number;
  ringDownS: number;
  travel?: Travel;
}

export interface InterlockWiring {
  name: string;
  gpio: number;
  /** The level while the contact is closed and it is safe to run. */
  safeHigh: boolean;
}
