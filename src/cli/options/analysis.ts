import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { ZcorrError } from '../../core/errors.ts';
import { ESTIMATOR_NAMES, type EstimatorName } from '../../core/estimators/table.ts';
import type { Curve } from '../../core/math/grid.ts';
import { readElementEfficiencies, readSourceEfficiency } from '../../formats/config/efficiency-table.ts';
import type { AnalysisOptions } from '../../formats/config/options.ts';
import { parseBand, parseQuantity, readQuantity } from '../../formats/io/quantity.ts';

export interface AnalysisFlags {
  sourcePort?: string;
  volume?: string;
  decayTime?: string;
  sourceEfficiency?: string;
  efficiency?: string;
  volumeSigma?: string;
  decayTimeSigma?: string;
  sourceEfficiencySigma?: string;
  efficiencySigma?: string;
  band?: string;
  estimator?: EstimatorName;
  reference?: string;
  options?: string;
}

export function addAnalysisOptions(command: Command): Command {
  return command
    .optionsGroup('Analysis:')
    .option('--source-port <n>', "the source's port, from 1; the others are the elements (default: the last)")
    .option('--volume <m3>', "the chamber's volume in cubic metres")
    .option('--decay-time <s>', "the chamber's decay time, such as 230ns (default: found from the data)")
    .option('--source-efficiency <x|file>', "the source's radiation efficiency, or a CSV table of it (default: 1)")
    .option('--efficiency <x[,x…]|file>', "the elements' radiation efficiencies, or a CSV table of them (default: 1)")
    .option('--volume-sigma <m3>', 'the standard uncertainty of the volume')
    .option('--decay-time-sigma <s>', 'that of a decay time that is given')
    .option('--source-efficiency-sigma <x>', "that of the source's efficiency")
    .option('--efficiency-sigma <x>', "that of each element's efficiency")
    .option('--band <lo:hi>', 'the frequencies to use, such as 150M:350M or 1GHz:5GHz')
    .addOption(
      new Option('--estimator <name>', 'default: load-switching with two load states, else denoised').choices(
        ESTIMATOR_NAMES,
      ),
    )
    .option('--reference <file|direct>', "compare with a Touchstone file, or with the elements' own S-parameters")
    .option('--options <file>', 'YAML with any analysis keys, such as feeds, weights or gain; flags win over it')
    .optionsGroup('Options:');
}

/** Only what was given, so that it can be laid over a campaign's or a plan's options. */
export async function analysisOptions(flags: AnalysisFlags): Promise<AnalysisOptions> {
  const options = flags.options === undefined ? {} : await readOptions(flags.options);
  if (flags.sourcePort !== undefined) options.sourcePort = portNumber(flags.sourcePort);
  if (flags.volume !== undefined) options.volumeM3 = within(flags.volume, 'm3', '--volume', 1e-6, 1e6);
  if (flags.decayTime !== undefined) options.decayTimeS = within(flags.decayTime, 's', '--decay-time', 1e-12, 1e-2);
  if (flags.sourceEfficiency !== undefined) options.sourceEfficiency = sourceEfficiency(flags.sourceEfficiency);
  if (flags.efficiency !== undefined) options.efficiency = elementEfficiencies(flags.efficiency);
  for (const [given, key, flag, unit, most] of [
    [flags.volumeSigma, 'volumeSigmaM3', '--volume-sigma', 'm3', 1e6],
    [flags.decayTimeSigma, 'decayTimeSigmaS', '--decay-time-sigma', 's', 1e-2],
    [flags.sourceEfficiencySigma, 'sourceEfficiencySigma', '--source-efficiency-sigma', '', 1],
    [flags.efficiencySigma, 'efficiencySigma', '--efficiency-sigma', '', 1],
  ] as const) {
    if (given !== undefined) options[key] = within(given, unit, flag, 0, most);
  }
  if (flags.band !== undefined) options.band = parseBand(flags.band);
  if (flags.estimator) options.estimator = flags.estimator;
  if (flags.reference !== undefined)
    options.reference = flags.reference === 'direct' ? 'direct' : resolve(flags.reference);
  return options;
}

async function readOptions(path: string): Promise<AnalysisOptions> {
  return (await import('../../formats/config/options-schema.ts')).readOptionsFile(path);
}

const refuse = (message: string) => new ZcorrError('bad-option', message);

function portNumber(text: string): number {
  if (!/^[1-9]\d{0,3}$/.test(text)) throw refuse(`--source-port is "${text}". Give a port number, counted from 1.`);
  return Number(text);
}

function within(text: string, unit: string, flag: string, least: number, most: number): number {
  const value = parseQuantity(text, unit, flag);
  if (value >= least && value <= most) return value;
  throw refuse(`${flag} is ${text}, but must be from ${least} to ${most}${unit && ` ${unit}`}.`);
}

const efficiencyOf = (text: string, flag: string) => within(text, '', flag, 1e-6, 1);
const namesFile = (text: string) =>
  typeof readQuantity(text, '') === 'string' && (existsSync(text) || /[a-z]{3}$/i.test(text));

function sourceEfficiency(text: string): Curve {
  return namesFile(text) ? readSourceEfficiency(text) : efficiencyOf(text, '--source-efficiency');
}

function elementEfficiencies(text: string): Curve[] {
  return namesFile(text)
    ? readElementEfficiencies(text)
    : text.split(',').map((part) => efficiencyOf(part, '--efficiency'));
}
