import { linuxPorts } from '../../hal/buses/linux-ports.ts';
import { systemClock } from '../../hal/clock.ts';
import { ZcorrError } from '../../src/core/errors.ts';
import type { Board, BoardRequest } from '../../src/measure/board.ts';
import { boardOn, describeBoard } from './description.ts';
import { FRONT_ENDS } from './front-ends.ts';
import { ownFrontEnd } from './own-driver.ts';

/** A real bench, or its drivers on emulated devices. */
export async function hardwareBoard(raw: unknown, file: string, request: BoardRequest): Promise<Board> {
  const description = describeBoard(raw, file, await ownFrontEnd(raw, file, request));
  if (request.replay !== undefined) {
    throw new ZcorrError(
      'bad-option',
      `${description.name} is a real board, and cannot replay. Use --board sim with --replay.`,
    );
  }
  if (request.emulate) {
    const { calibrateIfDue, emulatedBoard } = await import('./emulated.ts');
    const emulator = await FRONT_ENDS[description.config.frontEnd.type].loadEmulator();
    const { board, rig } = emulatedBoard(description, emulator, request);
    if (!request.toCalibrate) await calibrateIfDue(board, rig);
    return board;
  }
  if (request.scene !== undefined) {
    throw new ZcorrError('bad-option', `${description.name} is a real board, so --scene needs --emulate.`);
  }
  const { origin = 'measured', address } = description.frontEnd;
  const setting = { ...request, origin, ports: linuxPorts, clock: systemClock };
  return { ...boardOn(description, setting), lockKey: address };
}
