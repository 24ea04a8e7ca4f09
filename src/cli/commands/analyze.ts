import type { Command } from 'commander';
import { analyze } from '../../analysis/analysis.ts';
import { mergeOptions, selectBand } from '../../analysis/setup.ts';
import { openRecording } from '../../formats/open.ts';
import { type AnalysisFlags, addAnalysisOptions, analysisOptions } from '../options/analysis.ts';
import { addOutputOptions, type OutputFlags, OutputFolder } from '../output.ts';
import { progressBar } from '../print/progress-bar.ts';

const EXAMPLES = `
Examples:
  zcorr analyze sweeps/ --volume 19.06 --out result/
  zcorr analyze sweeps/ --volume 27.4 --band 150M:350M --reference direct --out result/
  zcorr analyze monday/run.zrec tuesday/run.zrec --out both/`;

export function register(program: Command): void {
  const command = program
    .command('analyze')
    .description('compute the coupling matrix from recorded sweeps')
    .argument('<path...>', 'a folder with one sweep per position, or a run record; several are merged');
  addAnalysisOptions(addOutputOptions(command, ['touchstone', 'csv', 'report']))
    .addHelpText('after', EXAMPLES)
    .action(analyzePaths);
}

async function analyzePaths(paths: string[], flags: AnalysisFlags & OutputFlags): Promise<void> {
  const options = await analysisOptions(flags);
  const output = new OutputFolder(flags);
  const recordings = [];
  for (const path of paths) recordings.push(await openRecording(path, options));
  const [{ setup }] = recordings;
  const merged = mergeOptions(setup.options, options);
  const frequencyHz = setup.frequencyHz.subarray(...selectBand(setup, merged));
  const gate = flags.limits === undefined ? undefined : await import('../limits.ts');
  const judge = gate?.prepareLimits(flags, { ...setup, frequencyHz, loads: setup.loadStates.length }, merged);

  const bar = await progressBar('Reading');
  const result = await analyze(recordings, options, { onProgress: bar.update }).finally(bar.stop);
  await output.deliver(result, judge);
}
