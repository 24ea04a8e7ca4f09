import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Operator } from '../../hal/bench.ts';
import { ZcorrError } from '../core/errors.ts';
import type { State } from './messages.ts';

type Prompt = NonNullable<State['prompt']>;

/** An operator who answers with the verb `confirm`. Two manual axes ask at once, and are shown one after the other. */
export class RemoteOperator extends EventEmitter<{ change: [] }> implements Operator {
  private readonly waiting = new Map<Prompt, () => void>();

  get prompt(): Prompt | undefined {
    return this.waiting.keys().next().value;
  }

  ask(instruction: string, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const prompt = { promptId: randomBytes(4).toString('hex'), instruction };
      const settle = () => {
        signal?.removeEventListener('abort', settle);
        this.waiting.delete(prompt);
        this.emit('change');
        if (signal?.aborted) reject(signal.reason);
        else resolve();
      };
      signal?.addEventListener('abort', settle);
      this.waiting.set(prompt, settle);
      this.emit('change');
    });
  }

  confirm(promptId?: string): void {
    const { prompt } = this;
    if (!prompt) throw new ZcorrError('nothing-to-confirm', 'No manual move is waiting.');
    if (promptId !== undefined && promptId !== prompt.promptId) {
      throw new ZcorrError('stale-prompt', `That move is over. The one now waiting is: ${prompt.instruction}`);
    }
    this.waiting.get(prompt)?.();
  }
}
