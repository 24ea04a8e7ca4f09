import { accessSync, constants, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import type { Operator } from '../../../hal/bench.ts';
import { ZcorrError } from '../../core/errors.ts';
import { bandOfGrid } from '../../core/math/grid.ts';
import { formatBand } from '../../core/units.ts';
import { type Calibration, writeCalibration } from '../../formats/record/calibration.ts';
import { lockBench } from '../../measure/bench-lock.ts';
import type { BoardLoader } from '../../measure/board.ts';
import { runCalibration } from '../../measure/calibrate.ts';
import { readPlan } from '../../measure/plan.ts';
import { resolvePlan } from '../../measure/resolve-plan.ts';
import { sweepOf } from '../../measure/stops.ts';
import { untilInterrupted } from '../interrupt.ts';
import { addBoardOptions, type BoardFlags, boardRequest } from '../options/board.ts';
import { note, print, table } from '../print/terminal.ts';

const EXAMPLES = `
It asks for each standard in turn, with the source off. Later runs within the calibrated band use the result.

Examples:
  zcorr calibrate --board my-bench.yaml --plan night.yaml
  zcorr calibrate --board pi-iq --emulate      (a rehearsal: the standards plug themselves in)`;

const rehearsal: Operator = { ask: async (instruction) => note(instruction) };

export function register(program: Command, loadBoard: BoardLoader): void {
  addBoardOptions(
    program.command('calibrate').description("calibrate the receive channels and the source's reflection"),
  )
    .option('--plan <file>', "calibrate on this plan's sweep (default: the board's)")
    .addHelpText('after', EXAMPLES)
    .action(async (flags: BoardFlags & { plan?: string }) => {
      const board = await loadBoard(boardRequest(flags, flags.emulate ? rehearsal : undefined));
      const file = board.calibrationFile;
      if (file === undefined) {
        const message = `The board ${board.name} takes no calibration from zcorr. Its front end is calibrated on the instrument.`;
        throw new ZcorrError('nothing-to-calibrate', message);
      }
      const plan = resolvePlan(readPlan(flags.plan), board);
      // Found out now, not after the last standard.
      mkdirSync(dirname(file), { recursive: true });
      accessSync(dirname(file), constants.W_OK);
      const release = await lockBench(board, 'zcorr calibrate');
      const calibration = await untilInterrupted('The stored calibration is unchanged.', (signal) =>
        runCalibration({ board, sweep: sweepOf(plan), signal, onRetry: note }),
      ).finally(release);
      await writeCalibration(file, calibration);
      print(`${describe(calibration)}\nSaved in ${file}.`);
    });
}

/** The mean power over the band. Below −99 dB a term is absent. */
function decibels({ re, im }: Calibration['source']['match']): string {
  const level = 10 * Math.log10(re.reduce((sum, part, k) => sum + part ** 2 + im[k] ** 2, 0) / re.length);
  return level > -99 ? `${level.toFixed(1)} dB` : 'none';
}

function describe({ channels, source, elementNames, frequencyHz }: Calibration): string {
  const rows = channels.map(({ gain, offset, imbalance }, i) => [
    elementNames[i],
    ...[gain, offset, imbalance].map(decibels),
  ]);
  rows.push(['reflection', ...[source.tracking, source.offset, source.imbalance].map(decibels)]);
  return [
    `Calibrated at ${frequencyHz.length} points from ${formatBand(bandOfGrid(frequencyHz))}.`,
    table([['Channel', 'Gain', 'Offset', 'I/Q image'], ...rows]),
    `Source: leakage of the coupler ${decibels(source.directivity)}, match ${decibels(source.match)}.`,
  ].join('\n');
}
