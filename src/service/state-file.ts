import { existsSync, readFileSync } from 'node:fs';
import type { z } from 'zod';
import { ZcorrError } from '../core/errors.ts';
import { replaceFile } from '../formats/io/durable.ts';
import { checkFormat, parseObject } from '../formats/io/json.ts';

/** Of every file that the service keeps about itself. */
export const STATE_FORMAT = 1;

export function writeState(path: string, value: object): Promise<void> {
  return replaceFile(path, `${JSON.stringify({ format: STATE_FORMAT, ...value }, null, 2)}\n`);
}

/** Undefined where there is no such file. */
export function readState<T>(path: string, schema: z.ZodType<T>): T | undefined {
  return existsSync(path) ? parseState(readFileSync(path, 'utf8'), path, schema) : undefined;
}

export function parseState<T>(text: string, path: string, schema: z.ZodType<T>): T {
  const value = parseObject(text);
  checkFormat(path, value?.format, STATE_FORMAT);
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  throw new ZcorrError('state-damaged', `${path} is damaged. Restore it from a copy, or remove it.`);
}
