import type { Clock } from '../clock.ts';

/** How often an exchange is tried before its failure is reported. */
export const ATTEMPTS = 3;

/** Settles as `work` does, unless the time runs out or the signal aborts first. */
export async function within<T>(
  clock: Clock,
  seconds: number,
  work: Promise<T>,
  late: () => Error,
  signal?: AbortSignal,
): Promise<T> {
  const timer = new AbortController();
  const abort = () => timer.abort(signal?.reason);
  if (signal?.aborted) abort();
  else signal?.addEventListener('abort', abort);
  try {
    const value = await Promise.race([work, clock.sleep(seconds, timer.signal).then(() => Promise.reject(late()))]);
    signal?.throwIfAborted();
    return value;
  } finally {
    signal?.removeEventListener('abort', abort);
    // Giving a reason saves building an exception, with its stack, for every exchange.
    timer.abort('in time');
  }
}

/** Tries again after a pause that doubles. An abort ends it, and so does an error that trying again cannot mend. */
export async function retrying<T>(
  clock: Clock,
  pauseS: number,
  work: () => Promise<T>,
  { signal, isFinal }: { signal?: AbortSignal; isFinal?(error: unknown): boolean } = {},
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    signal?.throwIfAborted();
    try {
      return await work();
    } catch (error) {
      signal?.throwIfAborted();
      if (attempt === ATTEMPTS || isFinal?.(error)) throw error;
      await clock.sleep(pauseS * 2 ** (attempt - 1), signal);
    }
  }
}
