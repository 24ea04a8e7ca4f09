import type { Pose } from '../../hal/bench.ts';

/** Announced after each position is safely on disk, and as the run passes from stage to stage. */
export interface Progress {
  runId: string;
  stage: 'preparing' | 'measuring' | 'analysing';
  positionsDone: number;
  /** The most that the plan allows. */
  positionsPlanned: number;
  pose?: Pose;
  remainingS?: number;
  /** The expected relative error at the latest look, and the plan's target for it. */
  expectedError?: number;
  targetError?: number;
  /** How many more positions the target is likely to need. */
  positionsNeeded?: number;
  /** Why the positions so far give no estimate. */
  problem?: string;
}
