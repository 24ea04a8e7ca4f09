import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadBoard } from '../../boards/load.ts';
import { HardwareError } from '../../hal/errors.ts';
import { type ServiceSettings, startService } from '../../src/cli/service.ts';
import type { BoardLoader } from '../../src/measure/board.ts';

export const HOSTILE = '<img src=x onerror=alert(1)>';

/** A simulated board's file, with these keys. */
export function boardFile(directory: string, keys: object): string {
  const path = join(directory, 'board.yaml');
  writeFileSync(path, JSON.stringify({ kind: 'simulated', name: 'sim', autoResume: true, ...keys }));
  return path;
}

/** A service in this process, on a bench whose stirrer is turned by hand and can be made to jam. */
export async function manualService(directory: string, dashboard: ServiceSettings['dashboard'] = {}) {
  const stirrer = { jammed: false };
  const load: BoardLoader = async (request) => {
    const board = await loadBoard(request);
    const axis = board.bench.axes.stirrer;
    if (!axis) throw new Error('The scene has no stirrer.');
    const turn = axis.moveTo.bind(axis);
    axis.moveTo = async (angleDeg, signal) => {
      if (stirrer.jammed)
        throw new HardwareError('motor-stalled', 'The stirrer did not reach its angle. Free it, then resume.');
      await request.operator.ask(`Turn the stirrer to ${angleDeg}°.`, signal);
      await turn(angleDeg, signal);
    };
    return board;
  };
  const service = await startService({
    loadBoard: load,
    board: { board: boardFile(directory, { plan: { points: 101, stirrer: 12 } }) },
    dataDirectory: join(directory, 'data'),
    id: 'bench-1',
    embedded: { port: 0 },
    dashboard: { port: 0, ...dashboard },
  });
  return { ...service, url: service.dashboardUrl as string, stirrer };
}
