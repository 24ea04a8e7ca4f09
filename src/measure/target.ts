import type { Analysis } from '../analysis/analysis.ts';
import { isCoded, type ZcorrError } from '../core/errors.ts';
import { pairCount } from '../core/network/pairs.ts';
import type { Steps } from '../core/steps.ts';
import type { Progress } from './progress.ts';
import { SpoilerWatch } from './spoilers.ts';
import type { Plan } from './stops.ts';

/** Fewer positions than this say too little about their own scatter. */
const FIRST_LOOK = 6;
/** The expected error is itself an estimate, and a run would otherwise stop at its luckiest dip. */
const MARGIN = 0.85;
/** With no target, a look only feeds the display, and is skipped where it would hold the bench up. */
const MAX_DISPLAY_VALUES = 300_000;
/** Positions until a fault of the switches is looked at again. */
const SECOND_LOOK = 3;

/**
 * Looks at the error as the positions of one turntable angle come in, and says when there are enough or when more
 * are of no use. When it looks depends on their count alone, so a resumed run stops where an undisturbed one does.
 */
export class TargetWatch {
  met = false;
  latest: Pick<Progress, 'expectedError' | 'positionsNeeded' | 'problem'> = {};
  /** Set if the latest position has confirmed a fault that spoils the run. */
  spoiler?: Pick<ZcorrError, 'code' | 'message'>;
  private readonly spoilers = new SpoilerWatch();
  private positions = 0;
  private nextLook = FIRST_LOOK;
  private enough?: number;

  constructor(
    private readonly plan: Plan,
    elements: number,
  ) {
    if (!plan.targetError && pairCount(elements) * plan.points > MAX_DISPLAY_VALUES) this.nextLook = Infinity;
  }

  /** Call after each position has been added to the analysis. */
  *count(analysis: Analysis): Steps<void> {
    this.positions++;
    this.spoiler = undefined;
    if (this.positions >= this.nextLook && this.positions < this.plan.maxPositions) yield* this.look(analysis);
    if (this.enough) this.latest.positionsNeeded = this.met ? 0 : Math.max(1, this.enough - this.positions);
  }

  private *look(analysis: Analysis): Steps<void> {
    const { targetError, stopOnFault } = this.plan;
    this.nextLook = Math.ceil(this.positions * 1.4);
    try {
      const expectedError = yield* analysis.expectedError();
      this.spoilers.confirms(undefined);
      if (!Number.isFinite(expectedError)) return;
      this.latest = { expectedError };
      if (!targetError) return;
      this.met = expectedError <= MARGIN * targetError;
      // The error falls as one over the root of the count.
      this.enough = Math.ceil(this.positions * (expectedError / (MARGIN * targetError)) ** 2);
      this.nextLook = Math.min(this.nextLook, Math.max(this.enough, Math.ceil(this.positions * 1.08)));
    } catch (error) {
      // More positions may cure it, and the record stays good for another analysis if they do not.
      if (!isCoded(error)) throw error;
      this.latest = { problem: error.message };
      if (this.spoilers.confirms(error.code)) this.spoiler = error;
      if (this.spoilers.urgent && stopOnFault) this.nextLook = this.positions + SECOND_LOOK;
    }
  }
}
