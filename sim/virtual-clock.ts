import type { Clock } from '../hal/clock.ts';

/** Time that leaps to the next sleeper whenever the program has nothing else to do. Sleeps overlap as real ones do. */
export class VirtualClock implements Clock {
  private timeS = 0;
  private sleepers: { untilS: number; wake(): void }[] = [];
  private scheduled = false;

  nowS(): number {
    return this.timeS;
  }

  sleep(seconds: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = () => {
        this.sleepers = this.sleepers.filter((other) => other !== sleeper);
        reject(signal?.reason);
      };
      const sleeper = {
        untilS: this.timeS + Math.max(0, seconds),
        wake: () => {
          signal?.removeEventListener('abort', abort);
          resolve();
        },
      };
      signal?.addEventListener('abort', abort, { once: true });
      this.sleepers.splice(this.sleepers.findLastIndex((other) => other.untilS <= sleeper.untilS) + 1, 0, sleeper);
      this.schedule();
    });
  }

  private schedule(): void {
    if (this.scheduled || this.sleepers.length === 0) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      const next = this.sleepers.shift();
      if (!next) return;
      this.timeS = next.untilS;
      next.wake();
      this.schedule();
    });
  }
}
