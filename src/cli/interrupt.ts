import { ZcorrError } from '../core/errors.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Turns Ctrl-C and its kin into an abort, so that the bench is made safe before the process ends. */
export async function untilInterrupted<T>(remedy: string, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const abort = (name: string) =>
    controller.abort(new ZcorrError('interrupted', `Stopped by ${name}. ${remedy}`, 'hardware'));
  for (const name of SIGNALS) process.on(name, abort);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of SIGNALS) process.off(name, abort);
  }
}
