import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { z } from 'zod';
import { ZcorrError } from '../src/core/errors.ts';
import { checkConfig, readYaml } from '../src/formats/config/config.ts';
import { packagePath } from '../src/formats/io/package-info.ts';
import type { Board, BoardRequest } from '../src/measure/board.ts';

const kindSchema = z.object({ kind: z.enum(['simulated', 'hardware']) });

/** Reads and checks a board file, and assembles its bench. No pin moves. */
export async function loadBoard(request: BoardRequest): Promise<Board> {
  const file = fileOf(request.board);
  const raw = readYaml(file);
  if (checkConfig(raw, kindSchema, file).kind === 'simulated') {
    return (await import('./simulated.ts')).simulatedBoard(raw, file, request);
  }
  return (await import('./hardware/board.ts')).hardwareBoard(raw, file, request);
}

function fileOf(board: string): string {
  const files = readdirSync(packagePath('boards')).filter((file) => file.endsWith('.yaml'));
  const shipped = files.map((file) => basename(file, '.yaml')).sort();
  if (shipped.includes(board)) return packagePath('boards', `${board}.yaml`);
  if (existsSync(board) && statSync(board).isFile()) return board;
  throw new ZcorrError(
    'not-found',
    `There is no board "${board}". Give a YAML file, or one of: ${shipped.join(', ')}.`,
  );
}
