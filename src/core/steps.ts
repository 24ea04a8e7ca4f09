/**
 * A long computation that yields every few milliseconds of work, so that a controller can answer an abort or an
 * interlock in between. The core stays pure: the caller decides whether to pause at a yield.
 */
export type Steps<T> = Generator<void, T, void>;

/** Runs it straight through. */
export function complete<T>(steps: Steps<T>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
