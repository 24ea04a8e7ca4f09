import type { Run } from './messages.ts';

/**
 * The runs to delete so that `keep` remain, oldest first. A run that no client has acknowledged is never among them,
 * nor is one that is still needed, so more than `keep` may remain.
 */
export function expiredRuns(oldestFirst: Run[], keep: number, needed: (string | undefined)[]): string[] {
  return oldestFirst
    .slice(0, Math.max(0, oldestFirst.length - keep))
    .filter((run) => run.delivered && !needed.includes(run.runId))
    .map((run) => run.runId);
}
