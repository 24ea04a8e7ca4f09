import { setImmediate } from 'node:timers/promises';
import type { Steps } from '../core/steps.ts';

const SLICE_MS = 8;
/** A request takes several turns of the event loop to be answered, and should not wait out a slice at each. */
const TURNS_PER_PAUSE = 6;

/** Runs a computation in slices, so that the bench, the interlock and the broker are served in between. */
export async function cooperate<T>(steps: Steps<T>, signal?: AbortSignal): Promise<T> {
  let sliceStart = performance.now();
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    if (performance.now() - sliceStart < SLICE_MS) continue;
    for (let turn = 0; turn < TURNS_PER_PAUSE; turn++) await setImmediate();
    // Ending the computation lets it close and remove what it was writing.
    if (signal?.aborted) {
      steps.return(undefined as T);
      throw signal.reason;
    }
    sliceStart = performance.now();
  }
}
