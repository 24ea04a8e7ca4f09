import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { ZcorrError } from '../core/errors.ts';
import { checkWritable } from './output.ts';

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

/** Where a study's files go. It is checked first, so that no work is done in vain. */
export class ReportFolder {
  /** The first of `files` is the report as JSON. */
  constructor(
    readonly path: string,
    private readonly files: string[],
    force = false,
  ) {
    checkWritable(path);
    const earlier = files.map((name) => join(path, name)).find((file) => existsSync(file));
    if (earlier && !force) {
      throw new ZcorrError(
        'output-exists',
        `${earlier} is already there. Choose another --out, or add --force to replace it.`,
      );
    }
  }

  /** The JSON comes last, so its presence says that the rest are whole. Returns a line that names what was written. */
  async write(report: object, writeOthers: (directory: string) => void | Promise<void>): Promise<string> {
    mkdirSync(this.path, { recursive: true });
    for (const name of this.files) rmSync(join(this.path, name), { force: true });
    await writeOthers(this.path);
    writeFileSync(join(this.path, this.files[0]), `${asJson(report)}\n`);
    return `Written to ${this.path}: ${this.files.filter((name) => existsSync(join(this.path, name))).join(', ')}`;
  }
}
