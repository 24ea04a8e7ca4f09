import { homedir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Command } from 'commander';
import pLimit from 'p-limit';
import type { Operator } from '../../../hal/bench.ts';
import { ZcorrError } from '../../core/errors.ts';
import type { BoardRequest } from '../../measure/board.ts';
import { note } from '../print/terminal.ts';

export interface BoardFlags {
  board: string;
  emulate?: boolean;
  scene?: string;
  state?: string;
}

export function addBoardOptions(command: Command): Command {
  return command
    .requiredOption('--board <name|file>', 'sim, pi-iq, pi-librevna, pi-litevna, thesis-lab, or your own YAML file')
    .option('--emulate', "run a real board's drivers against emulated devices")
    .option('--scene <name|file>', "what a simulated or emulated bench sees, in place of the board file's scene")
    .option(
      '--state <dir>',
      'for calibrations and relay cycle counts (default: $ZCORR_STATE, or ~/.local/state/zcorr)',
    );
}

export function boardRequest(flags: BoardFlags, operator: Operator = terminalOperator()): BoardRequest {
  const { ZCORR_STATE, XDG_STATE_HOME } = process.env;
  const stateDirectory =
    flags.state ?? (ZCORR_STATE || join(XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'zcorr'));
  return { board: flags.board, emulate: flags.emulate, scene: flags.scene, stateDirectory, operator };
}

/** Asks on standard error, and takes a line of standard input as "done". */
export function terminalOperator(): Operator {
  let lines: AsyncIterator<string> | undefined;
  const inTurn = pLimit(1);
  const ask = async (instruction: string, signal?: AbortSignal) => {
    signal?.throwIfAborted();
    note(`\n${instruction}\nPress Enter when that is done.`);
    lines ??= createInterface({ input: process.stdin, terminal: false })[Symbol.asyncIterator]();
    // Standard input keeps the process alive only while an answer is awaited. A file has no ref().
    process.stdin.ref?.();
    let onAbort = () => {};
    const aborted = new Promise<never>((_, reject) => {
      onAbort = () => reject(signal?.reason);
    });
    signal?.addEventListener('abort', onAbort);
    try {
      if (!(await Promise.race([lines.next(), aborted])).done) return;
      throw new ZcorrError('no-operator', 'This step needs an operator, but standard input is closed. Use a terminal.');
    } finally {
      signal?.removeEventListener('abort', onAbort);
      process.stdin.unref?.();
    }
  };
  // Two manual axes may be asked to move at once, and one line must not answer both.
  return { ask: (instruction, signal) => inTurn(ask, instruction, signal) };
}
