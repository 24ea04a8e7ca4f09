import type { Complain, HardwareConfig } from './schema.ts';

type Path = Parameters<Complain>[0];

/** The header's pins that a bus takes once it is enabled. */
const I2C_PINS: Record<number, number[]> = { 1: [2, 3] };
const SPI_PINS: Record<number, number[]> = { 0: [7, 8, 9, 10, 11], 1: [18, 19, 20, 21] };

const keyOf = (path: Path) =>
  path
    .map((key) => (typeof key === 'number' ? `[${key}]` : `.${key}`))
    .join('')
    .slice(1);

/** Hands out every pin, address and port once. */
export function checkClaims(config: HardwareConfig, complain: Complain): void {
  const owners = new Map<string, string>();
  const claim = (thing: string, path: Path) => {
    const owner = owners.get(thing);
    if (owner) complain(path, `${thing} is already used by ${owner}`);
    else owners.set(thing, keyOf(path));
  };
  const { frontEnd, switches, sourceRelay, firmata } = config;
  const pins = Object.entries(switches?.lines ?? {}).flatMap(([name, line]) =>
    'set' in line
      ? (['set', 'reset'] as const).map((coil) => ({ pin: line[coil], path: ['switches', 'lines', name, coil] }))
      : [{ pin: line, path: ['switches', 'lines', name] }],
  );
  const reserve = (taken: number[] | undefined, bus: string) => {
    for (const gpio of taken ?? []) owners.set(`GPIO ${gpio}`, bus);
  };
  if (switches && pins.some(({ pin }) => 'expander' in pin)) reserve(I2C_PINS[switches.i2cBus], 'the I2C bus');

  if (frontEnd.type === 'iq') {
    reserve(I2C_PINS[frontEnd.i2cBus], 'the I2C bus');
    reserve(SPI_PINS[frontEnd.synthesizer.spiBus], 'the SPI bus');
    claim(`GPIO ${frontEnd.synthesizer.lockGpio}`, ['frontEnd', 'synthesizer', 'lockGpio']);
    checkConverters(frontEnd, complain);
  } else if ('path' in frontEnd) claim(`the device ${frontEnd.path}`, ['frontEnd', 'path']);
  else {
    for (const [at, port] of frontEnd.elementPorts.entries()) claim(`port ${port}`, ['frontEnd', 'elementPorts', at]);
    claim(`port ${frontEnd.sourcePort}`, ['frontEnd', 'sourcePort']);
  }
  for (const { pin, path } of pins) {
    claim('gpio' in pin ? `GPIO ${pin.gpio}` : `pin ${pin.pin} of the expander 0x${pin.expander.toString(16)}`, path);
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

/** A converter on the bus itself hears what is said to one of its address behind any multiplexer. */
function checkConverters(frontEnd: Extract<HardwareConfig['frontEnd'], { type: 'iq' }>, complain: Complain): void {
  const converters = [
    ...frontEnd.channels.map((converter, at) => ({ ...converter, path: ['frontEnd', 'channels', at] })),
    { ...frontEnd.reflection, path: ['frontEnd', 'reflection'] },
  ];
  for (const [at, { address, mux, path }] of converters.entries()) {
    const rival = converters.slice(0, at).find((other) => {
      const together = !mux || !other.mux || (mux.address === other.mux.address && mux.channel === other.mux.channel);
      return other.address === address && together;
    });
    if (!rival) continue;
    const remedy = 'Past four converters, put each group of four on its own channel of a TCA9548A (mux)';
    complain([...path, 'address'], `0x${address.toString(16)} is already used by ${keyOf(rival.path)}. ${remedy}`);
  }
}
