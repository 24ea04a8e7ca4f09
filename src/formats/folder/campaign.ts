import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { formatVersion, readConfig } from '../config/config.ts';
import {
  analysisShape,
  loadStatesSchema,
  namedFiles,
  resolveLoadStates,
  resolveOptions,
} from '../config/options-schema.ts';
import { SIZE_LIMITS } from '../io/size-limits.ts';

const names = z
  .array(z.string().trim().min(1).max(64))
  .min(1)
  .max(SIZE_LIMITS.ports - 1)
  .refine((list) => new Set(list).size === list.length, 'has a name twice');

/** The keys that also describe sweeps held in memory. */
export const sweepsShape = {
  origin: z.enum(['measured', 'simulated', 'emulated']).optional(),
  elements: names.optional(),
  loads: loadStatesSchema.optional(),
};

const schema = z
  .strictObject({ format: formatVersion(1), ...sweepsShape, elementFolders: names.optional(), ...analysisShape })
  .refine(({ elementFolders, loads }) => !(elementFolders && loads), 'give elementFolders or loads, not both');

export const readCampaign = (path: string) => campaignOf(readConfig(path, schema), path, dirname(path));

/** What `campaign.yaml` says about its folder. */
export type Campaign = ReturnType<typeof campaignOf>;

export function campaignOf(parsed: z.output<typeof schema>, path: string, directory: string) {
  const options = resolveOptions(parsed, directory);
  return {
    path,
    origin: parsed.origin,
    elementNames: parsed.elements,
    elementFolders: parsed.elementFolders,
    loadFolders: parsed.loads && Object.keys(parsed.loads),
    loadStates: (elements: number) => resolveLoadStates(parsed.loads ?? {}, elements, directory),
    options,
    /** The paths of the tables, loads, feeds and reference that it names. */
    namedFiles: [...namedFiles(parsed), ...(options.reference ? [options.reference] : [])].map((name) =>
      resolve(directory, name),
    ),
  };
}
