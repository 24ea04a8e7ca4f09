import type { Clock } from '../clock.ts';
import { DeviceError } from './device-error.ts';
import { within } from './patience.ts';
import type { Link, LinkListener } from './ports.ts';

export type Connect = (listener: LinkListener, signal: AbortSignal) => Promise<Link>;

const CONNECT_S = 3;
const SILENCE_S = 5;
/** Over the largest reply of any analyser: 24 ports at 20,001 points are 92 MB. */
export const MAX_REPLY_BYTES = 128 * 2 ** 20;
const LINE_FEED = 0x0a;
const CHECK_CABLE = 'Check its cable and its power, and that no other program is using it.';

/** Opens a link in bounded time, and closes one that opens too late. */
export async function openLink(
  name: string,
  connect: Connect,
  listener: LinkListener,
  clock: Clock,
  signal?: AbortSignal,
): Promise<Link> {
  const attempt = new AbortController();
  const opening = connect(listener, attempt.signal);
  const late = () => new DeviceError('device-unreachable', `${name} does not connect in ${CONNECT_S} s`, CHECK_CABLE);
  try {
    return await within(clock, CONNECT_S, opening, late, signal);
  } catch (error) {
    attempt.abort();
    opening.then((link) => link.close()).catch(() => {});
    throw error;
  }
}

export const linkLost = (name: string, cause: string) =>
  new DeviceError('link-lost', `The link to ${name} was lost (${cause})`, CHECK_CABLE);

/** Replies, however the link splits or joins them. After a failed read it is out of step, and must be closed. */
export class Stream {
  private link?: Link;
  private buffer = Buffer.alloc(4096);
  private start = 0;
  private end = 0;
  private failure?: DeviceError;
  private wake = () => {};
  /** Aborts the reads of the exchange in hand. */
  signal?: AbortSignal;

  constructor(
    private readonly name: string,
    readonly clock: Clock,
  ) {}

  async open(connect: Connect): Promise<void> {
    const listener = {
      data: (bytes: Buffer) => this.receive(bytes),
      closed: (cause: string) => this.fail(linkLost(this.name, cause)),
    };
    this.link = await openLink(this.name, connect, listener, this.clock, this.signal);
  }

  write(bytes: Buffer): void {
    this.signal?.throwIfAborted();
    if (this.failure) throw this.failure;
    this.link?.write(bytes);
  }

  /** The time-out is on silence, so a long reply on a slow link is let through. */
  async read(length: number, silenceS = SILENCE_S): Promise<Buffer> {
    while (this.end - this.start < length) await this.more(silenceS);
    this.start += length;
    return Buffer.from(this.buffer.subarray(this.start - length, this.start));
  }

  /** Without its ending, be that LF or CR LF. */
  async line(silenceS = SILENCE_S): Promise<string> {
    for (let searched = 0; ; await this.more(silenceS)) {
      const at = this.buffer.subarray(this.start, this.end).indexOf(LINE_FEED, searched);
      if (at >= 0) return (await this.read(at + 1)).toString('latin1').replace(/\r?\n$/, '');
      searched = this.end - this.start;
    }
  }

  /** Drops what has come and was not read, and says how much that was. */
  discard(): number {
    const dropped = this.end - this.start;
    this.start = this.end;
    return dropped;
  }

  sleep(seconds: number): Promise<void> {
    return this.clock.sleep(seconds, this.signal);
  }

  garbled(what: string): DeviceError {
    return new DeviceError('reply-garbled', `${this.name} sent ${what}`, CHECK_CABLE);
  }

  async close(): Promise<void> {
    this.fail(linkLost(this.name, 'closed'));
    await this.link?.close();
  }

  private more(silenceS: number): Promise<void> {
    if (this.failure) return Promise.reject(this.failure);
    const late = () =>
      new DeviceError('reply-timeout', `${this.name} was silent for ${silenceS.toFixed(0)} s`, CHECK_CABLE);
    const arrival = new Promise<void>((resolve) => {
      this.wake = resolve;
    });
    return within(this.clock, silenceS, arrival, late, this.signal);
  }

  private receive(bytes: Buffer): void {
    const held = this.end - this.start;
    if (held + bytes.length > MAX_REPLY_BYTES) this.fail(this.garbled('a reply without end'));
    if (this.failure) return;
    if (this.end + bytes.length > this.buffer.length) {
      const larger = Buffer.alloc(Math.max(4096, 2 * (held + bytes.length)));
      this.buffer.copy(larger, 0, this.start, this.end);
      [this.buffer, this.start, this.end] = [larger, 0, held];
    }
    this.end += bytes.copy(this.buffer, this.end);
    this.wake();
  }

  private fail(error: DeviceError): void {
    this.failure ??= error;
    this.wake();
  }
}
