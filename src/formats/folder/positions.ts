import { join, parse } from 'node:path';
import { type Warning, ZcorrError } from '../../core/errors.ts';
import { listSome } from '../../core/units.ts';
import { lastLines } from '../io/file-ending.ts';
import type { SweepKind } from '../sweeps/readers.ts';
import { digestOf, readFolderSweep } from './sweep.ts';

/** One folder's sweeps, in natural order. */
export interface Series {
  directory: string;
  names: string[];
}

/** The digits of a file's last line of data. Sweeps that differ here differ, whatever their comments and encoding. */
function lastDigits(path: string): string {
  const line = lastLines(path).findLast((text) => /^[\s"]*[-+.\d]/.test(text)) ?? '';
  return line.split('!')[0].replace(/\D/g, '').slice(-100);
}

function groupsOf(names: string[], keyOf: (name: string) => string): string[][] {
  const groups = new Map<string, string[]>();
  for (const name of names) {
    const key = keyOf(name);
    if (!groups.get(key)?.push(name)) groups.set(key, [name]);
  }
  return [...groups.values()].filter((group) => group.length > 1);
}

/**
 * Maps each copy to its original, which is the one with the shorter name. Copies agree in every key, and a later key is
 * asked only of those that agree so far.
 */
export function copiesIn({ directory, names }: Series, keys: ((name: string) => string)[], warnings: Warning[]) {
  const alike = keys
    .reduce((groups, keyOf) => groups.flatMap((suspects) => groupsOf(suspects, keyOf)), [names])
    .map((group) => group.sort((a, b) => a.length - b.length));
  if (alike[0]?.length === names.length) {
    throw new ZcorrError(
      'stirrer-stuck',
      `All ${names.length} sweeps in ${directory} are identical: the stirrer did not move, or the analyser did not ` +
        'sweep again. Check both, and measure again.',
    );
  }
  const copies = new Map(alike.flatMap(([original, ...others]) => others.map((copy) => [copy, original])));
  const pairs = [...copies].map(([copy, original]) => `${copy} repeats ${original}`);
  const message = `In ${directory}, ${listSome(pairs)}. A sweep counts once; if it is no stray copy, check the stirrer and the trigger.`;
  if (copies.size > 0) warnings.push({ code: 'duplicate-sweep', message });
  return copies;
}

/** Of the numbers in the names, those that change from file to file: "ant2_pos07" among its like gives "7". */
function labelsOf(names: string[]): string[] {
  const numbers = names.map((name) => (parse(name).name.match(/\d+/g) ?? []).map(Number));
  const changing = new Set(numbers.flatMap((own) => [...own.keys()].filter((at) => own[at] !== numbers[0][at])));
  return numbers.map((own) => own.filter((_, at) => changing.has(at)).join());
}

/** Files are paired by their order. Where the folders share a numbering, a gap in one would shift every later pair. */
function mismatch(series: Series[]): string | undefined {
  const [first, ...rest] = series.map((one) => ({ ...one, labels: labelsOf(one.names) }));
  for (const other of rest) {
    for (const [a, b] of [
      [first, other],
      [other, first],
    ]) {
      const known = new Set(b.labels);
      const lonely = a.names.filter((_, at) => !known.has(a.labels[at]));
      if (lonely.length > 0 && lonely.length < a.names.length) {
        return `${b.directory} has nothing to match ${listSome(lonely)} in ${a.directory}`;
      }
    }
    if (other.names.length !== first.names.length) {
      return `${other.directory} holds ${other.names.length} sweep(s), but ${first.directory} holds ${first.names.length}`;
    }
  }
  return undefined;
}

/** The paths at each position, one from each series. A position that holds a copy of another's sweep is left out. */
export function pairPositions(listed: Series[], kind: SweepKind, warnings: Warning[]): string[][] {
  const copies = listed.map((one) => {
    const glance = (name: string) => lastDigits(join(one.directory, name));
    const digest = (name: string) => digestOf(readFolderSweep(join(one.directory, name), kind));
    return copiesIn(one, [glance, digest], warnings);
  });
  const distinct = listed.map(({ directory, names }, at) => ({
    directory,
    names: names.filter((name) => !copies[at].has(name)),
  }));
  const series = mismatch(listed) ? distinct : listed;
  const problem = mismatch(series);
  if (problem) {
    throw new ZcorrError(
      'position-mismatch',
      `${problem}. Every sub-folder needs one sweep for each position, numbered alike.`,
    );
  }
  return series[0].names
    .map((_, k) => series.map(({ names }) => names[k]))
    .filter((names) => names.every((name, at) => !copies[at].has(name)))
    .map((names) => names.map((name, at) => join(series[at].directory, name)));
}
