/** Time is injected, so that a simulated hour runs in moments. */
export interface Clock {
  /** Monotonic seconds from an arbitrary origin. */
  nowS(): number;
  /** Rejects with the signal's reason once it aborts. */
  sleep(seconds: number, signal?: AbortSignal): Promise<void>;
}

export const systemClock: Clock = {
  nowS: () => performance.now() / 1000,
  sleep: (seconds, signal) =>
    new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = () => {
        clearTimeout(timer);
        reject(signal?.reason);
      };
      const timer = setTimeout(() => {
        signal?.removeEventListener('abort', abort);
        resolve();
      }, seconds * 1000);
      signal?.addEventListener('abort', abort, { once: true });
    }),
};
