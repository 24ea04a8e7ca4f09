import { byLines, type Conversation, type StreamDevice } from './cable.ts';
import type { Rig } from './rig.ts';
import { type AnalyserWiring, Sweeper } from './sweeper.ts';

const COMMAND_ERROR = 32;
const short = (value: number) => String(Number(value.toPrecision(6)));
const truth = (value: boolean) => (value ? 'TRUE' : 'FALSE');

export const emulateLibreVna = (rig: Rig, wiring: AnalyserWiring) =>
  rig.plugIn('analyser', `${wiring.host}:${wiring.port}`, new EmulatedLibreVna(new Sweeper(rig, wiring)));

/** LibreVNA-GUI's SCPI server. 1.6 changed how it answers settings, failures and *OPC?. */
class EmulatedLibreVna implements StreamDevice {
  version = '1.6.5';
  /** Whether a LibreVNA is on its USB. */
  present = true;
  private connected = false;
  private freeRunning = true;
  private events = 0;
  /** Before 1.6, a command with no leading colon goes on from the branch of the one before. */
  private branch = '';

  constructor(readonly sweeper: Sweeper) {}

  get outputOn(): boolean {
    return this.connected && (this.freeRunning || this.sweeper.remainingS() > 0);
  }

  accept(send: (bytes: Buffer) => void): Conversation {
    const reply = (text: string) => send(Buffer.from(`${text}\n`));
    const client = new AbortController();
    const conversation = byLines((line) => {
      const isOld = this.version < '1.6';
      const [written, argument = ''] = line.toUpperCase().split(' ');
      const header = /^[:*]/.test(written) ? written : `${isOld ? this.branch : ''}:${written}`;
      if (header.startsWith(':')) this.branch = header.slice(0, header.lastIndexOf(':'));
      if (header === '*OPC?' && !isOld) {
        this.sweeper.clock.sleep(this.sweeper.remainingS(), client.signal).then(
          () => reply('1'),
          () => {},
        );
        return;
      }
      const answer = header.endsWith('?') ? this.query(header, argument) : this.set(header, argument) ? '' : undefined;
      if (answer === undefined) this.events |= COMMAND_ERROR;
      if (isOld || answer) reply(answer ?? 'ERROR');
    });
    return { ...conversation, end: () => client.abort('gone') };
  }

  private query(header: string, argument: string): string | undefined {
    const { sweeper } = this;
    if (header === '*ESR?' && this.version >= '1.6') {
      const { events } = this;
      this.events = 0;
      return String(events);
    }
    if (header === ':VNA:TRAC:DATA?') return /^S[12][12]$/.test(argument) ? this.trace(argument) : undefined;
    return {
      '*IDN?': `LibreVNA,LibreVNA-GUI,206039903350,${this.version}`,
      '*OPC?': '1',
      ':DEV:CONN?': this.connected ? '206039903350' : 'Not connected',
      ':DEV:STA:UNLO?': truth(sweeper.trouble === 'unlocked'),
      ':DEV:STA:ADCOVER?': truth(sweeper.trouble === 'overloaded'),
      ':DEV:STA:UNLEV?': 'FALSE',
      ':VNA:ACQ:FIN?': truth(sweeper.remainingS() === 0),
      ':VNA:ACQ:RUN?': truth(this.outputOn),
      ':VNA:ACQ:POINTS?': String(sweeper.settings.points),
      ':VNA:FREQ:START?': String(sweeper.settings.lowHz),
      ':VNA:FREQ:STOP?': String(sweeper.settings.highHz),
      ':VNA:CAL:ACTIVE?': sweeper.corrected ? 'SOLT_12' : 'None',
      ':VNA:TRAC:LIST?': 'S11,S12,S21,S22',
    }[header];
  }

  private set(header: string, argument: string): boolean {
    const { sweeper } = this;
    const limits: Record<string, [keyof Sweeper['settings'], number, number]> = {
      ':VNA:FREQ:START': ['lowHz', 1e5, 6e9],
      ':VNA:FREQ:STOP': ['highHz', 1e5, 6e9],
      ':VNA:STIM:LVL': ['powerDbm', -42, 0],
      ':VNA:ACQ:POINTS': ['points', 2, 4501],
      ':VNA:ACQ:IFBW': ['ifBandwidthHz', 10, 5e4],
    };
    if (header in limits && argument !== '' && Number.isFinite(Number(argument))) {
      const [key, low, high] = limits[header];
      sweeper.settings[key] = Math.max(low, Math.min(high, Number(argument)));
    } else if (header === ':DEV:CONN') this.connected = this.present;
    else if (header === ':VNA:ACQ:STOP') {
      this.freeRunning = false;
      sweeper.abandon();
    } else if (header === ':VNA:ACQ:SINGLE' && argument === 'TRUE') {
      if (!this.outputOn) sweeper.begin(this.connected);
    } else return [':DEV:MODE VNA', ':VNA:SWEEP FREQUENCY', ':VNA:ACQ:AVG 1'].includes(`${header} ${argument}`);
    return header !== ':DEV:CONN' || this.connected;
  }

  private trace(name: string): string {
    const pairs = this.sweeper.trace(Number(name[1]), Number(name[2]));
    const points = Array.from(
      this.sweeper.frequencyHz(),
      (f, k) => `[${[f, pairs[2 * k], pairs[2 * k + 1]].map(short)}]`,
    );
    return points.join(',');
  }
}
