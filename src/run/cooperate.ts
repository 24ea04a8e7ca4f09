import { setImmediate } from 'node:timers/promises';
import type { Steps } from '../core/steps.ts';

const SLICE_MS = 8;

/** Runs a computation in slices, so that the bench, the interlock and the broker are served in between. */
export async function cooperate<T>(steps: Steps<T>, signal?: AbortSignal): Promise<T> {
  let sliceStart = performance.now();
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    if (performance.now() - sliceStart < SLICE_MS) continue;
    await setImmediate();
    // Ending the computation lets it close and remove what it was writing.
    if (signal?.aborted) {
      steps.return(undefined as T);
      throw signal.reason;
    }
    sliceStart = performance.now();
  }
}
