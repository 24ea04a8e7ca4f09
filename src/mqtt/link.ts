import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { IClientOptions } from 'mqtt';
import { ZcorrError } from '../core/errors.ts';
import { type Log, problemOf } from '../service/log.ts';
import type { Problem } from '../service/messages.ts';
import { type BrokerSettings, Connection } from './connection.ts';

export interface LinkSettings {
  broker: BrokerSettings;
  session: Pick<IClientOptions, 'clientId' | 'will'>;
  /** Subscribes and announces, on every connection: a broker that restarts may have forgotten everything. */
  prepare(connection: Connection): Promise<void>;
  log: Log;
}

const FIRST_WAIT_MS = 250;
const LONGEST_WAIT_MS = 15_000;
/** A connection that lasts this long was a good one. */
const STEADY_MS = 30_000;
const FLAPS_TO_WARN = 4;

/** Keeps a connection up for ever, whatever the reason it failed: a password or a clock may be put right later. */
export class Link extends EventEmitter<{ up: [Connection]; down: [unknown] }> {
  /** Set while it is connected and prepared. */
  connection?: Connection;
  private readonly stop = new AbortController();
  private readonly kept: Promise<void>;
  private latest?: Connection;
  private lastError?: unknown;

  constructor(private readonly settings: LinkSettings) {
    super();
    this.setMaxListeners(0);
    this.kept = this.keepUp();
  }

  /** For a command that somebody is watching, which should fail at once if its first attempt does. */
  static async connect(settings: LinkSettings): Promise<Link> {
    const link = new Link(settings);
    await link.firstAttempt();
    if (link.connection) return link;
    await link.close();
    throw link.lastError;
  }

  firstAttempt(): Promise<unknown> {
    return new Promise((resolve) => this.once('up', resolve).once('down', resolve));
  }

  async connected(timeoutMs: number): Promise<Connection> {
    if (this.connection?.open) return this.connection;
    try {
      return (await once(this, 'up', { signal: AbortSignal.timeout(Math.max(0, Math.ceil(timeoutMs))) }))[0];
    } catch {
      throw (
        this.lastError ?? new ZcorrError('broker-silent', `${this.settings.broker.url} does not answer.`, 'hardware')
      );
    }
  }

  async close(): Promise<void> {
    this.stop.abort();
    await this.latest?.close();
    await this.kept;
  }

  private async keepUp(): Promise<void> {
    const { broker, session, prepare, log } = this.settings;
    const { signal } = this.stop;
    let [failures, flaps] = [0, 0];
    let logged: string | undefined;
    while (!signal.aborted) {
      try {
        const connection = await Connection.open(broker, session, signal);
        this.latest = connection;
        signal.throwIfAborted();
        await prepare(connection);
        const sinceMs = performance.now();
        this.connection = connection;
        logged = undefined;
        log.info({ broker: broker.url }, 'Connected to the broker');
        this.emit('up', connection);
        this.lastError = await connection.closed;
        flaps = performance.now() - sinceMs < STEADY_MS ? flaps + 1 : 0;
        failures = flaps;
      } catch (error) {
        this.lastError = error;
        failures++;
        await this.latest?.close();
      }
      this.connection = undefined;
      if (signal.aborted) return;
      // A month offline should not be a month of one line in the log.
      const problem = problemOf(this.lastError);
      if (problem.code !== logged) log.warn({ problem }, 'No broker; trying again');
      if (logged === undefined && flaps === FLAPS_TO_WARN)
        log.warn({ problem: FLAPPING }, 'The connection does not last');
      logged = problem.code;
      this.emit('down', this.lastError);
      // The jitter keeps a fleet from coming back all at once.
      const waitMs = Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 1.6 ** failures) * (0.5 + Math.random() / 2);
      await sleep(waitMs, undefined, { signal }).catch(() => {});
    }
  }
}

const FLAPPING = {
  code: 'connection-flapping',
  message:
    'The broker keeps dropping this client. If this data directory was copied from another controller, the two evict ' +
    'each other: remove controller.json from one of them, and give it an id of its own.',
} satisfies Problem;
