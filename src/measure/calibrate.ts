import type { Bench, CalibrationKit, Channel, Connection, Sweep } from '../../hal/bench.ts';
import type { ChannelTerms } from '../core/calibration/correct.ts';
import { type ChannelReadings, solveChannel, solveSource } from '../core/calibration/solve.ts';
import { messageOf, ZcorrError } from '../core/errors.ts';
import type { ComplexArray } from '../core/math/complex.ts';
import { Moments } from '../core/math/moments.ts';
import { bestMatchedState, loadReflections } from '../core/network/loads.ts';
import { selectChannels } from '../core/network/network.ts';
import { type Calibration, calibrationOf } from '../formats/record/calibration.ts';
import type { Board } from './board.ts';
import { describeUnconfirmed } from './sequencer.ts';

const AVERAGED_SWEEPS = 3;
const SPARE_SWEEPS = 3;
/** A standard must stand this far above the scatter between its own sweeps. */
const MIN_SIGNAL_TO_NOISE = 30;
/** How often the operator is asked for one connection that keeps reading wrong. */
const TRIES = 3;

export interface CalibrationRequest {
  board: Board;
  sweep: Sweep;
  /** Stands in for the kit's own way of having a standard plugged in. */
  connect?: CalibrationKit['connect'];
  signal?: AbortSignal;
  /** Told why a step is asked for again. */
  onRetry?(reason: string): void;
}

/** The mean of a few sweeps, and the RMS scatter of one of them. */
type Measured = ComplexArray & { noise: number };

/** Leads the operator through the standards, and solves for the error terms. The source is off at every prompt. */
export async function runCalibration(request: CalibrationRequest): Promise<Calibration> {
  const { board, signal } = request;
  const { bench } = board;
  if (!bench.kit) throw new Error(`The board ${board.name} has no calibration kit.`);
  let calibration: Calibration;
  try {
    await bench.open(signal);
    calibration = await new Procedure(request, bench, bench.kit).run();
  } catch (error) {
    await leaveSafe(bench, error).finally(() => bench.close());
    throw error;
  }
  await bench.close();
  return calibration;
}

async function leaveSafe(bench: Bench, cause?: unknown): Promise<void> {
  const unconfirmed = await bench.makeSafe();
  if (unconfirmed.length === 0) return;
  const message = describeUnconfirmed(unconfirmed);
  throw new ZcorrError('bench-not-safe', cause ? `${messageOf(cause)}\n${message}` : message, 'hardware');
}

class Procedure {
  private frequencyHz: Float64Array;
  private readonly load;

  constructor(
    private readonly request: CalibrationRequest,
    private readonly bench: Bench,
    private readonly kit: CalibrationKit,
  ) {
    this.frequencyHz = request.sweep.frequencyHz;
    // The voltage across a load near 50 Ω depends least on how well the load and the attenuator are known.
    this.load = request.board.loadStates[bestMatchedState(request.board.loadStates, this.frequencyHz)];
  }

  async run(): Promise<Calibration> {
    const { elementNames } = this.request.board;
    const elements = [...elementNames.keys()];
    // With a load for an antenna nothing radiates, so each channel shows its offset and its leakage alone.
    const [load, ...idle] = await this.measure({ standard: 'load' }, ['reflection', ...elements]);
    const open = await this.measureApart({ standard: 'open' }, 'reflection', [load]);
    const short = await this.measureApart({ standard: 'short' }, 'reflection', [load, open]);
    const demodulator = this.kit.line && (await this.measureReflectionChannel());
    const source = solveSource({ open, short, load, demodulator }, this.frequencyHz, this.kit);
    const reflections = loadReflections(this.load, this.frequencyHz);
    const channels: ChannelTerms[] = [];
    for (const [i, name] of elementNames.entries()) {
      const readings = await this.measureChannel(i, idle[i]);
      const reflection = selectChannels(reflections, elements.length, [i]);
      channels.push(solveChannel(readings, reflection, source, this.frequencyHz, this.kit, `channel ${name}`));
    }
    await this.connect({ standard: 'antennas' });
    return calibrationOf({ channels, source }, this.frequencyHz, elementNames, new Date());
  }

  private async measureReflectionChannel(): Promise<ChannelReadings> {
    const [idle] = await this.measure({ standard: 'reflection-terminated' }, ['reflection']);
    return this.measureChannel('reflection', idle);
  }

