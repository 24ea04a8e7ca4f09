import pLimit from 'p-limit';
import type { Operator } from '../../hal/bench.ts';

/**
 * Asks one thing at a time, since two manual axes may be moved at once and one answer must not serve both. An abort
 * never waits for the answer, since making the bench safe would wait with it. `done` follows each question.
 */
export function operatorOf(ask: Operator['ask'], done?: () => void): Operator {
  const inTurn = pLimit(1);
  const askNow = (instruction: string, signal?: AbortSignal) => {
    signal?.throwIfAborted();
    let abort = () => {};
    return new Promise<void>((resolve, reject) => {
      abort = () => reject(signal?.reason);
      signal?.addEventListener('abort', abort);
      Promise.resolve(ask(instruction, signal)).then(resolve, reject);
    }).finally(() => {
      signal?.removeEventListener('abort', abort);
      done?.();
    });
  };
  return { ask: (instruction, signal) => inTurn(askNow, instruction, signal) };
}
