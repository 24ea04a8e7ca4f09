import type { Command } from 'commander';
import type { DeviceReport } from '../../../hal/bench.ts';
import { isCoded, type Warning } from '../../core/errors.ts';
import { formatSi } from '../../core/units.ts';
import { calibrationFor } from '../../formats/calibration.ts';
import { lockBench } from '../../run/bench-lock.ts';
import type { Board, BoardLoader } from '../../run/board.ts';
import { readPlan, resolvePlan } from '../../run/plan.ts';
import { planCost } from '../../run/plan-cost.ts';
import { type Plan, sweepOf } from '../../run/stops.ts';
import { addBoardOptions, type BoardFlags, boardRequest } from '../board-options.ts';
import { EXIT } from '../exit-codes.ts';
import { untilInterrupted } from '../interrupt.ts';
import { formatDuration } from '../progress-bar.ts';
import { print, printWarnings, table } from '../terminal.ts';

const EXAMPLES = `
It moves no axis, and leaves the source off and the switches safe. It exits with 3 if any device fails.

Examples:
  zcorr doctor --board pi-iq --emulate
  zcorr doctor --board my-bench.yaml --plan night.yaml`;

export function register(program: Command, loadBoard: BoardLoader): void {
  addBoardOptions(program.command('doctor').description('check a board file, try every device, and time a plan'))
    .option('--plan <file>', "the plan to check and time (default: the board's)")
    .addHelpText('after', EXAMPLES)
    .action(async (flags: BoardFlags & { plan?: string }) => {
      const board = await loadBoard(boardRequest(flags));
      const plan = resolvePlan(flags.plan === undefined ? { options: {} } : readPlan(flags.plan), board);
      const release = await lockBench(board, 'zcorr doctor');
      // A probe takes seconds and may be pulsing a relay, so Ctrl-C waits for it.
      const reports = await untilInterrupted('', () => board.bench.probe()).finally(release);
      const failures = reports.filter(({ status }) => status !== 'ok');
      print(`Board ${board.name}${board.origin === 'measured' ? '' : ` (${board.origin})`}: the file is valid.\n`);
      print(
        table(
          reports.map(({ status, device, detail }) => [
            status === 'ok' ? status : status.toUpperCase(),
            device,
            detail,
          ]),
        ),
      );
      print(`\n${describePlan(plan, board)}`);
      const { line, warnings } = checkCalibration(board, plan);
      if (line) print(line);
      printWarnings([...warnings, ...(failures.length > 0 ? [] : (board.bench.warnings?.() ?? []))]);
      print(failures.length > 0 ? describeFailures(failures, reports.length) : '\nEvery device answers.');
      if (failures.length > 0) process.exitCode = EXIT.hardware;
    });
}

function describePlan(plan: Plan, board: Board): string {
  const { positions, durationS, bytes } = planCost(plan, board);
  const [low, high] = [plan.band.lowHz, plan.band.highHz].map((f) => formatSi(f, 'Hz'));
  return (
    `Plan: ${positions} positions of ${plan.points} points from ${low} to ${high}, under ${plan.loads.join(' and ')}.\n` +
    `It will take about ${formatDuration(durationS)}, and ${formatSi(bytes, 'B', 2)} of disk.`
  );
}

function checkCalibration(board: Board, plan: Plan): { line?: string; warnings: Warning[] } {
  if (!board.calibrationFile) return { warnings: [] };
  try {
    const { calibration, warnings } = calibrationFor(
      board.calibrationFile,
      sweepOf(plan).frequencyHz,
      board.elementNames,
      new Date(),
    );
    return {
      line: `Calibration: ${calibration ? `made on ${calibration.date.slice(0, 10)}` : 'none for this plan'}.`,
      warnings,
    };
  } catch (error) {
    if (!isCoded(error)) throw error;
    return {
      line: 'Calibration: unreadable, so a run would be refused.',
      warnings: [{ code: error.code, message: error.message }],
    };
  }
}

/** Each remedy once, with the devices that it would mend. */
function describeFailures(failures: DeviceReport[], total: number): string {
  const remedies = new Map<string, string[]>();
  for (const { device, detail, remedy = detail } of failures)
    remedies.set(remedy, [...(remedies.get(remedy) ?? []), device]);
  const steps = [...remedies].map(([remedy, devices], at) => `  ${at + 1}. ${devices.join(', ')}:\n     ${remedy}`);
  return `\n${failures.length} of ${total} devices failed. What to try:\n${steps.join('\n')}\nWith --emulate, the board runs without hardware.`;
}