  private async measureChannel(channel: Channel, idle: Measured): Promise<ChannelReadings> {
    const through = await this.measureApart({ standard: 'through', channel }, channel, [idle]);
    const line = this.kit.line && (await this.measureApart({ standard: 'line', channel }, channel, [idle, through]));
    return { idle, through, line };
  }

  /** A standard that reads like an earlier one was not connected, so it is asked for again. */
  private async measureApart(connection: Connection, channel: Channel, earlier: Measured[]): Promise<Measured> {
    for (let attempt = 1; ; attempt++) {
      const [measured] = await this.measure(connection, [channel]);
      const isApart = (other: Measured) =>
        rms(measured, other) > MIN_SIGNAL_TO_NOISE * Math.max(measured.noise, other.noise);
      if (earlier.every(isApart)) return measured;
      const name = channel === 'reflection' ? 'the reflection' : `element ${this.request.board.elementNames[channel]}`;
      const reason = `The ${connection.standard} on the channel of ${name} cannot be told from the step before. Check the connectors.`;
      if (attempt === TRIES) throw new ZcorrError('calibration-failed', reason, 'hardware');
      this.request.onRetry?.(reason);
    }
  }

  private async measure(connection: Connection, channels: Channel[]): Promise<Measured[]> {
    const { bench } = this;
    await this.connect(connection);
    for (let attempt = 1; bench.interlock.openedBy() && attempt < TRIES; attempt++) {
      this.request.onRetry?.(`The interlock is open (${bench.interlock.openedBy()}). Close it first.`);
      await this.connect(connection);
    }
    this.frequencyHz = await bench.frontEnd.configure(this.request.sweep, this.request.signal);
    const elements = channels.filter((channel) => channel !== 'reflection');
    const groups = bench.frontEnd.channels === 'one' && elements.length > 0 ? elements.map((i) => [i]) : [elements];
    const measured = new Map<Channel, Measured>();
    for (const group of groups) {
      for (const [channel, trace] of await this.sweepChannels(group.length > 0 ? group : [0]))
        measured.set(channel, trace);
    }
    return channels.flatMap((channel) => measured.get(channel) ?? []);
  }

  private async connect(connection: Connection): Promise<void> {
    await leaveSafe(this.bench);
    await (this.request.connect ?? this.kit.connect)(connection, this.request.signal);
  }

  private async sweepChannels(elements: number[]): Promise<Map<Channel, Measured>> {
    const { frontEnd, switches } = this.bench;
    const { signal } = this.request;
    const state = { load: this.load.name, element: frontEnd.channels === 'one' ? elements[0] : undefined };
    const sweeps: ComplexArray[][] = [];
    for (let spoilt = 0; sweeps.length < AVERAGED_SWEEPS; ) {
      await switches.select(state, signal);
      const { reading, flags } = await frontEnd.capture(elements, signal);
      const faults = [...flags, ...((await switches.holds?.()) === false ? ['switches reset'] : [])];
      if (faults.length === 0 && reading.kind === 'voltages') {
        const voltages = elements.map((_, at) => selectChannels(reading.voltages, elements.length, [at]));
        sweeps.push([reading.sourceReflection, ...voltages]);
      } else if (++spoilt > SPARE_SWEEPS) {
        const remedy = faults.includes('overloaded')
          ? 'Use a larger attenuator, or less power.'
          : 'Run `zcorr doctor`.';
        throw new ZcorrError(
          'bad-capture',
          `The sweep of a standard stays bad (${faults.join(', ')}). ${remedy}`,
          'hardware',
        );
      }
    }
    const channels: Channel[] = ['reflection', ...elements];
    return new Map(channels.map((channel, at) => [channel, average(sweeps.map((traces) => traces[at]))]));
  }
}

function average(traces: ComplexArray[]): Measured {
  const moments = new Moments(traces[0].re.length);
  for (const trace of traces) moments.add(trace);
  const mean = moments.parts().unstirred;
  return { ...mean, noise: Math.hypot(...traces.map((trace) => rms(trace, mean))) / Math.sqrt(traces.length - 1) };
}

function rms({ re, im }: ComplexArray, about: ComplexArray): number {
  return Math.sqrt(
    re.reduce((sum, part, k) => sum + (part - about.re[k]) ** 2 + (im[k] - about.im[k]) ** 2, 0) / re.length,
  );
}
