import { accessSync, constants, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import pLimit from 'p-limit';
import { z } from 'zod';
import type { CycleCounter } from '../../hal/drivers/switching/switches.ts';
import { readState, writeState } from '../../src/service/state-file.ts';

const schema = z.object({ lines: z.array(z.object({ name: z.string(), cycles: z.int().min(0) })) });
/** A power cut loses at most this many. */
const SAVE_EVERY = 200;

/** Reads the file anew each time, because other processes take turns on the bench. */
export class CycleFile implements CycleCounter {
  private readonly unsaved: string[] = [];
  private readonly inTurn = pLimit(1);

  constructor(private readonly file: string) {}

  add(lines: string[]): void {
    this.unsaved.push(...lines);
    // A full disk is the run record's to report. The counts wait for the next try.
    if (this.unsaved.length >= SAVE_EVERY) this.save().catch(() => {});
  }

  /** Throws if they could not be kept, which is better known before a run than after it. */
  counts(): Map<string, number> {
    mkdirSync(dirname(this.file), { recursive: true });
    accessSync(dirname(this.file), constants.W_OK);
    const counts = new Map(readState(this.file, schema)?.lines.map(({ name, cycles }) => [name, cycles]));
    for (const line of this.unsaved) counts.set(line, (counts.get(line) ?? 0) + 1);
    return counts;
  }

  save(): Promise<void> {
    return this.inTurn(async () => {
      const saved = this.unsaved.length;
      if (saved === 0) return;
      await writeState(this.file, { lines: [...this.counts()].map(([name, cycles]) => ({ name, cycles })) });
      this.unsaved.splice(0, saved);
    });
  }
}
