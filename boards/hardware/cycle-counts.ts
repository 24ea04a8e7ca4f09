import { accessSync, constants, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { z } from 'zod';
import type { CycleCounter } from '../../hal/drivers/switching/switches.ts';
import { readState, STATE_FORMAT } from '../../src/service/state-file.ts';

const schema = z.object({ lines: z.array(z.object({ name: z.string(), cycles: z.int().min(0) })) });
/** A power cut loses at most this many. */
const SAVE_EVERY = 200;

/** Reads the file anew each time, because other processes take turns on the bench. */
export class CycleFile implements CycleCounter {
  private unsaved: string[] = [];

  constructor(private readonly file: string) {}

  add(lines: string[]): void {
    this.unsaved.push(...lines);
    try {
      if (this.unsaved.length >= SAVE_EVERY) this.save();
    } catch {
      // A full disk is the run record's to report. The counts wait for the next try.
    }
  }

  /** Throws if they could not be kept, which is better known before a run than after it. */
  counts(): Map<string, number> {
    mkdirSync(dirname(this.file), { recursive: true });
    accessSync(dirname(this.file), constants.W_OK);
    const counts = new Map(readState(this.file, schema)?.lines.map(({ name, cycles }) => [name, cycles]));
    for (const line of this.unsaved) counts.set(line, (counts.get(line) ?? 0) + 1);
    return counts;
  }

  save(): void {
    if (this.unsaved.length === 0) return;
    const lines = [...this.counts()].map(([name, cycles]) => ({ name, cycles }));
    const draft = `${this.file}.${process.pid}`;
    writeFileSync(draft, `${JSON.stringify({ format: STATE_FORMAT, lines }, null, 2)}\n`, { flush: true });
    renameSync(draft, this.file);
    this.unsaved = [];
  }
}
