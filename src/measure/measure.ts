import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Analysis } from '../analysis/analysis.ts';
import { cooperate } from '../analysis/cooperate.ts';
import { setBesideTruth } from '../analysis/reference.ts';
import { type Output, saveResult } from '../analysis/save.ts';
import { type Warning, ZcorrError } from '../core/errors.ts';
import { sameGrid } from '../core/math/grid.ts';
import { VERSION } from '../formats/io/package-info.ts';
import { RECORD_FILE } from '../formats/open.ts';
import { calibrationFor } from '../formats/record/calibration.ts';
import { calibrated, openRecord, type RecordHeader } from '../formats/record/record.ts';
import type { Position } from '../formats/record/recording.ts';
import { RecordWriter } from '../formats/record/writer.ts';
import type { Result } from '../formats/result/result.ts';
import type { Board } from './board.ts';
import { stopTimesS } from './plan-cost.ts';
import type { Progress } from './progress.ts';
import { type PositionSink, sequence } from './sequencer.ts';
import { type Plan, type Stop, stopsOf } from './stops.ts';
import { TargetWatch } from './target.ts';

export interface MeasureRequest {
  board: Board;
  plan: Plan;
  /** For the run record and the result. Without it nothing is written. */
  directory?: string;
  runId: string;
  skip?: Output[];
  /** Writes the result in place of `saveResult`. */
  save?(result: Result): Promise<void>;
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

/**
 * Carries out a plan and writes its record and result. If the folder already holds a record the run goes on from
 * there, so a pause, a crash and a full disk are all mended in one way: by calling this again.
 */
export async function measure(request: MeasureRequest): Promise<Result> {
  const { board, plan, directory, signal } = request;
  const run = new Run(request);
  try {
    run.announce('preparing');
    await run.recall();
    if (run.hasStopsLeft()) await run.note(await sequence(board.bench, plan, board.elementNames.length, run, signal));
    await run.end();
  } finally {
    await run.close();
  }
  run.announce('analysing');
  const result = await run.result();
  if (request.save) await request.save(result);
  else if (directory) await saveResult(directory, result, request);
  return result;
}

const keyOf = ({ pose, rank }: Stop) => `${pose.turntable}/${rank}`;

/** The positions of one run: on the disk first, then in the analysis, and only then announced. */
class Run implements PositionSink {
  private readonly path?: string;
  private readonly done = new Set<string>();
  private readonly watches = new Map<number | undefined, TargetWatch>();
  private readonly stops: Stop[];
  /** The bench time from each stop to the plan's end. */
  private readonly remainingS = new Map<string, number>();
  private started?: { header: RecordHeader; frequencyHz: Float64Array; analysis: Analysis };
  private writer?: RecordWriter;
  private complete = false;
  private last?: Stop;

  constructor(private readonly request: MeasureRequest) {
    const { board, plan, directory, skip } = request;
    if (directory && !skip?.includes('record')) this.path = join(directory, RECORD_FILE);
    this.stops = stopsOf(plan);
    stopTimesS(this.stops, plan, board).reduceRight((laterS, stopS, at) => {
      this.remainingS.set(keyOf(this.stops[at]), laterS);
      return laterS + stopS;
    }, 0);
  }

  /** Takes in what an earlier attempt recorded. */
  async recall(): Promise<void> {
    if (!this.path || !existsSync(this.path)) return;
    const record = await openRecord(this.path);
    const now = this.describe();
    for (const key of ['plan', 'elementNames', 'loadStates', 'origin', 'reads', 'channels'] as const) {
      if (JSON.stringify(now[key]) !== JSON.stringify(record.header[key])) throw this.cannotResume(key);
    }
    this.start({ ...record.header, warnings: record.setup.warnings }, record.setup.frequencyHz);
    this.complete = record.complete;
    this.writer = await RecordWriter.reopen(this.path, record);
    for (const index of record.poses.keys()) {
      await this.takeIn(record.read(index));
      this.announce('preparing');
    }
  }

  hasStopsLeft(): boolean {
    return !this.complete && this.stops.some((stop) => this.wants(stop));
  }

  async begin(frequencyHz: Float64Array): Promise<void> {
    const { board } = this.request;
    const { calibration, warnings } = calibrationFor(
      board.calibrationFile,
      frequencyHz,
      board.elementNames,
      new Date(),
    );
    const fromBench = board.bench.warnings?.() ?? [];
    if (this.started) {
      if (!sameGrid(frequencyHz, this.started.frequencyHz)) throw this.cannotResume('frequencies');
      return this.note(fromBench);
    }
    const header = {
      ...this.describe(),
      calibration,
      warnings: [...(board.recorded?.warnings ?? []), ...warnings, ...fromBench],
    };
    this.start(header, frequencyHz);
    if (!this.path) return;
    this.writer = await RecordWriter.create(this.path, header, frequencyHz);
  }

