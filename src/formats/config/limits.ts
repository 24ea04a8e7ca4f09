import { z } from 'zod';
import type { Band } from '../../core/math/grid.ts';
import { bandSchema, formatVersion, quantity, readConfig } from './config.ts';

const MOST_MASKS = 256;
const MOST_NAMED = 4096;

/** An element's name, or its 1-based number. */
export type ElementName = string | number;
export type LimitKind = 'isolation' | 'returnLoss' | 'efficiency' | 'departure';

export interface Limit {
  kind: LimitKind;
  /** Where it stands in the file, such as `isolation[0]`. */
  key: string;
  name?: string;
  /** The whole result's, if absent. */
  band?: Band;
  /** At the band's low and high edge, with a straight line between. */
  bound: [number, number];
  /** Entries of the matrix; an element stands as the pair of itself. All that the kind applies to, if absent. */
  entries?: [ElementName, ElementName][];
}

export interface Limits {
  file: string;
  limits: Limit[];
}

const element = z.union([z.int().min(1), z.string().min(1).max(200)]);
const elements = z.array(element).min(1).max(MOST_NAMED).optional();
const pairs = z
  .array(z.tuple([element, element]))
  .min(1)
  .max(MOST_NAMED)
  .optional();
const common = { name: z.string().min(1).max(200).optional(), band: bandSchema.optional() };

const flatOrSloped = (value: ReturnType<typeof quantity>) => z.union([value, z.tuple([value, value])]);
const decibels = quantity(
  'dB',
  z.number().min(0, { error: 'is a loss, so it is positive: 10 for |S| below −10 dB' }).max(200),
);

/** One mask, or a list of them. */
const masks = <S extends z.ZodType>(mask: S) => z.union([z.array(mask).max(MOST_MASKS), mask]).optional();

const limitsSchema = z
  .strictObject({
    format: formatVersion(1),
    isolation: masks(z.strictObject({ ...common, minDb: flatOrSloped(decibels), pairs })),
    returnLoss: masks(z.strictObject({ ...common, minDb: flatOrSloped(decibels), elements })),
    efficiency: masks(z.strictObject({ ...common, min: quantity('', z.number().positive().max(1)), elements })),
    departure: masks(
      z.strictObject({ ...common, max: flatOrSloped(quantity('', z.number().positive().max(2))), pairs }),
    ),
  })
  .transform(({ format: _, ...kinds }) =>
    Object.entries(kinds).flatMap(([kind, given]) =>
      [given ?? []].flat().map((mask, at): Limit => {
        const bound = 'minDb' in mask ? mask.minDb : 'min' in mask ? mask.min : mask.max;
        return {
          kind: kind as LimitKind,
          key: Array.isArray(given) ? `${kind}[${at}]` : kind,
          name: mask.name,
          band: mask.band,
          bound: Array.isArray(bound) ? bound : [bound, bound],
          entries:
            'pairs' in mask ? mask.pairs : 'elements' in mask ? mask.elements?.map((one) => [one, one]) : undefined,
        };
      }),
    ),
  )
  .refine(
    (limits) => limits.length > 0,
    'holds no limit, so nothing could fail. Add isolation, returnLoss, efficiency or departure',
  );

export function readLimits(path: string): Limits {
  return { file: path, limits: readConfig(path, limitsSchema) };
}
