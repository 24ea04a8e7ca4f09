import { ZcorrError } from '../core/errors.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Turns Ctrl-C and its kin, or a crash in a driver's callback, into an abort, so that the bench is made safe first. */
export async function untilInterrupted<T>(remedy: string, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const abort = (name: string) =>
    controller.abort(new ZcorrError('interrupted', `Stopped by ${name}. ${remedy}`, 'hardware'));
  const crashes: Error[] = [];
  const crash = (error: Error) => {
    crashes.push(error);
    controller.abort(error);
  };
  for (const name of SIGNALS) process.on(name, abort);
  process.on('uncaughtException', crash);
  try {
    const result = await work(controller.signal);
    if (crashes.length > 0) throw crashes[0];
    return result;
  } finally {
    process.off('uncaughtException', crash);
    for (const name of SIGNALS) process.off(name, abort);
  }
}
