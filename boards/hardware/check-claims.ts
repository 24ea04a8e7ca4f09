import type { Complain, FrontEndDescription, KeyPath } from '../../hal/drivers/description.ts';
import { EXPANDER_PINS } from '../../hal/wiring.ts';
import { keyName } from '../../src/formats/config/config.ts';
import type { HardwareConfig } from './schema.ts';

/** The header's pins that a bus takes once it is enabled. */
const BUS_PINS: Record<string, number[]> = { 'I2C 1': [2, 3], 'SPI 0': [7, 8, 9, 10, 11], 'SPI 1': [18, 19, 20, 21] };

/** Hands out every pin, address and port once. */
export function checkClaims(config: HardwareConfig, frontEnd: FrontEndDescription, complain: Complain): void {
  const owners = new Map<string, string>();
  const claim = (thing: string, path: KeyPath) => {
    const owner = owners.get(thing);
    if (owner) complain(path, `${thing} is already used by ${owner}`);
    else owners.set(thing, keyName(path));
  };
  const { switches, sourceRelay, firmata } = config;
  const pins = Object.entries(switches?.lines ?? {}).flatMap(([name, line]) =>
    'set' in line
      ? (['set', 'reset'] as const).map((coil) => ({ pin: line[coil], path: ['switches', 'lines', name, coil] }))
      : [{ pin: line, path: ['switches', 'lines', name] }],
  );
  const reserve = (bus: string, number: number) => {
    for (const gpio of BUS_PINS[`${bus} ${number}`] ?? []) owners.set(`GPIO ${gpio}`, `the ${bus} bus`);
  };
  if (switches && pins.some(({ pin }) => 'expander' in pin)) reserve('I2C', switches.i2cBus);

  frontEnd.check?.({
    complain: (path, problem) => complain(['frontEnd', ...path], problem),
    claim: (thing, path) => claim(thing, ['frontEnd', ...path]),
    reserve,
  });
  for (const { pin, path } of pins) {
    if ('gpio' in pin) claim(`GPIO ${pin.gpio}`, path);
    else claim(`pin ${EXPANDER_PINS[pin.pin]} of the expander 0x${pin.expander.toString(16)}`, path);
  }
  if (sourceRelay) claim(`GPIO ${sourceRelay.gpio}`, ['sourceRelay', 'gpio']);
  for (const [at, { name, gpio }] of config.interlocks.entries()) {
    claim(`GPIO ${gpio}`, ['interlocks', at, 'gpio']);
    claim(`the name "${name}"`, ['interlocks', at, 'name']);
  }
  if (firmata) claim(`the device ${firmata.path}`, ['firmata', 'path']);
  for (const [name, axis] of Object.entries(config.axes)) {
    if (axis.type !== 'stepper') continue;
    for (const key of ['stepPin', 'directionPin', 'enablePin', 'homePin'] as const) {
      if (axis[key] !== undefined) claim(`the Arduino's pin ${axis[key]}`, ['axes', name, key]);
    }
  }
}
