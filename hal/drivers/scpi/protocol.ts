import type { QualityFlag, Samples, Sweep } from '../../bench.ts';
import { ask, askFloats, askNumber, quoted, send } from '../../buses/scpi.ts';
import type { Stream } from '../../buses/stream.ts';
import { linearSweep, type Protocol, pollUntil, rejected, stillOn, wrongDevice } from '../analyser.ts';
import { placeTrace, samples } from '../samples.ts';

/** Where the ZNB and the PNA differ. `ports` are the analyser's numbers, in the order of the matrix wanted. */
export interface Dialect {
  maker: RegExp;
  bandwidth: string;
  /** Leaves it waiting for `trigger`. */
  hold: string[];
  trigger: string;
  frequencies: string;
  /** The bits of the hardware status register that void a sweep. */
  unlockedBits: number;
  overloadedBits: number;
  defineTraces(stream: Stream, ports: number[]): Promise<void>;
  readTraces(stream: Stream, ports: number[], points: number): Promise<Samples>;
}

const entries = (ports: number[]) => ports.flatMap((to, i) => ports.map((from, j) => ({ to, from, i, j })));
const rising = (ports: number[]) => ports.toSorted((a, b) => a - b);

export const ZNB: Dialect = {
  maker: /^Rohde.*,\s*ZN/i,
  bandwidth: 'SENS1:BAND',
  hold: ['INIT1:CONT OFF', 'SENS1:SWE:COUN 1'],
  trigger: 'INIT1:IMM',
  frequencies: 'CALC1:DATA:STIM?',
  unlockedBits: 1 << 1,
  overloadedBits: 1 << 3,
  defineTraces: async (stream, ports) => send(stream, `CALC1:PAR:DEF:SGR ${rising(ports).join(',')}`),
  // The group comes as whole traces, row by row, in the order of the analyser's port numbers.
  async readTraces(stream, ports, points) {
    const n = ports.length;
    const all = await askFloats(stream, 'CALC1:DATA:SGR? SDAT', 2 * points * n * n, 4);
    const order = rising(ports);
    const s = samples(points * n * n);
    for (const { to, from, i, j } of entries(ports)) {
      const start = 2 * points * (order.indexOf(to) * n + order.indexOf(from));
      placeTrace(s, n, i, j, all.subarray(start, start + 2 * points));
    }
    return s;
  },
};

const traceName = (to: number, from: number) => `zcorr_${to}_${from}`;

export const PNA: Dialect = {
  maker: /^(Keysight|Agilent)/i,
  bandwidth: 'SENS1:BWID',
  hold: ['TRIG:SOUR IMM', 'SENS1:SWE:MODE HOLD'],
  trigger: 'SENS1:SWE:MODE SING',
  frequencies: 'SENS1:X?',
  // Phase lock lost, or the source not levelled.
  unlockedBits: (1 << 1) | (1 << 2),
  // It has no bit for an overload, and queues an error instead.
  overloadedBits: 0,
  // Deleting the user's measurements would take the channel and its calibration with them, so these are added.
  async defineTraces(stream, ports) {
    const defined = (await ask(stream, 'CALC1:PAR:CAT:EXT?')).replaceAll('"', '').split(',');
    for (const { to, from } of entries(ports)) {
      const name = traceName(to, from);
      if (!defined.includes(name)) send(stream, `CALC1:PAR:EXT '${name}','S${to}_${from}'`);
      send(stream, `CALC1:PAR:SEL '${name}'`);
    }
  },
  async readTraces(stream, ports, points) {
    const s = samples(points * ports.length ** 2);
    for (const { to, from, i, j } of entries(ports)) {
      send(stream, `CALC1:PAR:SEL '${traceName(to, from)}'`);
      placeTrace(s, ports.length, i, j, await askFloats(stream, 'CALC1:DATA? SDATA', 2 * points, 4));
    }
    return s;
  },
};

const OPERATION_COMPLETE = 1;
const HARDWARE_STATUS = 'STAT:QUES:INT:HARD';
const OVERLOAD = /over\s?(load|power)/i;
const MAX_QUEUED_ERRORS = 100;

/** Channel 1 of a laboratory analyser. It is never reset, because that would discard its calibration. */
export class ScpiProtocol implements Protocol {
  constructor(
    private readonly dialect: Dialect,
    private readonly ports: number[],
  ) {}

