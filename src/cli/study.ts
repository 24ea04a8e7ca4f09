import type { Command } from 'commander';
import { type NewFile, writeFiles } from '../formats/io/durable.ts';
import { checkFolder, untilWritten } from './output.ts';

export interface ReportFlags {
  out?: string;
  force?: boolean;
  json?: boolean;
}

export function addReportOptions(command: Command, files: string[]): Command {
  return command
    .option('--json', `print ${files[0]} in place of the summary`)
    .option('--out <dir>', `a folder for ${files.join(', ')}`)
    .option('--force', 'replace such files if they are already there');
}

export const asJson = (report: object) => JSON.stringify(report, null, 2);

/**
 * Checks a study's folder, so that no work is done in vain. Returns what writes the study there, and gives a line that
 * says so. The first of `names` is the report as JSON. It comes last, so its presence says that the rest are whole.
 */
export function reportWriter({ out, force }: ReportFlags, names: string[]) {
  if (out === undefined) return undefined;
  checkFolder(out, names, force);
  return async (report: object, others: NewFile[]) => {
    const files: NewFile[] = [...others, [names[0], `${asJson(report)}\n`]];
    await untilWritten((signal) => writeFiles(out, files, { replaces: names, signal }));
    return `Written to ${out}: ${names.filter((name) => files.some(([written]) => written === name)).join(', ')}`;
  };
}
