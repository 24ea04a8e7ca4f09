import { randomBytes, randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { IPublishPacket } from 'mqtt';
import { z } from 'zod';
import type { ErrorCode } from '../core/codes.ts';
import { isCoded, ZcorrError } from '../core/errors.ts';
import { parseObject } from '../formats/io/json.ts';
import type { Progress } from '../measure/progress.ts';
import { SILENT } from '../service/log.ts';
import {
  type Info,
  infoSchema,
  problemSchema,
  progressSchema,
  type Run,
  type State,
  stateSchema,
} from '../service/messages.ts';
import { OPERATIONS, type RequestOf, type ResponseOf, type Verb } from '../service/operations.ts';
import type { BrokerSettings, Connection } from './connection.ts';
import { heard } from './heard.ts';
import { Link } from './link.ts';
import type { ResultMessage } from './result-message.ts';
import { checkControllerId, isControllerId, parseTopic, topicOf } from './topics.ts';

/** What the broker last heard of a controller. */
export interface Sighting {
  id: string;
  online: boolean;
  info?: Info;
  state?: State;
}

interface ClientSettings {
  /** The controllers to listen to. Default: all. */
  ids?: string[];
  /** Also take the retained `result` messages, which are large for a poor link. */
  results?: boolean;
  /** How long a request may go unanswered. */
  timeoutS?: number;
}

interface Pending {
  controller: string;
  send(): void;
  receive(reply: Record<string, unknown>): void;
  giveUp(): void;
}

const RESEND_MS = 4000;
/** A page may be slow to arrive, and asking again would only add to the queue. */
const RESEND_PAGE_MS = 20_000;
const POLL_MS = 10_000;
/** Refusals that are no fault of the request. */
const HARDWARE_CODES: ErrorCode[] = ['bench-busy', 'disk-full', 'stopping', 'internal'];

/** Talks to the controllers on a broker, and outlasts the broker's restarts and theirs. */
export class RemoteClient extends EventEmitter<{
  progress: [controller: string, Progress];
  sighting: [Sighting];
  result: [controller: string, ResultMessage];
}> {
  private readonly sightings = new Map<string, Sighting>();
  private readonly results = new Map<string, ResultMessage>();
  private readonly pending = new Map<string, Pending>();
  private link?: Link;
  private closed = false;

  private constructor(private readonly timeoutS: number) {
    super();
    this.setMaxListeners(0);
  }

  static async connect(broker: BrokerSettings, settings: ClientSettings = {}): Promise<RemoteClient> {
    const client = new RemoteClient(settings.timeoutS ?? 60);
    const ids = settings.ids?.map(checkControllerId) ?? ['+'];
    const filters = (...leaves: string[]) => ids.flatMap((id) => leaves.map((leaf) => topicOf(id, leaf)));
    const prepare = async (connection: Connection) => {
      connection.on('message', (packet) => client.receive(packet));
      await connection.subscribe(filters('availability', 'info', 'state', ...(settings.results ? ['result'] : [])));
      await connection.subscribe(filters('event/progress', 'response/+'));
      // Nothing marks the end of the retained messages, and they come a few at a time.
      await quiet(connection);
    };
    const session = { clientId: `zcorr-r${randomBytes(8).toString('hex')}` };
    client.link = await Link.connect({ broker, session, prepare, log: SILENT });
    client.link.on('up', () => client.resend());
    return client;
  }

  controllers(): Sighting[] {
    return [...this.sightings.values()].sort((a, b) => a.id.localeCompare(b.id, 'en', { numeric: true }));
  }

  /** Sent again until it is answered. The id stays the same, so the controller does it only once. */
  request<V extends Verb>(controller: string, verb: V, body: RequestOf<V>, id: string = randomUUID()) {
    return new Promise<ResponseOf<V>>((resolve, reject) => {
      const key = `${controller}/response/${verb}/${id}`;
      const settle = (error?: Error, data?: unknown) => {
        clearInterval(again);
        clearTimeout(deadline);
        this.pending.delete(key);
        if (error) reject(error);
        else resolve(data as ResponseOf<V>);
      };
      const send = () =>
        this.link?.connection
          ?.publish(topicOf(controller, `request/${verb}`), JSON.stringify({ id, ...body }))
          .catch((error) => {
            if (isCoded(error) && ['broker-denied', 'message-too-large'].includes(error.code)) settle(error);
          });
      const receive = (reply: Record<string, unknown>) => {
        const problem = problemSchema.safeParse(reply.error).data;
        if (problem?.code === 'rate-limited') return void setTimeout(() => this.pending.get(key)?.send(), 250).unref();
        if (problem) return settle(refusal(problem.code, problem.message));
        const parsed = OPERATIONS[verb].response.safeParse(reply.data, { error: () => 'is not as expected' });
        if (parsed.success) return settle(undefined, parsed.data);
        const message = `Its answer cannot be read. Use the same zcorr on both sides.\n${z.prettifyError(parsed.error)}`;
        settle(new ZcorrError('bad-reply', message, 'hardware'));
      };
      const giveUp = () => settle(this.silence(controller));
      const again = setInterval(send, verb === 'result' ? RESEND_PAGE_MS : RESEND_MS);
      const deadline = setTimeout(giveUp, this.timeoutS * 1000);
      this.pending.set(key, { controller, send, receive, giveUp });
      if (this.closed) giveUp();
      else send();
    });
  }

  /** Waits through pauses and outages for a run to end, and throws unless it is done. */
  async finished(controller: string, runId: string): Promise<Run> {
    const mayHaveEnded = ({ id, state }: Sighting) =>
      this.closed || (id === controller && (state?.runId !== runId || state.phase === 'fault'));
    for (;;) {
      const waiting = new AbortController();
      // An event can be lost, so some time passing is also a reason to ask again.
      const change = heard(this, 'sighting', mayHaveEnded, { timeoutMs: POLL_MS, signal: waiting.signal });
      const answer = await this.request(controller, 'run', { runId }).catch((error) => {
        if (error.code === 'no-answer' && !this.closed) return undefined;
        waiting.abort();
        throw error;
      });
      const run = answer?.run;
      if (run && run.status !== 'running' && run.status !== 'paused') {
        waiting.abort();
        if (run.status === 'done') return run;
        const { code, message } = run.reason ?? { code: 'run-aborted', message: 'Its record is kept.' };
        const ending = run.status === 'failed' ? 'failed' : 'was aborted';
        throw new ZcorrError(code, `Run ${runId} ${ending}. ${message}`, run.from && run.reason ? 'input' : 'hardware');
      }
      await change;
    }
  }

  /** The run's message on `result`. The client must have been connected with `results`. */
  async result(controller: string, runId: string): Promise<ResultMessage> {
    await this.finished(controller, runId);
    const isThere = () => this.results.get(controller)?.runId === runId;
    const came = isThere() || (await heard(this, 'result', isThere, { timeoutMs: this.timeoutS * 1000 }));
    if (!came) throw this.silence(controller);
    return this.results.get(controller) as ResultMessage;
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const { giveUp } of this.pending.values()) giveUp();
    for (const sighting of this.sightings.values()) this.emit('sighting', sighting);
    await this.link?.close();
  }

  private receive({ topic, payload }: IPublishPacket): void {
    const { id, leaf } = parseTopic(topic);
    if (!isControllerId(id) || payload.length === 0) return;
    const json = parseObject(payload);
    if (leaf.startsWith('response/')) {
      if (typeof json?.id === 'string') this.pending.get(`${id}/${leaf}/${json.id}`)?.receive(json);
    } else if (leaf === 'event/progress') {
      const progress = progressSchema.safeParse(json).data;
      if (progress) this.emit('progress', id, progress);
    } else if (leaf === 'result') {
      if (!json) return;
      this.results.set(id, json as unknown as ResultMessage);
      this.emit('result', id, json as unknown as ResultMessage);
    } else {
      const sighting = this.sightings.get(id) ?? { id, online: false };
      this.sightings.set(id, sighting);
      if (leaf === 'info') sighting.info = infoSchema.safeParse(json).data;
      if (leaf === 'state') sighting.state = stateSchema.safeParse(json).data;
      if (leaf === 'availability') sighting.online = payload.toString() === 'online';
      if (leaf === 'availability' && sighting.online) this.resend(id);
      this.emit('sighting', sighting);
    }
  }

  private resend(controller?: string): void {
    for (const pending of this.pending.values()) if (!controller || pending.controller === controller) pending.send();
  }

  private silence(controller: string): ZcorrError {
    const sighting = this.sightings.get(controller);
    let cause = "It is online, so check the broker's access rules.";
    if (!this.link?.connection) cause = 'The broker cannot be reached.';
    else if (!sighting)
      cause =
        "The broker shows no controller of that id. Check it with `zcorr remote list`, and the broker's access rules.";
    else if (!sighting.online) cause = 'It is offline.';
    return new ZcorrError('no-answer', `No answer in ${this.timeoutS} s. ${cause}`, 'hardware');
  }
}

const refusal = (code: ErrorCode, message: string) =>
  new ZcorrError(code, message, HARDWARE_CODES.includes(code) ? 'hardware' : 'input');

/** Resolves when a round trip to the broker has brought no further retained message. */
async function quiet(connection: Connection): Promise<void> {
  let retained = true;
  const count = (packet: IPublishPacket) => {
    retained ||= packet.retain;
  };
  connection.on('message', count);
  while (retained) {
    retained = false;
    await connection.roundTrip();
  }
  connection.off('message', count);
}
