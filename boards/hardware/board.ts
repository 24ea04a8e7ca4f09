import { linuxPorts } from '../../hal/buses/linux-ports.ts';
import { systemClock } from '../../hal/clock.ts';
import type { FrontEndWiring } from '../../hal/wiring.ts';
import { ZcorrError } from '../../src/core/errors.ts';
import type { Board, BoardRequest } from '../../src/measure/board.ts';
import { boardOn, describeBoard } from './description.ts';

/** A real bench, or its drivers on emulated devices. */
export async function hardwareBoard(raw: unknown, file: string, request: BoardRequest): Promise<Board> {
  const description = describeBoard(raw, file);
  if (request.replay !== undefined) {
    throw new ZcorrError(
      'bad-option',
      `${description.name} is a real board, and cannot replay. Use --board sim with --replay.`,
    );
  }
  if (request.emulate) {
    const { calibrateIfDue, emulatedBoard } = await import('./emulated.ts');
    const { board, rig } = emulatedBoard(description, request);
    await calibrateIfDue(board, rig);
    return board;
  }
  if (request.scene !== undefined) {
    throw new ZcorrError('bad-option', `${description.name} is a real board, so --scene needs --emulate.`);
  }
  const setting = { ...request, origin: 'measured', ports: linuxPorts(systemClock), clock: systemClock } as const;
  return { ...boardOn(description, setting), lockKey: addressOf(description.wiring.frontEnd) };
}

/** Two board files that name one front end describe one bench. */
function addressOf(frontEnd: FrontEndWiring): string {
  if (frontEnd.type === 'iq') return `spi:${frontEnd.synthesizer.spiBus}.${frontEnd.synthesizer.chipSelect}`;
  return 'path' in frontEnd ? `serial:${frontEnd.path}` : `tcp:${frontEnd.host.toLowerCase()}:${frontEnd.port}`;
}
