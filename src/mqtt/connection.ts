import { EventEmitter } from 'node:events';
import mqtt, { type IClientOptions, type IClientPublishOptions, type IPublishPacket, type MqttClient } from 'mqtt';
import type { ErrorCode } from '../core/codes.ts';
import { messageOf, ZcorrError } from '../core/errors.ts';
import { MAX_MESSAGE_BYTES } from '../service/pages.ts';

export interface BrokerSettings {
  /** Holds no credentials, so it can be shown. */
  url: string;
  username?: string;
  password?: string;
  ca?: Buffer;
  cert?: Buffer;
  key?: Buffer;
  /** 4 is MQTT 3.1.1. Without it, 5 is tried first. */
  protocolVersion?: 4 | 5;
}

/** Up to this a request that is too large is still read, so that its sender can be told. */
export const MAX_PACKET_BYTES = 16 * 1024 * 1024;
const KEEPALIVE_S = 30;
const CONNECT_TIMEOUT_MS = 15_000;
const ACKNOWLEDGE_TIMEOUT_MS = 90_000;
const GOODBYE_TIMEOUT_MS = 3000;
/** A slow link must not make a queue without end. */
const MAX_UNACKNOWLEDGED = 256;

const brokerError = (code: ErrorCode, message: string) => new ZcorrError(code, message, 'hardware');

/**
 * One network connection, with a clean session. Nothing is queued while it is down, and everything asked of it
 * settles: whoever needs a message to arrive sends it again on the next connection.
 */
export class Connection extends EventEmitter<{ message: [IPublishPacket] }> {
  /** Resolves with the reason. */
  readonly closed: Promise<ZcorrError>;
  private readonly waiting = new Set<(error: Error) => void>();
  private ended?: ZcorrError;
  private end: (reason: ZcorrError) => void = () => {};

  private constructor(
    private readonly client: MqttClient,
    private readonly url: string,
  ) {
    super();
    this.closed = new Promise((resolve) => {
      this.end = (reason) => {
        if (this.ended) return;
        this.ended = reason;
        for (const reject of this.waiting) reject(reason);
        client.end(true);
        resolve(reason);
      };
    });
    client.on('message', (_topic, _payload, packet) => this.emit('message', packet));
    client.on('error', (error) => this.end(explain(error, url)));
    client.on('close', () => this.end(brokerError('broker-closed', `The broker at ${url} closed the connection.`)));
  }

  static async open(
    broker: BrokerSettings,
    session: Pick<IClientOptions, 'clientId' | 'will'>,
    signal?: AbortSignal,
  ): Promise<Connection> {
    const { url, protocolVersion, ...credentials } = broker;
    signal?.throwIfAborted();
    const client = mqtt.connect(url, {
      ...credentials,
      ...session,
      protocolVersion: protocolVersion ?? 5,
      properties: { maximumPacketSize: MAX_PACKET_BYTES },
      keepalive: KEEPALIVE_S,
      connectTimeout: CONNECT_TIMEOUT_MS,
      reconnectPeriod: 0,
      queueQoSZero: false,
    });
    // A request and its reply are small, and must not wait for each other's delayed acknowledgements.
    (client.stream as { setNoDelay?(): void }).setNoDelay?.();
    const connection = new Connection(client, url);
    const giveUp = () => connection.drop();
    signal?.addEventListener('abort', giveUp);
    try {
      await connection.settled(new Promise((resolve) => client.once('connect', resolve)));
      return connection;
    } catch (error) {
      // A 3.1.1 broker answers version 5 with a refusal, or just hangs up.
      const older = error instanceof ZcorrError && ['broker-version', 'broker-closed'].includes(error.code);
      if (protocolVersion || !older) throw error;
      return Connection.open({ ...broker, protocolVersion: 4 }, session, signal);
    } finally {
      signal?.removeEventListener('abort', giveUp);
    }
  }

  get open(): boolean {
    return !this.ended;
  }

