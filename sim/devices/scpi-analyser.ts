import { byLines, type Conversation, type StreamDevice } from './cable.ts';
import type { Rig } from './rig.ts';
import { type AnalyserWiring, Sweeper } from './sweeper.ts';

type Handler = (argument: string) => unknown;

class ScpiError extends Error {}

function oneOf(argument: string, ...words: string[]): string {
  if (!words.includes(argument)) throw new ScpiError('-224,"Illegal parameter value"');
  return argument;
}

function within(argument: string, low: number, high: number): number {
  if (argument === '' || !Number.isFinite(Number(argument))) throw new ScpiError('-104,"Data type error"');
  if (Number(argument) < low || Number(argument) > high) throw new ScpiError('-222,"Data out of range"');
  return Number(argument);
}

const unquoted = (argument: string) => argument.split(',').map((part) => part.replace(/^['"]|['"]$/g, ''));

function emulate(isPna: boolean) {
  const plugIn = (rig: Rig, wiring: AnalyserWiring) =>
    rig.plugIn('analyser', `${wiring.host}:${wiring.port}`, new EmulatedScpiAnalyser(isPna, new Sweeper(rig, wiring)));
  return Object.assign(plugIn, { grade: 'laboratory' as const });
}
export const [emulateZnb, emulatePna] = [emulate(false), emulate(true)];

/** An R&S ZNB or a Keysight PNA. A command that it refuses goes to the error queue, and a query then gets no reply. */
class EmulatedScpiAnalyser implements StreamDevice {
  outputOn = true;
  private readonly commands: Map<string, Handler>;
  private readonly portCount: number;
  private errors: string[] = [];
  private format = 'ASC';
  private littleEndian: boolean;
  private held = false;
  private completionAsked = false;
  private hardwareEvents = 0;
  private group: number[] = [];
  private readonly measurements = new Map([['CH1_S11_1', [1, 1]]]);
  private selected?: number[];

  constructor(
    private readonly isPna: boolean,
    readonly sweeper: Sweeper,
  ) {
    this.littleEndian = !this.isPna;
    this.portCount = Math.max(4, ...sweeper.ports);
    this.commands = new Map(Object.entries({ ...this.common(), ...(this.isPna ? this.pna() : this.znb()) }));
  }

  /** As after a power cut: it sweeps on its own with the settings that it ships with. */
  restart(): void {
    Object.assign(this, { outputOn: true, format: 'ASC', littleEndian: !this.isPna, held: false, group: [] });
    Object.assign(this.sweeper.settings, { points: 201, powerDbm: -10 });
    this.sweeper.abandon();
  }

  accept(send: (bytes: Buffer) => void): Conversation {
    return byLines((line) => {
      const [header, ...rest] = line.split(' ');
      try {
        const handler = this.commands.get(header.toUpperCase().replace(/^:/, ''));
        if (!handler) throw new ScpiError('-113,"Undefined header"');
        const reply = handler(rest.join(' '));
        if (!header.endsWith('?')) return;
        const text = typeof reply === 'number' && this.isPna ? `+${reply}` : reply;
        send(Buffer.concat([Buffer.isBuffer(text) ? text : Buffer.from(String(text)), Buffer.from('\n')]));
      } catch (error) {
        if (!(error instanceof ScpiError)) throw error;
        this.errors.push(error.message);
      }
    });
  }

  private common(): Record<string, Handler> {
    const { sweeper } = this;
    const { range } = this.sweeper.rig.setup;
    const set = (key: keyof Sweeper['settings'], low: number, high: number) => (argument: string) => {
      sweeper.settings[key] = within(argument, low, high);
    };
    return {
      '*IDN?': () => (this.isPna ? 'Keysight Technologies,N5222B,0,A.13' : 'Rohde-Schwarz,ZNB20-4Port,0,3.45'),
      '*CLS': () => Object.assign(this, { errors: [], completionAsked: false, hardwareEvents: 0 }),
      '*OPC': () => Object.assign(this, { completionAsked: true }),
      '*ESR?': () => {
        const complete = this.completionAsked && sweeper.remainingS() === 0;
        this.completionAsked &&= !complete;
        return (complete ? 1 : 0) | (this.errors.length > 0 ? 32 : 0);
      },
      'SYST:ERR?': () => this.errors.shift() ?? `${this.isPna ? '+' : ''}0,"No error"`,
      'SENS1:SWE:TYPE': (argument) => oneOf(argument, 'LIN'),
      'SENS1:AVER': (argument) => oneOf(argument, 'OFF'),
      'SENS1:FREQ:STAR': set('lowHz', range.lowHz, range.highHz),
      'SENS1:FREQ:STOP': set('highHz', range.lowHz, range.highHz),
      'SENS1:SWE:POIN': set('points', 1, 100_001),
      [this.isPna ? 'SENS1:BWID' : 'SENS1:BAND']: set('ifBandwidthHz', 1, 1e6),
      'SOUR1:POW': set('powerDbm', -85, 13),
      'SENS1:CORR:STAT?': () => Number(sweeper.corrected),
      FORM: (argument) => Object.assign(this, { format: oneOf(argument, 'REAL,32', 'REAL,64', 'ASC', 'ASC,0') }),
      'FORM:BORD': (argument) => Object.assign(this, { littleEndian: oneOf(argument, 'SWAP', 'NORM') === 'SWAP' }),
      OUTP: (argument) => Object.assign(this, { outputOn: oneOf(argument, 'ON', 'OFF') === 'ON' }),
      'OUTP?': () => Number(this.outputOn),
      'STAT:QUES:INT:HARD:COND?': () => 0,
      'STAT:QUES:INT:HARD?': () => {
        const events = this.hardwareEvents;
        this.hardwareEvents = 0;
        return events;
      },
    };
  }

  private znb(): Record<string, Handler> {
    return {
      'INIT1:CONT': (argument) => Object.assign(this, { held: oneOf(argument, 'ON', 'OFF') === 'OFF' }),
      'SENS1:SWE:COUN': (argument) => within(argument, 1, 1),
      'INIT1:IMM': () => {
        if (!this.held) throw new ScpiError('-213,"Init ignored"');
        this.trigger();
      },
      'CALC1:PAR:DEF:SGR': (argument) => {
        const ports = argument.split(',').map((port) => within(port, 1, this.portCount));
        if (ports.some((port, at) => at > 0 && port <= ports[at - 1])) throw new ScpiError('-222,"Data out of range"');
        this.group = ports;
      },
      'CALC1:DATA:STIM?': () => this.block([...this.sweeper.frequencyHz()]),
      'CALC1:DATA:SGR?': (argument) => {
        oneOf(argument, 'SDAT');
        if (this.group.length === 0) throw new ScpiError('-200,"Execution error"');
        return this.block(this.group.flatMap((to) => this.group.flatMap((from) => this.sweeper.trace(to, from))));
      },
    };
  }

  private pna(): Record<string, Handler> {
    return {
      'TRIG:SOUR': (argument) => oneOf(argument, 'IMM'),
      'SENS1:SWE:MODE': (argument) => oneOf(argument, 'HOLD', 'SING') === 'SING' && this.trigger(),
      'CALC1:PAR:CAT:EXT?': () => `"${[...this.measurements].map(([name, ports]) => `${name},S${ports.join('')}`)}"`,
      'CALC1:PAR:EXT': (argument) => {
        const [name, parameter] = unquoted(argument);
        const ports = /^S(\d+)_(\d+)$/.exec(parameter) ?? /^S(\d)(\d)$/.exec(parameter);
        if (!ports || this.measurements.has(name)) throw new ScpiError('+108,"Duplicate or invalid measurement"');
        this.measurements.set(name, [within(ports[1], 1, this.portCount), within(ports[2], 1, this.portCount)]);
      },
      'CALC1:PAR:SEL': (argument) => {
        this.selected = this.measurements.get(oneOf(unquoted(argument)[0], ...this.measurements.keys()));
      },
      'SENS1:X?': () => this.block([...this.sweeper.frequencyHz()]),
      'CALC1:DATA?': (argument) => {
        oneOf(argument, 'SDATA');
        if (!this.selected) throw new ScpiError('+103,"CALC measurement selection set to none"');
        return this.block(this.sweeper.trace(this.selected[0], this.selected[1]));
      },
    };
  }

  private trigger(): void {
    this.sweeper.begin(this.outputOn);
    const { trouble } = this.sweeper;
    if (trouble === 'unlocked') this.hardwareEvents |= 1 << 1;
    else if (trouble && this.isPna) this.errors.push('+100,"Receiver overload"');
    else if (trouble) this.hardwareEvents |= 1 << 3;
  }

  private block(values: number[]): Buffer | string {
    if (this.format.startsWith('ASC')) return values.join(',');
    const bytes = Buffer.from((this.format === 'REAL,32' ? Float32Array : Float64Array).from(values).buffer);
    if (!this.littleEndian) bytes[this.format === 'REAL,32' ? 'swap32' : 'swap64']();
    return Buffer.concat([Buffer.from(`#${String(bytes.length).length}${bytes.length}`), bytes]);
  }
}
