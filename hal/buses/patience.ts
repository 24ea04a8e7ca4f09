import type { Clock } from '../clock.ts';

/** How often an exchange is tried before its failure is reported. */
export const ATTEMPTS = 3;

/** Settles as `work` does, unless the time runs out or the signal aborts first. */
export function within<T>(
  clock: Clock,
  seconds: number,
  work: Promise<T>,
  late: () => Error,
  signal?: AbortSignal,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = new AbortController();
    const end = () => {
      signal?.removeEventListener('abort', abort);
      // Giving a reason saves building an exception, with its stack, for every exchange.
      timer.abort('in time');
    };
    const fail = (error: unknown) => {
      end();
      reject(error);
    };
    const abort = () => fail(signal?.reason);
    clock.sleep(seconds, timer.signal).then(
      () => fail(late()),
      () => {},
    );
    work.then((value) => {
      end();
      resolve(value);
    }, fail);
    if (signal?.aborted) abort();
    else signal?.addEventListener('abort', abort);
  });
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
