import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadBoard } from '../../boards/load.ts';
import type { Board } from '../../src/measure/board.ts';
import { parsePlan } from '../../src/measure/plan.ts';
import { resolvePlan } from '../../src/measure/resolve-plan.ts';
import { scratch } from './scratch.ts';

/** A simulated board with these keys. */
export function simBoard(keys: object = {}): Promise<Board> {
  const stateDirectory = scratch();
  const board = join(stateDirectory, 'bench.yaml');
  writeFileSync(board, JSON.stringify({ kind: 'simulated', ...keys }));
  return loadBoard({ board, stateDirectory, operator: { ask: async () => {} } });
}

/** The row of four with no modes, whose ripple on a narrow band would hide a few per cent of any other error. */
export function rowWithoutModes(): string {
  const scene = join(scratch(), 'row.yaml');
  writeFileSync(scene, readFileSync('sim/scenes/row-of-four.yaml', 'utf8').replace(/.*modeShiftHz.*\n/, ''));
  return scene;
}

export const planFor = (board: Board, keys: object = {}) => resolvePlan(parsePlan(keys, 'plan', '.'), board);

/** What a call throws, or undefined. */
export function thrown(call: () => unknown) {
  try {
    call();
  } catch (error) {
    return error;
  }
}
