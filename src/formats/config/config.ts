import { distance } from 'fastest-levenshtein';
import { z } from 'zod';
import { ZcorrError } from '../../core/errors.ts';
import type { Band } from '../../core/math/grid.ts';
import { readBand, readQuantity } from '../io/quantity.ts';
import { quoted } from '../io/text-file.ts';
import { folded, isMapping, type KeyPath, respell } from './spelling.ts';
import { readYaml } from './yaml-file.ts';

export { readYaml };

type Issue = z.core.$ZodIssue;

const LISTED_PROBLEMS = 30;
const TYPE_NAMES: Record<string, string> = {
  object: 'a mapping of keys to values',
  record: 'a mapping of keys to values',
  array: 'a list',
  tuple: 'a list',
  string: 'text',
  int: 'a whole number',
  number: 'a finite number',
  boolean: 'true or false',
};

/** A number in the base unit, or text such as "2.4 GHz". `range` bounds it: `quantity('Hz', z.number().positive())`. */
export function quantity(unit: string, range: z.ZodNumber = z.number()) {
  return z
    .union([z.number(), z.string()])
    .transform((value, context) => (typeof value === 'number' ? value : orIssue(readQuantity(value, unit), context)))
    .pipe(range);
}

function orIssue<T>(found: T | string, context: z.core.$RefinementCtx): T {
  if (typeof found !== 'string') return found;
  context.addIssue({ code: 'custom', message: found });
  return z.NEVER;
}

const bandEdge = quantity('Hz', z.number().min(0));

/** "150M:350M", [low, high] or {lowHz, highHz}. */
export const bandSchema = z
  .union([z.string(), z.tuple([bandEdge, bandEdge]), z.strictObject({ lowHz: bandEdge, highHz: bandEdge })])
  .transform((band, context): Band => {
    if (typeof band === 'string') return orIssue(readBand(band), context);
    const [lowHz, highHz] = Array.isArray(band) ? band : [band.lowHz, band.highHz];
    const rising = highHz > 0 && highHz >= lowHz;
    return orIssue(rising ? { lowHz, highHz } : 'must go from a low frequency to a higher one', context);
  });

/** The optional `format` key of a stored file. */
export function formatVersion(newest: number) {
  const error = `was written for a newer zcorr: this one reads up to format ${newest}. Upgrade zcorr`;
  return z.int().min(1).max(newest, { error }).optional();
}

export function readConfig<S extends z.ZodType>(path: string, schema: S): z.output<S> {
  return checkConfig(readYaml(path), schema, path);
}

/** Validates a value, and throws one `invalid-config` error that lists every problem with its key. */
export function checkConfig<S extends z.ZodType>(value: unknown, schema: S, label: string): z.output<S> {
  const spelt = respell(value, schema);
  const parsed = schema.safeParse(spelt.value, { error: plainWords });
  if (parsed.success && spelt.repeated.length === 0) return parsed.data;
  const issues = (parsed.error?.issues ?? []).flatMap(likeliest);
  // A newer format explains every other complaint.
  const newer = issues.filter(({ code, path }) => code === 'too_big' && path.join() === 'format');
  const problems = [
    ...spelt.repeated.map((path) => `${keyName(path)}: is given twice, in different spellings`),
    ...(newer.length > 0 ? newer : issues).flatMap((issue) => describe(issue, spelt.knownKeys)),
  ];
  if (problems.length === 1) throw new ZcorrError('invalid-config', `${label}: ${problems[0]}`);
  const lines = problems.slice(0, LISTED_PROBLEMS);
  if (problems.length > lines.length) lines.push(`and ${problems.length - lines.length} more`);
  throw new ZcorrError('invalid-config', `${label} has ${problems.length} problems:\n  ${lines.join('\n  ')}`);
}

/** The known word that a mistyped one was probably meant to be. */
export function nearest(word: string, known: string[]): string | undefined {
  const typed = folded(word).slice(0, 64);
  const gap = (name: string) => {
    if (typed.length > 2 && folded(name).startsWith(typed)) return 1;
    const withoutUnit = name.replace(/(?<=...)[A-Z][a-z\d]{0,2}$/, '');
    return Math.min(distance(typed, folded(name)), distance(typed, folded(withoutUnit)));
  };
  const [best] = known.toSorted((a, b) => gap(a) - gap(b));
  return best !== undefined && gap(best) <= Math.max(2, typed.length / 3) ? best : undefined;
}

