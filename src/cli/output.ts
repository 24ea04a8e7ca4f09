import { accessSync, constants, existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { ANGLES_FOLDER, OUTPUTS, type Output, saveResult } from '../analysis/save.ts';
import { ZcorrError } from '../core/errors.ts';
import { RECORD_FILE } from '../formats/open.ts';
import type { Result } from '../formats/result/result.ts';
import { isResultFile } from '../formats/result/writer.ts';
import { writeReport } from '../web/report.ts';
import { printSummary } from './print/result.ts';
import { print } from './print/terminal.ts';

export interface OutputFlags {
  out: string;
  force?: boolean;
  skip?: string;
  json?: boolean;
  limits?: string;
}

export function addOutputOptions(command: Command, skippable: readonly Output[]): Command {
  return command
    .requiredOption('--out <dir>', 'the folder for the result')
    .option('--force', 'replace a result that is already there')
    .option('--skip <names>', `large outputs to leave out, with commas between: ${skippable.join(', ')}`)
    .option('--limits <file>', 'judge the result against these limits, write junit.xml and set the exit code')
    .option('--json', 'print result.json in place of the summary');
}

/** The folder that a command's result goes to. It is checked first, so that no work is done in vain. */
export class OutputFolder {
  readonly skip: Output[];

  constructor(private readonly flags: OutputFlags) {
    const names = flags.skip?.split(',').map((name) => name.trim().toLowerCase()) ?? [];
    this.skip = OUTPUTS.filter((output) => names.includes(output));
    const unknown = names.find((name) => !this.skip.includes(name as Output));
    if (unknown !== undefined) {
      throw new ZcorrError('bad-option', `--skip names "${unknown}". Choose from: ${OUTPUTS.join(', ')}.`);
    }
    checkWritable(flags.out);
    const [earlier] = this.earlierOutputs();
    if (earlier && !flags.force) {
      throw new ZcorrError(
        'output-exists',
        `${earlier} is already there. Choose another --out, or add --force to replace it.`,
      );
    }
  }

  /** An earlier result goes only now that there is a new one. */
  async write(result: Result, signal?: AbortSignal): Promise<void> {
    const { out } = this.flags;
    this.clear();
    await saveResult(out, result, { skip: this.skip, signal });
    if (!this.skip.includes('report')) await writeReport(out, result, signal);
  }

  clear(): void {
    for (const path of this.earlierOutputs()) rmSync(path, { recursive: true });
  }

  show(result: Result): void {
    const { out, json } = this.flags;
    printSummary(result.summary, result.gain, json);
    const names = readdirSync(out).filter((name) => isOutput(name) || name === RECORD_FILE || name === ANGLES_FOLDER);
    if (!json) print(`\nWritten to ${out}: ${names.join(', ')}`);
  }

  private earlierOutputs(): string[] {
    const { out } = this.flags;
    if (!existsSync(out)) return [];
    const angles = join(out, ANGLES_FOLDER);
    const turns = existsSync(angles) && statSync(angles).isDirectory() ? readdirSync(angles) : [];
    return [
      ...readdirSync(out)
        .filter(isOutput)
        .map((name) => join(out, name)),
      ...turns.filter((name) => /^-?[\d.]+deg$/.test(name)).map((name) => join(angles, name)),
    ];
  }
}

const isOutput = (name: string) => isResultFile(name) || name === 'report.html' || name === 'junit.xml';

export function checkWritable(out: string): void {
  let nearest = resolve(out);
  while (!existsSync(nearest)) nearest = dirname(nearest);
  if (!statSync(nearest).isDirectory()) {
    throw new ZcorrError('bad-output', `${nearest} is a file, so ${out} cannot be a folder. Choose another --out.`);
  }
  try {
    accessSync(nearest, constants.W_OK);
  } catch {
    throw new ZcorrError('bad-output', `${nearest} cannot be written to. Choose another --out.`);
  }
}
