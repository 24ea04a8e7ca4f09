import { type FileHandle, open, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { sync } from '../io/sync.ts';
import { SIGNATURE, writeFrame } from './frames.ts';
import { arraysOf, type Entry, RECORD_FORMAT, type RecordHeader, type RunRecord } from './record.ts';
import type { Position } from './recording.ts';

/** Appends to a run record. What an append has resolved for is on the disk. */
export class RecordWriter {
  private constructor(
    private readonly file: FileHandle,
    private end: number,
  ) {}

  /** The record appears with its whole header, or not at all. */
  static async create(path: string, header: RecordHeader, frequencyHz: Float64Array): Promise<RecordWriter> {
    const draft = `${path}.new`;
    const writer = new RecordWriter(await open(draft, 'w'), SIGNATURE.length);
    return writer.closingOnFailure(async () => {
      await writer.file.write(SIGNATURE);
      await writer.append({ type: 'header', format: RECORD_FORMAT, ...header }, [frequencyHz]);
      await rename(draft, path);
      await sync(dirname(path));
    });
  }

  /** Drops a torn tail, and notes that in the record. */
  static async reopen(path: string, record: RunRecord): Promise<RecordWriter> {
    const writer = new RecordWriter(await open(path, 'r+'), record.goodBytes);
    return writer.closingOnFailure(async () => {
      await writer.file.truncate(record.goodBytes);
      if (record.tornTail) await writer.append({ type: 'warning', warning: record.tornTail });
    });
  }

  appendPosition({ pose, rank, captures }: Position): Promise<void> {
    const described = captures.map(({ load, reading }) => ({ load, kind: reading.kind, elements: reading.elements }));
    const arrays = captures.flatMap(({ reading }) => arraysOf(reading));
    return this.append({ type: 'position', pose, rank, captures: described }, arrays);
  }

  async append(entry: Entry, arrays: Float64Array[] = []): Promise<void> {
    try {
      const end = await writeFrame(this.file, this.end, entry, arrays);
      await this.file.datasync();
      this.end = end;
    } catch (error) {
      // If this fails too, the reader drops the tail.
      await this.file.truncate(this.end).catch(() => {});
      throw error;
    }
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private async closingOnFailure(work: () => Promise<void>): Promise<this> {
    try {
      await work();
      return this;
    } catch (error) {
      await this.close();
      throw error;
    }
  }
}
