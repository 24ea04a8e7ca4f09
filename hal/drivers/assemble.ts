import type { Axis, AxisName, CalibrationKit, Operator } from '../bench.ts';
import { I2cBus } from '../buses/i2c.ts';
import type { Ports } from '../buses/ports.ts';
import type { Connect } from '../buses/stream.ts';
import type { Clock } from '../clock.ts';
import type { AnalyserWiring, LiteVnaWiring, Wiring } from '../wiring.ts';
import { Analyser } from './analyser.ts';
import { HardwareBench } from './hardware-bench.ts';
import { GpioInterlock } from './interlock.ts';
import { IqFrontEnd } from './iq/front-end.ts';
import { LibreVnaProtocol } from './librevna/protocol.ts';
import { LiteVnaProtocol } from './litevna/protocol.ts';
import { ManualAxis, StepperAxis } from './motion/axes.ts';
import { Arduino } from './motion/firmata.ts';
import { PNA, ScpiProtocol, ZNB } from './scpi/protocol.ts';
import { SourceRelay } from './switching/source-relay.ts';
import { type CycleCounter, Switches } from './switching/switches.ts';

export interface Surroundings {
  elementNames: string[];
  ports: Ports;
  clock: Clock;
  operator: Operator;
  cycles: CycleCounter;
  kit?: CalibrationKit;
}

/** The rate means nothing to a USB device, but the port needs one. */
const LITEVNA_BAUD = 115_200;

/** Builds the drivers that the wiring calls for. No pin moves until the bench is opened. */
export function assembleBench(wiring: Wiring, surroundings: Surroundings): HardwareBench {
  const { elementNames, ports, clock, cycles, kit } = surroundings;
  const { frontEnd, switches, sourceRelay, firmata } = wiring;
  const buses = new Map<number, I2cBus>();
  const bus = (number: number) => {
    const targets =
      frontEnd.type === 'iq' && frontEnd.i2cBus === number ? [...frontEnd.channels, frontEnd.reflection] : [];
    const muxes = new Set(targets.flatMap(({ mux }) => mux?.address ?? []));
    const found = buses.get(number) ?? new I2cBus(number, [...muxes], ports, clock);
    buses.set(number, found);
    return found;
  };

  const arduino = firmata && new Arduino(firmata, ports, clock);
  const axes = new Map<AxisName, Axis>();
  const motors: StepperAxis[] = [];
  for (const name of Object.keys(wiring.axes) as AxisName[]) {
    const axis = wiring.axes[name];
    if (axis?.type === 'manual') axes.set(name, new ManualAxis(name, axis, surroundings.operator, clock));
    else if (axis && arduino) {
      const motor = new StepperAxis(name, motors.length, axis, arduino, clock);
      motors.push(motor);
      axes.set(name, motor);
    }
  }

  return new HardwareBench({
    frontEnd:
      frontEnd.type === 'iq'
        ? new IqFrontEnd(frontEnd, elementNames, bus(frontEnd.i2cBus), ports, clock)
        : analyserFor(frontEnd, elementNames.length, ports, clock),
    switches: switches && new Switches(switches, cycles, bus(switches.i2cBus), ports, clock),
    sourceRelay: sourceRelay && new SourceRelay(sourceRelay, ports, clock),
    axes,
    motors,
    interlock: new GpioInterlock(wiring.interlocks, ports),
    shared: [...buses.values(), ...(arduino ? [arduino] : [])],
    kit,
    clock,
  });
}

function analyserFor(wiring: AnalyserWiring | LiteVnaWiring, elements: number, ports: Ports, clock: Clock): Analyser {
  if ('path' in wiring) {
    const connect: Connect = (listener) => ports.serial(wiring.path, LITEVNA_BAUD, listener);
    return new Analyser(new LiteVnaProtocol(wiring), 'one', wiring.range, { where: wiring.path, connect }, clock);
  }
  const { type, host, port, elementPorts, sourcePort, range } = wiring;
  const numbers = [...elementPorts, sourcePort];
  const protocol =
    type === 'librevna' ? new LibreVnaProtocol(numbers) : new ScpiProtocol(type === 'znb' ? ZNB : PNA, numbers);
  const connect: Connect = (listener, signal) => ports.tcp(host, port, listener, signal);
  const channels = elementPorts.length === elements ? 'all' : 'one';
  return new Analyser(protocol, channels, range, { where: `${host}:${port}`, connect }, clock);
}
