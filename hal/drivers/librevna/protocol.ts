import type { QualityFlag, Sweep } from '../../bench.ts';
import { DeviceError } from '../../buses/device-error.ts';
import { ask, askNumber, quoted, send } from '../../buses/scpi.ts';
import type { Stream } from '../../buses/stream.ts';
import { linearSweep, type Protocol, pollUntil, rejected, stillOn, sweepLimitS, wrongDevice } from '../analyser.ts';
import { placeTrace, samples } from '../samples.ts';

/** Command error and execution error, in the event status register. */
const FAILED = 32 | 16;
const TRACES = ['S11', 'S12', 'S21', 'S22'];

/** The SCPI server of LibreVNA-GUI. Every command leads with a colon, as before 1.6 the branch outlives the line. */
export class LibreVnaProtocol implements Protocol {
  /** Before 1.6 it answers every setting, with an empty line or ERROR, and *OPC? does not wait. */
  private answersSettings = false;

  constructor(private readonly ports: number[]) {}

  sweepTimeS({ frequencyHz, ifBandwidthHz }: Sweep): number {
    return 0.1 + 2 * frequencyHz.length * (1 / ifBandwidthHz + 50e-6);
  }

  async greet(stream: Stream): Promise<string> {
    const identity = await ask(stream, '*IDN?');
    if (!identity.includes('LibreVNA-GUI'))
      throw wrongDevice(quoted(identity), 'Check frontEnd.type and frontEnd.port.');
    // 1.4 does not give its version.
    const [major, minor] = (identity.split(',')[3]?.match(/(\d+)\.(\d+)/) ?? [0, 1, 4]).slice(1).map(Number);
    this.answersSettings = major === 1 && minor < 6;
    if (!this.answersSettings) await askNumber(stream, '*ESR?');
    const isAbsent = async () => (await ask(stream, ':DEV:CONN?')) === 'Not connected';
    if ((await isAbsent()) && (!(await this.accepts(stream, ':DEV:CONN')) || (await isAbsent()))) {
      const remedy = "Check its USB cable, and install LibreVNA's udev rule so that the program may open it.";
      throw new DeviceError('device-unreachable', 'LibreVNA-GUI runs, but finds no LibreVNA', remedy);
    }
    await this.set(stream, ':DEV:MODE VNA');
    return `LibreVNA-GUI ${major}.${minor}`;
  }

  async isCorrected(stream: Stream): Promise<boolean> {
    return !/^(none|error|)$/i.test(await ask(stream, ':VNA:CAL:ACTIVE?'));
  }

  async setUp(stream: Stream, sweep: Sweep): Promise<Float64Array> {
    const { startHz, stopHz, points } = linearSweep(sweep);
    const settings = [
      'SWEEP FREQUENCY',
      `FREQ:START ${Math.round(startHz)}`,
      `FREQ:STOP ${Math.round(stopHz)}`,
      `STIM:LVL ${sweep.powerDbm}`,
      `ACQ:POINTS ${points}`,
      `ACQ:IFBW ${Math.round(sweep.ifBandwidthHz)}`,
      'ACQ:AVG 1',
    ];
    for (const setting of settings) await this.set(stream, `:VNA:${setting}`);
    // It cuts a setting down to what it can do, and says nothing.
    for (const [setting, wanted] of Object.entries({
      'ACQ:POINTS': points,
      'FREQ:START': startHz,
      'FREQ:STOP': stopHz,
    })) {
      const taken = await askNumber(stream, `:VNA:${setting}?`);
      if (!agrees(taken, wanted)) throw rejected(`LibreVNA-GUI took ${taken} for ${setting}, not ${wanted}`);
    }
    const traces = (await ask(stream, ':VNA:TRAC:LIST?')).split(',');
    if (!TRACES.every((name) => traces.includes(name))) {
      const remedy = `Restore its default traces, ${TRACES.join(', ')}.`;
      throw new DeviceError(
        'analyser-rejected',
        `LibreVNA-GUI has only the traces ${quoted(traces.join(','))}`,
        remedy,
      );
    }
    return sweep.frequencyHz;
  }

  async measure(stream: Stream, sweep: Sweep, elements: number[]) {
    // While it still runs, it ignores the request for a single sweep.
    await this.set(stream, ':VNA:ACQ:STOP');
    await this.set(stream, ':VNA:ACQ:SINGLE TRUE');
    const expectedS = this.sweepTimeS(sweep);
    if (this.answersSettings) await pollUntil(stream, expectedS, () => isTrue(stream, ':VNA:ACQ:FIN?'));
    else if ((await ask(stream, '*OPC?', sweepLimitS(expectedS))) !== '1') throw stream.garbled('no end of sweep');
    const flags: QualityFlag[] = [];
    if ((await isTrue(stream, ':DEV:STA:UNLO?')) || (await isTrue(stream, ':DEV:STA:UNLEV?'))) flags.push('unlocked');
    if (await isTrue(stream, ':DEV:STA:ADCOVER?')) flags.push('overloaded');
    const s = samples(4 * sweep.frequencyHz.length);
    for (const [i, to] of this.ports.entries()) {
      for (const [j, from] of this.ports.entries()) {
        placeTrace(s, 2, i, j, await readTrace(stream, `S${to}${from}`, sweep.frequencyHz));
      }
    }
    return { reading: { kind: 'network', elements, s }, flags } as const;
  }

  async switchOff(stream: Stream): Promise<void> {
    await this.set(stream, ':VNA:ACQ:STOP');
    if (await isTrue(stream, ':VNA:ACQ:RUN?')) throw stillOn();
  }

  private async accepts(stream: Stream, setting: string): Promise<boolean> {
    if (this.answersSettings) return (await ask(stream, setting)) === '';
    send(stream, setting);
    return ((await askNumber(stream, '*ESR?')) & FAILED) === 0;
  }

  private async set(stream: Stream, setting: string): Promise<void> {
    if (!(await this.accepts(stream, setting))) throw rejected(`LibreVNA-GUI refused ${setting}`);
  }
}

/** It prints six significant digits. */
const agrees = (printed: number, exact: number) => Math.abs(printed - exact) <= 1e-5 * exact;

async function isTrue(stream: Stream, query: string): Promise<boolean> {
  const reply = await ask(stream, query);
  if (reply !== 'TRUE' && reply !== 'FALSE') throw stream.garbled(`${quoted(reply)} in answer to ${query}`);
  return reply === 'TRUE';
}

/** `[hz,re,im],[hz,re,im]`, as (re, im) pairs. */
export async function readTrace(stream: Stream, name: string, frequencyHz: Float64Array): Promise<number[]> {
  const reply = await ask(stream, `:VNA:TRAC:DATA? ${name}`);
  const rows = reply.slice(1, -1).split('],[');
  const points = rows.map((row) => row.split(',').map((text) => (text === '' ? Number.NaN : Number(text))));
  const isWhole = reply.startsWith('[') && reply.endsWith(']') && points.length === frequencyHz.length;
  const isSound = (point: number[], k: number) =>
    point.length === 3 && point.every(Number.isFinite) && agrees(point[0], frequencyHz[k]);
  if (!isWhole || !points.every(isSound)) throw stream.garbled(`${quoted(reply)}, which is not the sweep of ${name}`);
  return points.flatMap((point) => point.slice(1));
}