  /** Resolves once the broker has taken it. */
  async publish(topic: string, payload: string, options: Pick<IClientPublishOptions, 'retain' | 'properties'> = {}) {
    const bytes = Buffer.byteLength(payload);
    if (bytes > MAX_MESSAGE_BYTES) {
      throw brokerError('message-too-large', `A message for ${topic} has ${bytes} bytes, over ${MAX_MESSAGE_BYTES}.`);
    }
    if (this.waiting.size >= MAX_UNACKNOWLEDGED) {
      throw brokerError('broker-slow', `The broker at ${this.url} is not keeping up, so a message was dropped.`);
    }
    if (this.ended) throw this.ended;
    await this.settled(this.client.publishAsync(topic, payload, { qos: 1, ...options }), `publish on ${topic}`);
  }

  async subscribe(filters: string[]): Promise<void> {
    if (this.ended) throw this.ended;
    await this.settled(this.client.subscribeAsync(filters, { qos: 1 }), `subscribe to ${filters.join(', ')}`);
  }

  /** Resolves once all that the broker had sent before has arrived. Leaving a filter never subscribed to changes nothing. */
  async roundTrip(): Promise<void> {
    if (this.ended) throw this.ended;
    await this.settled(this.client.unsubscribeAsync('zcorr/none'), 'unsubscribe').catch((error) => {
      if (this.ended) throw error;
    });
  }

  /** Says goodbye, so that the will is not sent. */
  async close(): Promise<void> {
    if (this.ended) return;
    const timer = setTimeout(() => this.drop(), GOODBYE_TIMEOUT_MS);
    this.client.end();
    await this.closed;
    clearTimeout(timer);
    this.client.stream.destroy();
  }

  /** Hangs up at once. */
  drop(): void {
    this.end(brokerError('broker-closed', `The connection to ${this.url} was given up.`));
  }

  private settled(work: Promise<unknown>, what = 'connect'): Promise<void> {
    return new Promise((resolve, reject) => {
      const silence = () => this.end(brokerError('broker-silent', `The broker at ${this.url} stopped answering.`));
      const timer = setTimeout(silence, ACKNOWLEDGE_TIMEOUT_MS);
      const settle = (error?: Error) => {
        clearTimeout(timer);
        this.waiting.delete(settle);
        if (error) reject(error);
        else resolve();
      };
      this.waiting.add(settle);
      const refused = (error: unknown) => {
        const message = `The broker at ${this.url} would not let us ${what} (${messageOf(error)}). Check its access rules.`;
        settle(this.client.connected ? brokerError('broker-denied', message) : explain(error, this.url));
      };
      work.then(() => settle(), refused);
    });
  }
}

/** CONNACK codes, of 3.1.1 and then of 5. */
const WRONG_VERSION = [1, 132];
const WRONG_CREDENTIALS = [4, 5, 134, 135];

function explain(error: unknown, url: string): ZcorrError {
  const code = error instanceof Error && 'code' in error ? error.code : undefined;
  // OpenSSL wraps its reason in a line of its own source's names.
  const reason = error instanceof Error && 'reason' in error ? error.reason : messageOf(error) || code;
  const failure = (name: ErrorCode, what: string, remedy: string) =>
    brokerError(name, `The broker at ${url} ${what} (${reason}). ${remedy}`);
  if (typeof code === 'number') {
    if (WRONG_VERSION.includes(code)) return failure('broker-version', 'speaks another MQTT', 'Change --mqtt-version.');
    const remedy = WRONG_CREDENTIALS.includes(code) ? 'Check the user name and password.' : "Read the broker's log.";
    return failure('broker-refused', 'refused the connection', remedy);
  }
  if (code === 'CERT_NOT_YET_VALID' || code === 'CERT_HAS_EXPIRED') {
    return failure(
      'broker-tls',
      'has a certificate out of date',
      `Check this machine's clock: ${new Date().toISOString()}.`,
    );
  }
  if (/CERT|SSL|TLS|UNABLE_TO_|EPROTO/.test(String(code))) {
    const remedy = 'Check --broker-ca and the host name, and --broker-cert if the broker asks for one.';
    return failure('broker-tls', 'and this client do not trust each other', remedy);
  }
  if (code === 'ECONNRESET' || code === 'EPIPE') {
    return failure(
      'broker-closed',
      'closed the connection',
      'Check whether that port wants mqtts:// or a certificate.',
    );
  }
  return failure('broker-unreachable', 'cannot be reached', 'Check the address, and that the broker is running.');
}