  wants(stop: Stop): boolean {
    return !this.done.has(keyOf(stop)) && !this.watches.get(stop.pose.turntable)?.met;
  }

  async take(position: Position): Promise<void> {
    const { header, frequencyHz } = this.running();
    await this.writer?.appendPosition(position);
    await this.note(this.request.board.recorded?.warnings ?? []);
    await this.takeIn(calibrated(position, header.calibration, frequencyHz));
    this.announce('measuring');
  }

  async note(warnings: Warning[]): Promise<void> {
    const known = this.running().header.warnings;
    for (const warning of warnings) {
      if (known.some(({ message }) => message === warning.message)) continue;
      known.push(warning);
      await this.writer?.append({ type: 'warning', warning });
    }
  }

  async end(): Promise<void> {
    if (!this.complete) await this.writer?.append({ type: 'end' });
  }

  async close(): Promise<void> {
    await this.writer?.close();
  }

  async result(): Promise<Result> {
    const { analysis, header } = this.running();
    const { board, plan, signal } = this.request;
    const result = await cooperate(analysis.finish(), signal);
    // Once feeds are removed, the result no longer stands at the plane of the truth.
    if (board.truth && !plan.options.feeds) setBesideTruth(result, board.truth);
    result.summary.runId = header.runId;
    const worst = Math.max(...(result.angles ?? [result]).map(({ summary }) => summary.expectedError ?? Infinity));
    if (plan.targetError && worst > plan.targetError) {
      const reached = Number.isFinite(worst)
        ? `at an expected error of ${worst.toPrecision(2)}`
        : 'with no known error';
      const message = `The run used all its positions and ended ${reached}, above its target of ${plan.targetError}. Allow more positions.`;
      result.summary.warnings.push({ code: 'target-missed', message });
    }
    return result;
  }

  announce(stage: Progress['stage']): void {
    const { plan, runId, onProgress } = this.request;
    const latest = this.watches.get(this.last?.pose.turntable)?.latest;
    const planS = this.last && this.remainingS.get(keyOf(this.last));
    // With a target, only the positions that it still needs are likely to be taken.
    const left = Math.max(1, this.stops.length - this.done.size);
    const share = plan.anglesDeg.turntable ? 1 : Math.min(1, (latest?.positionsNeeded ?? left) / left);
    onProgress?.({
      runId,
      stage,
      positionsDone: this.done.size,
      positionsPlanned: this.stops.length,
      pose: this.last?.pose,
      remainingS: stage === 'analysing' ? 0 : planS && planS * share,
      targetError: plan.targetError,
      ...latest,
    });
  }

  private async takeIn(position: Position): Promise<void> {
    const { plan, board, signal } = this.request;
    const { analysis } = this.running();
    const { pose, rank } = position;
    const watch = this.watches.get(pose.turntable) ?? new TargetWatch(plan, board.elementNames.length);
    this.watches.set(pose.turntable, watch);
    await cooperate(analysis.add(position), signal);
    await cooperate(watch.count(analysis), signal);
    this.last = { pose, rank };
    this.done.add(keyOf(this.last));
  }

  private start(header: RecordHeader, frequencyHz: Float64Array): void {
    // The front end may have rounded the band's edges outwards, and every point that it swept belongs to the result.
    const band = { lowHz: frequencyHz[0], highHz: frequencyHz[frequencyHz.length - 1] };
    header.options = { ...header.options, band };
    this.started = { header, frequencyHz, analysis: new Analysis({ ...header, frequencyHz }) };
  }

  private running() {
    if (!this.started) throw new Error('The run has not begun.');
    return this.started;
  }

  private describe(): RecordHeader {
    const { board, plan, runId } = this.request;
    return {
      runId,
      createdAt: new Date().toISOString(),
      software: `zcorr ${VERSION}`,
      source: board.recorded ? `replay of ${board.recorded.source}` : `board ${board.name}`,
      origin: board.origin,
      elementNames: board.elementNames,
      loadStates: board.loadStates.filter(({ name }) => plan.loads.includes(name)),
      reads: board.bench.frontEnd.reads,
      channels: board.bench.frontEnd.channels,
      plannedPositions: plan.plannedPositions,
      stirrerPositions: plan.recordedStops ? board.recorded?.stirrerPositions : plan.anglesDeg.stirrer?.length,
      options: plan.options,
      warnings: [],
      plan,
    };
  }

  private cannotResume(what: string): ZcorrError {
    return new ZcorrError(
      'cannot-resume',
      `${this.path} was recorded with other settings (${what}), so this run cannot go on from it. ` +
        'Restore the board and plan that it began with, or start a new run.',
    );
  }
}
