import { z } from 'zod';
import { readQuantity } from '../io/quantity.ts';

type Schema = z.core.$ZodType;
export type KeyPath = PropertyKey[];

/** The command line's words for keys that carry a unit. */
const FLAG_SPELLINGS = new Map([
  ['volume', 'volumeM3'],
  ['decaytime', 'decayTimeS'],
]);

export const folded = (word: string) => word.toLowerCase().replace(/[-_\s]/g, '');

export const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The plain schemas that may meet a value, under any wrappers and unions. */
function alternatives(schema: Schema): Schema[] {
  if (schema instanceof z.ZodUnion) return schema.options.flatMap(alternatives);
  if (schema instanceof z.ZodPipe) return alternatives(schema.in instanceof z.ZodTransform ? schema.out : schema.in);
  const { def } = schema._zod;
  return 'innerType' in def ? alternatives(def.innerType as Schema) : [schema];
}

function wordsOf(schema: Schema): unknown[] {
  if (schema instanceof z.ZodEnum) return schema.options;
  return schema instanceof z.ZodLiteral ? [...schema.values] : [];
}

/** Of a union's objects, those whose literal keys (`kind: hardware`) agree with the value. */
function shapesFor(value: Record<string, unknown>, schemas: Schema[]): Record<string, Schema>[] {
  const shapes = schemas.filter((schema) => schema instanceof z.ZodObject).map(({ shape }) => shape);
  const agreeing = shapes.filter((shape) =>
    Object.entries(value).every(([key, word]) => {
      const field = Object.hasOwn(shape, key) ? shape[key] : undefined;
      return !(field instanceof z.ZodLiteral) || wordsOf(field).some((w) => folded(`${w}`) === folded(`${word}`));
    }),
  );
  return agreeing.length > 0 ? agreeing : shapes;
}

function respellScalar(value: unknown, schemas: Schema[]): unknown {
  const takes = (type: string) => schemas.some((schema) => schema._zod.def.type === type);
  const words = schemas.flatMap(wordsOf);
  if (words.includes(value)) return value;
  if (typeof value === 'number') return takes('string') && !takes('number') ? String(value) : value;
  if (typeof value !== 'string') return value;
  const word = words.find((candidate) => folded(String(candidate)) === folded(value));
  if (word !== undefined) return word;
  if (takes('string')) return value;
  if (takes('boolean') && /^(true|yes|on|false|no|off)$/i.test(value)) return /^(true|yes|on)$/i.test(value);
  const number = takes('number') ? readQuantity(value, '') : undefined;
  return typeof number === 'number' && !value.includes('%') ? number : value;
}

/**
 * Rewrites keys and fixed words to the schema's own spelling, whatever their case, hyphens and underscores, and
 * quoted numbers to numbers. It also notes the keys known at each place, for suggestions.
 */
export function respell(root: unknown, schema: Schema) {
  const knownKeys = new Map<string, string[]>();
  const repeated: KeyPath[] = [];

  function walk(value: unknown, candidates: Schema[], path: KeyPath): unknown {
    const schemas = candidates.flatMap(alternatives);
    if (schemas.length === 0) return value;
    if (Array.isArray(value)) {
      const itemOf = (list: Schema, at: number) => {
        if (list instanceof z.ZodArray) return [list.element];
        return list instanceof z.ZodTuple ? list.def.items.slice(at, at + 1) : [];
      };
      return value.map((item, at) =>
        walk(
          item,
          schemas.flatMap((list) => itemOf(list, at)),
          [...path, at],
        ),
      );
    }
    if (!isMapping(value)) return respellScalar(value, schemas);
    const shapes = shapesFor(value, schemas);
    const records = schemas.filter((record) => record instanceof z.ZodRecord);
    if (shapes.length + records.length === 0) return value;
    const known = [...shapes.flatMap(Object.keys), ...records.flatMap(({ keyType }) => wordsOf(keyType).map(String))];
    knownKeys.set(path.join('.'), known);
    const entries = new Map<string, unknown>();
    for (const [written, child] of Object.entries(value)) {
      const meant = folded(FLAG_SPELLINGS.get(folded(written)) ?? written);
      const key = known.includes(written) ? written : (known.find((name) => folded(name) === meant) ?? written);
      if (entries.has(key)) repeated.push([...path, key]);
      const fields = shapes.filter((shape) => Object.hasOwn(shape, key)).map((shape) => shape[key]);
      entries.set(key, walk(child, [...fields, ...records.map(({ valueType }) => valueType)], [...path, key]));
    }
    return Object.fromEntries(entries);
  }

  return { value: walk(root, [schema], []), knownKeys, repeated };
}
