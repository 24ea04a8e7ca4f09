import type { Logger } from 'pino';
import { isCoded, messageOf } from '../core/errors.ts';
import { isDiskFull } from '../formats/io/durable.ts';
import type { Problem } from './messages.ts';

export type Log = Pick<Logger, 'debug' | 'info' | 'warn' | 'error'>;

export const SILENT: Log = { debug() {}, info() {}, warn() {}, error() {} };

const MAX_MESSAGE_LENGTH = 2000;

/** An error as it is logged, stored and sent. */
export function problemOf(error: unknown): Problem {
  const code = isCoded(error) ? error.code : isDiskFull(error) ? 'disk-full' : 'internal';
  return { code, message: messageOf(error).slice(0, MAX_MESSAGE_LENGTH) };
}