export function keyName(path: KeyPath): string {
  const parts = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key).slice(0, 64)}`));
  return parts.join('').replace(/^\./, '');
}

function shown(value: unknown): string {
  if (typeof value === 'string') return quoted(value);
  if (Array.isArray(value)) return 'a list';
  return isMapping(value) ? 'a mapping' : String(value);
}

function mustBe(wanted: string, input: unknown): string {
  if (input === undefined) return 'is missing';
  return input === null ? 'has no value' : `must be ${wanted}, not ${shown(input)}`;
}

function oneOf(words: readonly unknown[], input: unknown): string {
  const near = typeof input === 'string' ? nearest(input, words.map(String)) : undefined;
  const problem = mustBe(`${words.length > 1 ? 'one of ' : ''}${words.join(', ')}`, input);
  return near ? `${problem}; did you mean "${near}"?` : problem;
}

/** Used wherever a schema has no message of its own. */
function plainWords(issue: z.core.$ZodRawIssue): string | undefined {
  const { input } = issue;
  if (issue.code === 'invalid_type') return mustBe(TYPE_NAMES[issue.expected] ?? issue.expected, input);
  if (issue.code === 'invalid_value') return oneOf(issue.values, input);
  if (issue.code === 'invalid_union' && issue.discriminator && isMapping(input) && Array.isArray(issue.options)) {
    return oneOf(issue.options, input[issue.discriminator]);
  }
  if (issue.code === 'invalid_union') {
    const types = issue.errors.flat().flatMap((inner) => (inner.code === 'invalid_type' ? [inner.expected] : []));
    const names = new Set(types.map((type) => TYPE_NAMES[type] ?? type));
    return mustBe([...names].join(' or ') || 'of another form', input);
  }
  if (issue.code !== 'too_small' && issue.code !== 'too_big') return undefined;
  const [closed, open] = issue.code === 'too_small' ? ['at least', 'above'] : ['at most', 'below'];
  const bound = `${issue.inclusive === false ? open : closed} ${issue.code === 'too_small' ? issue.minimum : issue.maximum}`;
  if (typeof input === 'number') return mustBe(bound, input);
  return `must have ${bound} ${typeof input === 'string' ? 'character(s)' : 'item(s)'}`;
}

/** Of a union's complaints, those of the form that the user came closest to. */
function likeliest(issue: Issue): Issue[] {
  if (issue.code !== 'invalid_union') return [issue];
  const wrongForm = ({ code, path }: Issue) =>
    path.length === 0 && ['invalid_type', 'invalid_value', 'invalid_union'].includes(code);
  const cost = (issues: Issue[]) =>
    issues.reduce((sum, inner) => sum + (inner.code === 'unrecognized_keys' ? 2 * inner.keys.length : 1), 0);
  const [best] = issue.errors
    .map((issues) => issues.flatMap(likeliest))
    .filter((issues) => !issues.some(wrongForm))
    .sort((a, b) => cost(a) - cost(b));
  return best?.map((inner) => ({ ...inner, path: [...issue.path, ...inner.path] })) ?? [issue];
}

function describe(issue: Issue, knownKeys: Map<string, string[]>): string[] {
  if (issue.code !== 'unrecognized_keys') {
    const message = issue.code === 'invalid_key' ? issue.issues[0].message : issue.message;
    return [issue.path.length > 0 ? `${keyName(issue.path)}: ${message}` : message];
  }
  const known = [...new Set(knownKeys.get(issue.path.join('.')))];
  return issue.keys.map((key, at) => {
    const name = keyName([...issue.path, key]);
    if (known.includes(key)) return `${name}: does not go with the other keys here`;
    const near = at < LISTED_PROBLEMS ? nearest(key, known) : undefined;
    return `${name}: unknown key; ${near ? `did you mean "${near}"?` : `the keys here are ${known.join(', ')}`}`;
  });
}
