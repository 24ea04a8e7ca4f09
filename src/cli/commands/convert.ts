import { existsSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import type { Command } from 'commander';
import { ZcorrError } from '../../core/errors.ts';
import { bandOfGrid } from '../../core/math/grid.ts';
import { formatBand } from '../../core/units.ts';
import { SOFTWARE } from '../../formats/io/package-info.ts';
import { formatsOf, readNetwork } from '../../formats/sweeps/readers.ts';
import { writeTouchstone } from '../../formats/sweeps/touchstone/writer.ts';
import { print, printWarnings } from '../print/terminal.ts';

const EXAMPLES = `
Examples:
  zcorr convert trace.csv trace.s2p
  zcorr convert hfss-model.ts model.sNp     the letter N becomes the number of ports`;

export function register(program: Command): void {
  program
    .command('convert')
    .description('write any readable sweep as Touchstone 1.1, "# Hz S RI R 50"')
    .argument('<in>', formatsOf('network'))
    .argument('<out.sNp>', 'the file to write')
    .option('--force', 'replace a file that is already there')
    .addHelpText('after', EXAMPLES)
    .action(convert);
}

async function convert(input: string, output: string, { force }: { force?: boolean }): Promise<void> {
  const network = readNetwork(input);
  const { ports, frequencyHz } = network;
  const path = output.replace(/\.snp$/i, `.s${ports}p`);
  if (!path.toLowerCase().endsWith(`.s${ports}p`)) {
    throw new ZcorrError('port-count', `${input} has ${ports} port(s), so the name ${output} must end in .s${ports}p.`);
  }
  if (existsSync(path) && !statSync(path).isFile()) {
    throw new ZcorrError('bad-output', `${path} is not an ordinary file. Choose another name.`);
  }
  if (existsSync(path) && !force) {
    throw new ZcorrError(
      'output-exists',
      `${path} is already there. Choose another name, or add --force to replace it.`,
    );
  }
  const notes = network.warnings.map(({ code }) => `Warning: ${code}`);
  await writeTouchstone(path, network, [`${SOFTWARE}: converted from ${basename(input)}`, ...notes]);
  printWarnings(network.warnings);
  print(`${path}: ${ports} port(s), ${frequencyHz.length} point(s) from ${formatBand(bandOfGrid(frequencyHz))}`);
}
