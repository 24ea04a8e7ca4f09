import { z } from 'zod';
import type { HardwareCode } from '../hal/errors.ts';
import type { ErrorCode } from '../src/core/codes.ts';
import { formatVersion } from '../src/formats/config/config.ts';
import { loadStatesSchema } from '../src/formats/config/options-schema.ts';

/** Here hal meets src: this does not compile if hal has a code that the list lacks. */
export type Listed<Code extends ErrorCode = HardwareCode> = Code;

const MAX_ELEMENTS = 128;

export const elementNamesSchema = z
  .array(z.string().min(1).max(80))
  .min(1)
  .max(MAX_ELEMENTS)
  .refine((names) => new Set(names).size === names.length, 'each element needs a name of its own');

/** The keys of every board file, whatever its kind. */
export const commonShape = {
  format: formatVersion(1),
  name: z.string().min(1).max(80).optional(),
  elements: elementNamesSchema.optional(),
  loads: loadStatesSchema.optional(),
  /** The default plan; `parsePlan` checks it. */
  plan: z.unknown().optional(),
  autoResume: z.boolean().default(false),
};
