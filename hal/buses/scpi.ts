import { MAX_REPLY_BYTES, type Stream } from './stream.ts';

/** A reply as it may be shown in a message. */
export const quoted = (reply: string) => JSON.stringify(reply.length > 60 ? `${reply.slice(0, 60)}…` : reply);

export function send(stream: Stream, command: string): void {
  stream.write(Buffer.from(`${command}\n`, 'latin1'));
}

export async function ask(stream: Stream, query: string, silenceS?: number): Promise<string> {
  send(stream, query);
  return (await stream.line(silenceS)).trim();
}

export async function askNumber(stream: Stream, query: string): Promise<number> {
  const reply = await ask(stream, query);
  if (reply === '' || !Number.isFinite(Number(reply))) throw stream.garbled(`${quoted(reply)} in answer to ${query}`);
  return Number(reply);
}

/**
 * An IEEE 488.2 block of so many little-endian floats: `#`, a digit d, d digits of byte count, the bytes, a line end.
 * The bytes may hold line feeds of their own, so they are counted.
 */
export async function askFloats(stream: Stream, query: string, count: number, width: 4 | 8): Promise<Float64Array> {
  send(stream, query);
  const start = (await stream.read(2)).toString('latin1');
  if (!/^#[1-9]$/.test(start)) throw stream.garbled(`${quoted(start)} where the block for ${query} should start`);
  const length = (await stream.read(Number(start[1]))).toString('latin1');
  if (!/^\d+$/.test(length) || Number(length) !== count * width || Number(length) > MAX_REPLY_BYTES) {
    throw stream.garbled(`a block of ${quoted(length)} bytes for ${query}, not ${count * width}`);
  }
  const bytes = await stream.read(count * width);
  if ((await stream.line()) !== '') throw stream.garbled(`more than the block that it announced for ${query}`);
  const values = new Float64Array(count);
  for (let at = 0; at < count; at++) values[at] = width === 4 ? bytes.readFloatLE(4 * at) : bytes.readDoubleLE(8 * at);
  // SCPI writes infinity as 9.9e37 and not-a-number as 9.91e37.
  if (!values.every((value) => Math.abs(value) < 1e37)) throw stream.garbled(`values that are no numbers for ${query}`);
  return values;
}
