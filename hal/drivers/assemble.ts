import type { Axis, AxisName, Bench, CalibrationKit, Operator } from '../bench.ts';
import { I2cBus } from '../buses/i2c.ts';
import type { Ports } from '../buses/ports.ts';
import type { Clock } from '../clock.ts';
import type { Wiring } from '../wiring.ts';
import type { FrontEndDescription } from './description.ts';
import { HardwareBench } from './hardware-bench.ts';
import { GpioInterlock } from './interlock.ts';
import { ManualAxis, StepperAxis } from './motion/axes.ts';
import { Arduino } from './motion/firmata.ts';
import { SourceRelay } from './switching/source-relay.ts';
import { type CycleCounter, Switches } from './switching/switches.ts';

interface Surroundings {
  ports: Ports;
  clock: Clock;
  operator: Operator;
  cycles: CycleCounter;
  kit?: CalibrationKit;
}

/** Builds the drivers that the wiring calls for. No pin moves until the bench is opened. */
export function assembleBench(frontEnd: FrontEndDescription, wiring: Wiring, surroundings: Surroundings): Bench {
  const { ports, clock, cycles, kit } = surroundings;
  const { switches, sourceRelay, firmata } = wiring;
  const buses = new Map<number, I2cBus>();
  // The front end is built first, since only it has multiplexers.
  const i2c = (number: number, muxAddresses: number[] = []) => {
    const found = buses.get(number) ?? new I2cBus(number, muxAddresses, ports, clock);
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
    description: { reads: frontEnd.reads, channels: frontEnd.channels, range: frontEnd.range },
    frontEnd: frontEnd.build({ ports, clock, i2c }),
    switches: switches && new Switches(switches, cycles, i2c(switches.i2cBus), ports, clock),
    sourceRelay: sourceRelay && new SourceRelay(sourceRelay, ports, clock),
    axes,
    motors,
    interlock: new GpioInterlock(wiring.interlocks, ports),
    shared: [...buses.values(), ...(arduino ? [arduino] : [])],
    kit,
    clock,
  });
}
