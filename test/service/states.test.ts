import { expect, test } from 'vitest';
import { nextPhase, PHASES } from '../../src/service/states.ts';

const outcome = (phase, trigger) => {
  try {
    return nextPhase(phase, trigger);
  } catch (error) {
    return error.code;
  }
};

test.each([
  // From idle, running, paused and fault.
  ['start', ['running', 'busy', 'busy', 'running']],
  ['pause', ['wrong-phase', 'paused', 'wrong-phase', 'wrong-phase']],
  ['resume', ['wrong-phase', 'wrong-phase', 'running', 'running']],
  ['abort', ['wrong-phase', 'idle', 'idle', 'idle']],
  ['finish', ['wrong-phase', 'idle', 'wrong-phase', 'wrong-phase']],
  ['recover', ['paused', 'wrong-phase', 'wrong-phase', 'wrong-phase']],
])('%s leads only where the manual says', (trigger, expected) => {
  expect(PHASES.map((phase) => outcome(phase, trigger))).toEqual(expected);
});