  /** One pass for each driven port. */
  sweepTimeS({ frequencyHz, ifBandwidthHz }: Sweep): number {
    return this.ports.length * (0.01 + frequencyHz.length * (1.1 / ifBandwidthHz + 10e-6));
  }

  async greet(stream: Stream): Promise<string> {
    const identity = await ask(stream, '*IDN?');
    if (!this.dialect.maker.test(identity))
      throw wrongDevice(quoted(identity), 'Check frontEnd.type and frontEnd.host.');
    send(stream, '*CLS');
    return identity.split(',').slice(0, 2).join(' ');
  }

  async isCorrected(stream: Stream): Promise<boolean> {
    return (await askNumber(stream, 'SENS1:CORR:STAT?')) === 1;
  }

  async setUp(stream: Stream, sweep: Sweep): Promise<Float64Array> {
    const { startHz, stopHz, points } = linearSweep(sweep);
    const settings = [
      ...this.dialect.hold,
      'SENS1:SWE:TYPE LIN',
      `SENS1:FREQ:STAR ${startHz}`,
      `SENS1:FREQ:STOP ${stopHz}`,
      `SENS1:SWE:POIN ${points}`,
      `${this.dialect.bandwidth} ${sweep.ifBandwidthHz}`,
      // An average would run on from one pose into the next.
      'SENS1:AVER OFF',
      `SOUR1:POW ${sweep.powerDbm}`,
      'FORM:BORD SWAP',
      // Single precision resolves only 512 Hz at 5 GHz: enough for the data, not for the frequencies.
      'FORM REAL,64',
    ];
    for (const setting of settings) {
      send(stream, setting);
      refuse(await takeErrors(stream), setting);
    }
    await this.dialect.defineTraces(stream, this.ports);
    refuse(await takeErrors(stream), `the ports ${this.ports.join(', ')}`);
    const frequencyHz = await askFloats(stream, this.dialect.frequencies, points, 8);
    if (Math.abs(frequencyHz[0] - startHz) > 1 || Math.abs(frequencyHz[points - 1] - stopHz) > 1) {
      throw rejected(`The analyser moved the band to ${frequencyHz[0]}–${frequencyHz[points - 1]} Hz`);
    }
    send(stream, 'FORM REAL,32');
    send(stream, 'OUTP ON');
    refuse(await takeErrors(stream), 'OUTP ON');
    return frequencyHz;
  }

  async measure(stream: Stream, sweep: Sweep, elements: number[]) {
    for (const command of ['*CLS', this.dialect.trigger, '*OPC']) send(stream, command);
    const isDone = async () => ((await askNumber(stream, '*ESR?')) & OPERATION_COMPLETE) !== 0;
    await pollUntil(stream, this.sweepTimeS(sweep), isDone);
    // The event register has what arose during the sweep, and the condition register what was there before it.
    const status =
      (await askNumber(stream, `${HARDWARE_STATUS}?`)) | (await askNumber(stream, `${HARDWARE_STATUS}:COND?`));
    const errors = await takeErrors(stream);
    const flags: QualityFlag[] = [];
    if (status & this.dialect.unlockedBits) flags.push('unlocked');
    if (status & this.dialect.overloadedBits || errors.some((error) => OVERLOAD.test(error))) flags.push('overloaded');
    // A fault of the hardware is queued as an error too, and that sweep is the sequencer's to repeat.
    if (flags.length === 0) refuse(errors, 'the sweep');
    const s = await this.dialect.readTraces(stream, this.ports, sweep.frequencyHz.length);
    return { reading: { kind: 'network', elements, s }, flags } as const;
  }

  async switchOff(stream: Stream): Promise<void> {
    send(stream, 'OUTP OFF');
    if ((await askNumber(stream, 'OUTP?')) !== 0) throw stillOn();
  }
}

/** Empties the error queue. */
async function takeErrors(stream: Stream): Promise<string[]> {
  const errors: string[] = [];
  while (errors.length < MAX_QUEUED_ERRORS) {
    const reply = await ask(stream, 'SYST:ERR?');
    if (!/^[+-]?\d+\s*,/.test(reply)) throw stream.garbled(`${quoted(reply)} from its error queue`);
    if (Number.parseInt(reply, 10) === 0) break;
    errors.push(reply.slice(0, 120));
  }
  return errors;
}

function refuse(errors: string[], what: string): void {
  if (errors.length > 0) throw rejected(`The analyser refused ${what}: ${errors.slice(0, 3).join('; ')}`);
}
