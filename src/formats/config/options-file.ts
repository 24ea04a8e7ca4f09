import { dirname } from 'node:path';
import { z } from 'zod';
import { checkConfig, formatVersion, readYaml } from './config.ts';
import type { AnalysisOptions } from './options.ts';
import { analysisShape, resolveOptions } from './options-schema.ts';

const schema = z.strictObject({ format: formatVersion(1), ...analysisShape });

export function checkOptionsValue(value: unknown, label: string, baseDirectory: string): AnalysisOptions {
  return resolveOptions(checkConfig(value, schema, label), baseDirectory);
}

/** The analysis keys in a file of their own, for a recording that has no `campaign.yaml` to hold them. */
export function readOptionsFile(path: string): AnalysisOptions {
  return checkOptionsValue(readYaml(path), path, dirname(path));
}
