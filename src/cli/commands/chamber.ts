import type { Command } from 'commander';
import { qualifyChamber } from '../../analysis/chamber.ts';
import { openRecording } from '../../formats/open.ts';
import { EFFICIENCY_FILES, efficiencyFiles } from '../../formats/result/chamber-report.ts';
import { REPORT_FILE } from '../../formats/result/names.ts';
import { chamberReportFile } from '../../web/report.ts';
import { type AnalysisFlags, analysisOptions } from '../options/analysis.ts';
import { chamberSummary } from '../print/chamber.ts';
import { progressBar } from '../print/progress-bar.ts';
import { print, printWarnings } from '../print/terminal.ts';
import { addReportOptions, asJson, type ReportFlags, reportWriter } from '../study.ts';

const FILES = ['chamber.json', REPORT_FILE, ...Object.values(EFFICIENCY_FILES)];

const EXAMPLES = `
Examples:
  zcorr chamber sweeps/ --volume 27.4 --band 150M:350M
  zcorr chamber sweeps/ --volume 19.06 --out chamber/
  zcorr analyze sweeps/ --volume 19.06 --efficiency chamber/efficiency.csv --source-efficiency chamber/efficiency.csv --out result/`;

export function register(program: Command): void {
  const command = program
    .command('chamber')
    .description(
      "qualify a chamber: decay time, Q, stirring, the antennas' efficiency, and where it is fit for the method",
    )
    .argument('<path>', 'a folder with one sweep per position, of one port or more, or a run record')
    .option('--volume <m3>', "the chamber's volume in cubic metres; mode density and efficiency need it")
    .option('--band <lo:hi>', 'the frequencies to use, such as 150M:350M')
    .option('--source-port <n>', "the source's port, from 1 (default: the last)")
    .option('--decay-time <s>', 'taken only if the sweeps give none, as on too coarse a grid');
  addReportOptions(command, FILES).addHelpText('after', EXAMPLES).action(qualify);
}

async function qualify(path: string, flags: AnalysisFlags & ReportFlags): Promise<void> {
  const options = await analysisOptions(flags);
  const write = reportWriter(flags, FILES);
  const recording = await openRecording(path, options);
  const bar = await progressBar('Reading');
  const report = await qualifyChamber(recording, options, { onProgress: bar.update }).finally(bar.stop);
  const written = await write?.(report, [...efficiencyFiles(report), await chamberReportFile(report)]);
  printWarnings(report.warnings);
  print(flags.json ? asJson(report) : [written, chamberSummary(report)].filter(Boolean).join('\n\n'));
}
