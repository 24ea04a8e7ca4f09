import { closeSync, openSync, readSync } from 'node:fs';
import type { Pose, Reading } from '../../../hal/bench.ts';
import { type Warning, ZcorrError } from '../../core/errors.ts';
import type { ComplexArray } from '../../core/math/complex.ts';
import { checkFormat } from '../io/json.ts';
import { type Calibration, calibrate } from './calibration.ts';
import { bytesOf, type Frame, scanFrames } from './frames.ts';
import type { Position, Recording, RecordingSetup } from './recording.ts';

export const RECORD_FORMAT = 1;

/** The first frame. Its values are the frequencies. */
export interface RecordHeader extends Omit<RecordingSetup, 'frequencyHz'> {
  runId: string;
  createdAt: string;
  software: string;
  /** What the sequencer was given. */
  plan: unknown;
  /** Readings are stored raw, and this is applied as they are read. */
  calibration?: Calibration;
}

interface StoredPosition {
  type: 'position';
  pose: Pose;
  rank: number;
  captures: { load: string; kind: Reading['kind']; elements: number[]; repeat?: boolean }[];
  retaken?: string;
}

export type Entry =
  | ({ type: 'header'; format: number } & RecordHeader)
  | StoredPosition
  | { type: 'warning'; warning: Warning }
  /** The plan was carried out to its end or its target. */
  | { type: 'end' };

export interface RunRecord extends Recording {
  header: RecordHeader;
  complete: boolean;
  /** Where the last good frame ends. */
  goodBytes: number;
  /** Set if something follows it. */
  tornTail?: Warning;
}

/** The arrays of a reading, in the order in which they are stored. */
export function arraysOf(reading: Reading): Float64Array[] {
  const parts = reading.kind === 'network' ? [reading.s] : [reading.voltages, reading.sourceReflection];
  return parts.flatMap(({ re, im }) => [re, im]);
}

/** Opens a record as a crash left it. It changes nothing: what cannot be read is left out, with a warning. */
export async function openRecord(path: string): Promise<RunRecord> {
  const scan = await scanFrames(path);
  if (!scan) {
    throw new ZcorrError(
      'not-a-recording',
      `${path} is not a run record, and one sweep is one position only. Give the folder that holds all the sweeps.`,
    );
  }
  const [first] = scan.frames;
  const header = first?.json as Entry | undefined;
  if (header?.type === 'header') checkFormat(path, header.format, RECORD_FORMAT);
  if (header?.type !== 'header' || header.format !== RECORD_FORMAT) {
    throw new ZcorrError('record-damaged', `${path}: the record's header is damaged. Restore the file from a copy.`);
  }
  const frequencyHz = readValues(path, first);
  const stored: { frame: Frame; entry: StoredPosition }[] = [];
  const warnings = [...header.warnings];
  let complete = false;
  for (const frame of scan.frames) {
    const entry = frame.json as Entry;
    if (entry.type === 'position') stored.push({ frame, entry });
    if (entry.type === 'warning') warnings.push(entry.warning);
    complete ||= entry.type === 'end';
  }
  if (scan.damaged > 0) {
    const message = `${path} fails its checksum in ${scan.damaged} place(s), whose positions are left out. Check the storage.`;
    warnings.push({ code: 'record-damaged', message });
  }
  const tornTail: Warning | undefined =
    scan.tornBytes > 0
      ? {
          code: 'torn-tail',
          message: `The run record ended in ${scan.tornBytes} bytes of an unfinished write, which were dropped. Every position that had been announced is kept.`,
        }
      : undefined;
  if (tornTail) warnings.push(tornTail);
  return {
    header,
    setup: { ...header, source: path, frequencyHz, warnings },
    poses: stored.map(({ entry }) => entry.pose),
    ranks: stored.map(({ entry }) => entry.rank),
    read(index) {
      const { frame, entry } = stored[index];
      return calibrated(decode(entry, readValues(path, frame), frequencyHz.length), header.calibration, frequencyHz);
    },
    complete,
    goodBytes: scan.frames[scan.frames.length - 1].end,
    tornTail,
  };
}

export function calibrated(
  position: Position,
  calibration: Calibration | undefined,
  frequencyHz: Float64Array,
): Position {
  if (!calibration) return position;
  const captures = position.captures.map((capture) => ({
    ...capture,
    reading: calibrate(capture.reading, calibration, frequencyHz),
  }));
  return { ...position, captures };
}

function readValues(path: string, frame: Frame): Float64Array {
  const values = new Float64Array(frame.valuesBytes / 8);
  const file = openSync(path, 'r');
  try {
    if (readSync(file, bytesOf(values), 0, frame.valuesBytes, frame.valuesAt) < frame.valuesBytes) {
      throw new ZcorrError('record-damaged', `${path} became shorter while it was being read. Try again.`);
    }
  } finally {
    closeSync(file);
  }
  return values;
}

function decode({ pose, rank, captures, retaken }: StoredPosition, values: Float64Array, points: number): Position {
  let at = 0;
  const next = (perPoint: number): ComplexArray => {
    const length = perPoint * points;
    at += 2 * length;
    return { re: values.subarray(at - 2 * length, at - length), im: values.subarray(at - length, at) };
  };
  return {
    pose,
    rank,
    ...(retaken && { retaken }),
    captures: captures.map(({ load, kind, elements, repeat }) => ({
      load,
      ...(repeat && { repeat }),
      reading:
        kind === 'network'
          ? { kind, elements, s: next((elements.length + 1) ** 2) }
          : { kind, elements, voltages: next(elements.length), sourceReflection: next(1) },
    })),
  };
}
