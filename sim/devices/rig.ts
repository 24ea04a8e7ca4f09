import type { AxisName, CalibrationKit, Pose } from '../../hal/bench.ts';
import { DeviceError } from '../../hal/buses/device-error.ts';
import type { LinkListener, Ports } from '../../hal/buses/ports.ts';
import type { Clock } from '../../hal/clock.ts';
import type { IqWiring, Pin, Wiring } from '../../hal/wiring.ts';
import type { LoadState } from '../../src/core/network/loads.ts';
import type { World } from '../world.ts';
import { EmulatedAdf4351 } from './adf4351.ts';
import { Cable } from './cable.ts';
import { EmulatedDemodulators } from './demodulators.ts';
import { Field } from './field.ts';
import { EmulatedFirmata } from './firmata.ts';
import { EmulatedGpio } from './gpio.ts';
import { EmulatedI2c } from './i2c.ts';
import { EmulatedLibreVna } from './librevna.ts';
import { EmulatedLiteVna } from './litevna.ts';
import { EmulatedMcp23017 } from './mcp23017.ts';
import { Receiver } from './receiver.ts';
import { EmulatedRelays } from './relays.ts';
import { EmulatedScpiAnalyser } from './scpi-analyser.ts';
import { EmulatedStepper } from './stepper.ts';
import { Sweeper } from './sweeper.ts';

export interface RigSetup {
  wiring: Wiring;
  world: World;
  loadStates: LoadState[];
  standards?: Omit<CalibrationKit, 'connect'>;
  clock: Clock;
}

const KEPT_VIOLATIONS = 100;

/** Every device that a board's wiring names, emulated on the far side of its ports and reading from one world. */
export class Rig {
  /** What the drivers did that real parts would not forgive. */
  readonly violations: string[] = [];
  readonly gpio = new EmulatedGpio();
  readonly expanders = new Map<number, EmulatedMcp23017>();
  readonly motors = new Map<AxisName, EmulatedStepper>();
  /** Where the operator has turned the manual axes. */
  readonly byHand: Pose = {};
  readonly relays?: EmulatedRelays;
  readonly field: Field;
  readonly firmata: EmulatedFirmata;
  readonly analyser?: EmulatedScpiAnalyser | EmulatedLibreVna | EmulatedLiteVna;
  readonly iq?: { synthesizer: EmulatedAdf4351; demodulators: EmulatedDemodulators };
  readonly cables: { firmata: Cable; analyser?: Cable };
  private readonly buses = new Map<number, EmulatedI2c>();
  private readonly complain = (violation: string) => {
    if (this.violations.length < KEPT_VIOLATIONS) this.violations.push(violation);
  };

  constructor(private readonly setup: RigSetup) {
    const { wiring, world, loadStates, standards, clock } = setup;
    const { frontEnd, switches } = wiring;
    for (const { name } of wiring.interlocks) this.setInterlock(name, true);
    for (const [name, axis] of Object.entries(wiring.axes)) {
      if (axis.type === 'stepper') this.motors.set(name as AxisName, new EmulatedStepper(axis, clock, this.complain));
    }
    this.firmata = new EmulatedFirmata([...this.motors.values()], clock, this.complain);
    this.relays = switches && this.wireRelays(switches);
    const mechanics = {
      pose: () => this.pose(),
      load: () => (this.relays ? this.relays.load() : loadStates[0].name),
      route: () => (this.relays ? this.relays.route() : 0),
      sourcePasses: () => this.sourcePasses(),
    };
    this.field = new Field(world, loadStates, mechanics, standards);
    if (frontEnd.type === 'iq') this.iq = this.wireIq(frontEnd);
    else if ('path' in frontEnd) this.analyser = new EmulatedLiteVna(this.field, frontEnd.range.maxPoints, clock);
    else {
      const sweeper = new Sweeper(frontEnd, this.field, clock);
      this.analyser =
        frontEnd.type === 'librevna'
          ? new EmulatedLibreVna(sweeper, clock)
          : new EmulatedScpiAnalyser(frontEnd, sweeper);
    }
    this.cables = { firmata: new Cable(this.firmata), analyser: this.analyser && new Cable(this.analyser) };
  }

  readonly ports: Ports = {
    i2c: async (number) => this.bus(number),
    spi: async () => this.iq?.synthesizer ?? Promise.reject(new Error('nothing is on the SPI bus')),
    input: async (bcm) => this.gpio.input(bcm),
    output: async (bcm, high) => this.gpio.output(bcm, high),
    tcp: async (host, port, listener) => plugIn(this.cables.analyser, `${host}:${port}`, listener),
    serial: async (path, _, listener) =>
      plugIn(path === this.setup.wiring.firmata?.path ? this.cables.firmata : this.cables.analyser, path, listener),
  };

  bus(number: number): EmulatedI2c {
    const bus = this.buses.get(number) ?? new EmulatedI2c(this.complain);
    this.buses.set(number, bus);
    return bus;
  }

  setInterlock(name: string, closed: boolean): void {
    for (const contact of this.setup.wiring.interlocks) {
      if (contact.name === name) this.gpio.feed(contact.gpio, () => contact.safeHigh === closed);
    }
  }

  pose(): Pose {
    this.firmata.catchUp();
    return { ...this.byHand, ...Object.fromEntries([...this.motors].map(([name, motor]) => [name, motor.angleDeg()])) };
  }

  /** Whether a signal reaches the source antenna. A LiteVNA never stops making one. */
  isRadiating(): boolean {
    const generating = this.analyser
      ? !('outputOn' in this.analyser) || this.analyser.outputOn
      : this.iq?.synthesizer.emitting();
    return generating === true && this.sourcePasses();
  }

  private sourcePasses(): boolean {
    const relay = this.setup.wiring.sourceRelay;
    return !relay || this.gpio.level(relay.gpio) === !relay.activeLow;
  }

  private wireRelays(switches: NonNullable<Wiring['switches']>): EmulatedRelays {
    const levelOf = (pin: Pin) =>
      'gpio' in pin ? this.gpio.level(pin.gpio) : this.expanders.get(pin.expander)?.level(pin.pin);
    const relays = new EmulatedRelays(switches, levelOf, this.setup.clock, this.complain);
    this.gpio.onOutput = () => relays.sense();
    for (const pin of [...switches.lines.values()].flatMap((line) =>
      'set' in line ? [line.set, line.reset] : [line],
    )) {
      if ('gpio' in pin || this.expanders.has(pin.expander)) continue;
      const expander = new EmulatedMcp23017(() => relays.sense());
      this.expanders.set(pin.expander, expander);
      this.bus(switches.i2cBus).attach({ address: pin.expander }, expander);
    }
    return relays;
  }

  private wireIq(wiring: IqWiring): NonNullable<Rig['iq']> {
    const { clock } = this.setup;
    const { referenceHz, settleS, lockGpio } = wiring.synthesizer;
    const synthesizer = new EmulatedAdf4351(referenceHz, settleS / 2, clock, this.complain);
    this.gpio.feed(lockGpio, () => synthesizer.locked());
    const demodulators = new EmulatedDemodulators(wiring, synthesizer, new Receiver(this.field), clock);
    for (const [channel, target] of [...wiring.channels, wiring.reflection].entries()) {
      this.bus(wiring.i2cBus).attach(target, demodulators.converters[channel]);
    }
    return { synthesizer, demodulators };
  }
}

function plugIn(cable: Cable | undefined, where: string, listener: LinkListener) {
  if (cable?.plugged) return cable.connect(listener);
  throw new DeviceError('device-unreachable', `Nothing answers at ${where}`, 'Plug it in.');
}
