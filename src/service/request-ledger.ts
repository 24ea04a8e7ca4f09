import { existsSync, readFileSync } from 'node:fs';
import pLimit from 'p-limit';
import { z } from 'zod';
import { GrowingFile, replaceFile } from '../formats/io/durable.ts';
import { parseObject } from '../formats/io/json.ts';
import { problemSchema } from './messages.ts';
import { parseState, STATE_FORMAT } from './state-file.ts';

const entrySchema = z.object({
  key: z.string(),
  /** Of the request, to tell a repeat from another request under the same id. */
  digest: z.string(),
  data: z.unknown().optional(),
  error: problemSchema.extend({ kind: z.enum(['input', 'hardware']) }).optional(),
});
export type LedgerEntry = z.infer<typeof entrySchema>;

/** By count and not by age, since the clock may be wrong. */
const REMEMBERED = 2000;

const lineOf = (value: object) => `${JSON.stringify(value)}\n`;

/** The first reply to each recent request, across restarts: a header line, then one line of JSON for each. */
export class RequestLedger {
  private readonly entries = new Map<string, LedgerEntry>();
  private readonly inTurn = pLimit(1);
  private lines = 0;
  /** Whether the file ends in a whole line, so that another can follow. */
  private whole = false;

  constructor(private readonly path: string) {
    if (!existsSync(path)) return;
    const [header, ...lines] = readFileSync(path, 'utf8').split('\n');
    parseState(header, path, z.object({}));
    this.whole = lines.at(-1) === '';
    this.lines = lines.length;
    for (const line of lines) {
      // A line that a power cut tore is passed over: its reply was never sent.
      const entry = entrySchema.safeParse(parseObject(line)).data;
      if (entry) this.remember(entry);
    }
  }

  get(key: string): LedgerEntry | undefined {
    return this.entries.get(key);
  }

  add(entry: LedgerEntry): Promise<void> {
    this.remember(entry);
    return this.inTurn(async () => {
      const append = this.whole && this.lines < 2 * REMEMBERED;
      this.whole = false;
      if (append) {
        const file = await GrowingFile.open(this.path);
        await file.append(lineOf(entry)).finally(() => file.close());
      } else {
        await replaceFile(this.path, [{ format: STATE_FORMAT }, ...this.entries.values()].map(lineOf).join(''));
      }
      this.lines = append ? this.lines + 1 : this.entries.size;
      this.whole = true;
    });
  }

  private remember(entry: LedgerEntry): void {
    this.entries.set(entry.key, entry);
    if (this.entries.size > REMEMBERED) this.entries.delete(this.entries.keys().next().value as string);
  }
}
