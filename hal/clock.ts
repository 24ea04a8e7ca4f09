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
      const untilMs = performance.now() + seconds * 1000;
      const abort = () => {
        clearTimeout(timer);
        reject(signal?.reason);
      };
      // Node's timers count whole milliseconds and may fire early, but a settling time is a minimum.
      const wake = () => {
        const leftMs = untilMs - performance.now();
        if (leftMs > 0) {
          timer = setTimeout(wake, Math.ceil(leftMs));
          return;
        }
        signal?.removeEventListener('abort', abort);
        resolve();
      };
      let timer = setTimeout(wake, Math.ceil(seconds * 1000));
      signal?.addEventListener('abort', abort, { once: true });
    }),
};
