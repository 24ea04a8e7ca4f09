import type { Command } from 'commander';
import { studyConvergence } from '../../analysis/convergence.ts';
import { openRecording } from '../../formats/open.ts';
import { convergenceCsv } from '../../formats/result/convergence-report.ts';
import { type AnalysisFlags, addAnalysisOptions, analysisOptions } from '../options/analysis.ts';
import { convergenceSummary } from '../print/convergence.ts';
import { progressBar } from '../print/progress-bar.ts';
import { print, printWarnings } from '../print/terminal.ts';
import { addReportOptions, asJson, type ReportFlags, reportWriter } from '../study.ts';

const FILES = ['convergence.json', 'convergence.csv'];

const EXAMPLES = `
It needs --reference. With a turntable that may be a folder, with a file such as -10deg.s2p for each angle.

Examples:
  zcorr convergence sweeps/ --volume 19.06 --reference direct
  zcorr convergence run/run.zrec --reference anechoic.s2p --estimator published --out study/`;

export function register(program: Command): void {
  const command = program
    .command('convergence')
    .description('show how the result approaches a reference with positions, bandwidth and turntable angle')
    .argument('<path>', 'a folder with one sweep per position, or a run record');
  addAnalysisOptions(addReportOptions(command, FILES)).addHelpText('after', EXAMPLES).action(study);
}

async function study(path: string, flags: AnalysisFlags & ReportFlags): Promise<void> {
  const options = await analysisOptions(flags);
  const write = reportWriter(flags, FILES);
  const recording = await openRecording(path, options);
  const bar = await progressBar('Analysing');
  const report = await studyConvergence(recording, options, { onProgress: bar.update }).finally(bar.stop);
  const written = await write?.(report, [[FILES[1], convergenceCsv(report)]]);
  print(flags.json ? asJson(report) : [convergenceSummary(report), written].filter(Boolean).join('\n\n'));
  printWarnings(report.warnings);
}
