import { ZcorrError } from '../core/errors.ts';

export const PHASES = ['idle', 'running', 'paused', 'fault'] as const;
export type Phase = (typeof PHASES)[number];

/**
 * `start` also takes up a run that was aborted or has failed. `pause` is also what a full disk or an open interlock
 * does, and `recover` is finding an unfinished run at start-up. A bench that cannot be made safe after a pause or an
 * abort is a `fail`.
 */
export type Trigger = 'start' | 'pause' | 'resume' | 'abort' | 'finish' | 'fail' | 'recover';

/** Every legal transition. Whatever is not here is refused. */
const TRANSITIONS: Record<Phase, Partial<Record<Trigger, Phase>>> = {
  idle: { start: 'running', recover: 'paused', fail: 'fault' },
  running: { pause: 'paused', abort: 'idle', finish: 'idle', fail: 'fault' },
  paused: { resume: 'running', abort: 'idle', fail: 'fault' },
  fault: { resume: 'running', abort: 'idle', start: 'running' },
};

export function nextPhase(phase: Phase, trigger: Trigger): Phase {
  const next = TRANSITIONS[phase][trigger];
  if (next) return next;
  if (trigger === 'start') {
    throw new ZcorrError('busy', `A run is ${phase}, and a bench does one at a time. Let it finish, or abort it.`);
  }
  throw new ZcorrError('wrong-phase', `There is nothing to ${trigger}: the controller's phase is "${phase}".`);
}
