import type { IPublishPacket } from 'mqtt';
import { ZcorrError } from '../core/errors.ts';
import { parseObject, toJson } from '../formats/io/json.ts';
import { type Dispatcher, MAX_REQUEST_BYTES, tooLarge } from '../service/dispatcher.ts';
import { type Log, problemOf } from '../service/log.ts';
import type { Problem } from '../service/messages.ts';
import { MAX_MESSAGE_BYTES } from '../service/pages.ts';
import type { Connection } from './connection.ts';
import { parseTopic, ROOT, topicOf } from './topics.ts';

export const MAX_ID_LENGTH = 128;
const MAX_PROPERTY_BYTES = 256;

type RequestId = string | number;
type Reply = { id: RequestId | null } & ({ status: 'ok'; data: unknown } | { status: 'error'; error: Problem });

/** Answers one message on a request topic. It never throws. */
export async function answer(packet: IPublishPacket, connection: Connection, operations: Dispatcher, log: Log) {
  const verb = parseTopic(packet.topic).leaf.slice('request/'.length);
  const payload = packet.payload as Buffer;
  // A retained request comes again at every subscription, and an empty one is only somebody clearing it.
  if (packet.retain) return log.warn({ verb: verb.slice(0, 40) }, 'A retained request was ignored');
  if (payload.length === 0) return;

  const usual = topicOf(operations.info.id, `response/${verb.slice(0, 64)}`);
  const { responseTopic = usual, correlationData } = packet.properties ?? {};
  const allowed = responseTopic === usual || isForeignTopic(responseTopic);
  const correlated = correlationData !== undefined && correlationData.length <= MAX_PROPERTY_BYTES;
  const request = payload.length > MAX_REQUEST_BYTES ? undefined : parseObject(payload);
  const { id: given, ...body } = request ?? { id: sniffId(payload) };
  const id = isRequestId(given) ? given : null;

  let reply: string;
  try {
    if (payload.length > MAX_REQUEST_BYTES) throw tooLarge(payload.length);
    if (!request) throw new ZcorrError('bad-json', 'A request must be a JSON object, such as {"id": "1"}.');
    if (id === null) {
      throw new ZcorrError('bad-request-id', `A request needs an "id": text of up to ${MAX_ID_LENGTH} characters.`);
    }
    if (!allowed) {
      const message = `The response topic must be short, without wildcards, and outside ${ROOT}/. Try zcorr/reply/<you>.`;
      throw new ZcorrError('bad-response-topic', message);
    }
    if (correlationData && !correlated) {
      throw new ZcorrError('request-too-large', `The correlation data may have ${MAX_PROPERTY_BYTES} bytes at most.`);
    }
    reply = toJson({ id, status: 'ok', data: await operations.call(verb, body, String(id)) } satisfies Reply);
    if (Buffer.byteLength(reply) > MAX_MESSAGE_BYTES) {
      throw new ZcorrError('response-too-large', `The answer does not fit in ${MAX_MESSAGE_BYTES} bytes.`);
    }
  } catch (thrown) {
    const error = problemOf(thrown);
    // A refusal's message may quote the request, so only its code is logged; and a flood must not fill the log.
    if (error.code === 'internal') log.error({ verb, problem: error }, 'A request failed');
    else log.debug({ verb: verb.slice(0, 40), code: error.code }, 'A request was refused');
    reply = toJson({ id, status: 'error', error } satisfies Reply);
  }
  await connection
    .publish(allowed ? responseTopic : usual, reply, correlated ? { properties: { correlationData } } : {})
    .catch((error) => log.debug({ problem: problemOf(error) }, 'A reply was not published'));
}

const isRequestId = (id: unknown): id is RequestId =>
  typeof id === 'number' || (typeof id === 'string' && id.length > 0 && id.length <= MAX_ID_LENGTH);

/** A reply sent into the tree of any controller could pass for its state, or for a request to it. */
function isForeignTopic(topic: string): boolean {
  const plain = topic !== '' && Buffer.byteLength(topic) <= MAX_PROPERTY_BYTES && !/^\$|[#+\p{Cc}]/u.test(topic);
  return plain && !`${topic}/`.startsWith(`${ROOT}/`);
}

/** The id of a request that cannot be parsed, if it stands near the start, so that its sender finds the refusal. */
function sniffId(payload: Buffer): string | undefined {
  return /"id"\s*:\s*"([^"\\]+)"/.exec(payload.toString('utf8', 0, 1024))?.[1];
}
