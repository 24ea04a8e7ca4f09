import { type Dirent, existsSync, readdirSync } from 'node:fs';
import { join, parse, resolve } from 'node:path';
import { isCoded, type Warning, ZcorrError } from '../../core/errors.ts';
import { lastLines } from '../io/file-ending.ts';
import { SIZE_LIMITS, tooLarge } from '../io/size-limits.ts';
import { statOf, unreadable } from '../io/text-file.ts';
import { isResultFile, RESULT_FILES } from '../result/names.ts';
import { sParameterName } from '../sweeps/csv/analyser.ts';
import { voltageName } from '../sweeps/csv/voltages.ts';
import { hasTableName, hasTouchstoneName, hasTraceHeader } from '../sweeps/readers.ts';
import { portsInName } from '../sweeps/touchstone/reader.ts';

export type SweepKind = 'network' | 'voltages';

const stemOf = (name: string) => parse(name).name;
const sortKey = (name: string) =>
  stemOf(name)
    .toLowerCase()
    .replace(/\d+/g, (digits) => digits.padStart(24, '0'));

/** 2 before 10, whatever the letter case or the machine's locale. */
function naturalOrder(names: string[]): string[] {
  const keyed = names.map((name) => ({ name, key: `${sortKey(name)}\0${name}` }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ name }) => name);
}

export function listNames(names: string[]): string {
  return names.slice(0, 4).join(', ') + (names.length > 4 ? ` and ${names.length - 4} more` : '');
}

/** Without the hidden files, and the lock files of office programs. */
export function entriesOf(directory: string): { files: string[]; folders: string[] } {
  let entries: Dirent[];
  try {
    entries = readdirSync(directory, { withFileTypes: true }).filter(({ name }) => !/^(\.|~\$|__MACOSX$)/.test(name));
  } catch (error) {
    throw unreadable(directory, error);
  }
  if (entries.length > SIZE_LIMITS.filesInFolder) {
    throw tooLarge(directory, `${SIZE_LIMITS.filesInFolder} files`, 'Split it, and give analyze all the parts.');
  }
  const isFolder = (entry: Dirent) => {
    const path = join(directory, entry.name);
    return entry.isDirectory() || (entry.isSymbolicLink() && existsSync(path) && statOf(path).isDirectory());
  };
  const names = (folders: boolean) =>
    naturalOrder(entries.filter((entry) => isFolder(entry) === folders).map(({ name }) => name));
  return { files: names(false), folders: names(true) };
}

/** A file that cannot be read is no match here. It is reported if it turns out to be needed. */
function holds(probe: () => boolean): boolean {
  try {
    return probe();
  } catch (error) {
    if (isCoded(error) || (error instanceof Error && 'syscall' in error)) return false;
    throw error;
  }
}

const holdsTable = (path: string, kind: SweepKind) =>
  holds(() => hasTraceHeader(path, kind === 'network' ? sParameterName : voltageName));
const isSweepName = (name: string) => hasTouchstoneName(name) || hasTableName(name);
const endsInNumbers = (path: string) =>
  holds(() => lastLines(path, 512).filter((line) => /^[\d\s.,;eE+-]{12,}$/.test(line)).length > 1);

/** Sub-folders that hold what may be sweeps, and are not an earlier output. */
export function foldersWithSweeps(directory: string, folders: string[]): string[] {
  return folders.filter((name) =>
    holds(() => {
      const inside = readdirSync(join(directory, name));
      return (
        !inside.includes(RESULT_FILES.summary) && inside.some((file) => isSweepName(file) && !file.startsWith('.'))
      );
    }),
  );
}

export function ignoredWarning(directory: string, names: string[], why: string): Warning[] {
  if (names.length === 0) return [];
  return [{ code: 'file-ignored', message: `Left out of ${directory}, ${why}: ${listNames(names)}.` }];
}

/** The names of a folder's sweeps in natural order. What was left out, but could be meant as data, is warned of. */
export function listSweeps(directory: string, kind: SweepKind, knownFiles: Set<string>, warnings: Warning[]): string[] {
  const { files, folders } = entriesOf(directory);
  const candidates = files.filter((name) => !knownFiles.has(resolve(directory, name)));
  const inputs = candidates.filter((name) => !isResultFile(name));
  const touchstone = new Set(kind === 'network' ? inputs.filter(hasTouchstoneName) : []);
  const stems = new Set([...touchstone].map(stemOf));
  const others = inputs.filter((name) => !touchstone.has(name));
  const twins = new Set(others.filter((name) => hasTableName(name) && stems.has(stemOf(name))));
  const tables = new Set(
    others.filter(
      (name) => !twins.has(name) && /\.(csv|tsv|txt|dat)$/i.test(name) && holdsTable(join(directory, name), kind),
    ),
  );
  // A file named like the sweeps is one of them even if its header is lost, and so gets an error of its own.
  const pattern = (name: string) => name.toLowerCase().replace(/\d+/g, '0');
  const patterns = new Set([...tables].map(pattern));
  const sweeps = inputs.filter((name) => touchstone.has(name) || (!twins.has(name) && patterns.has(pattern(name))));
  const chosen = new Set(sweeps);
  const unread = others.filter(
    (name) => !chosen.has(name) && !twins.has(name) && (isSweepName(name) || endsInNumbers(join(directory, name))),
  );
  const nested = foldersWithSweeps(directory, folders);
  if (sweeps.length === 0) throw noSweeps(directory, kind, unread, nested);
  checkPortsInNames(directory, sweeps);
  warnings.push(
    ...ignoredWarning(
      directory,
      candidates.filter((name) => isResultFile(name) && isSweepName(name)),
      'as an earlier result',
    ),
    ...ignoredWarning(directory, [...twins], 'since a Touchstone file has the same name'),
    ...ignoredWarning(
      directory,
      unread,
      `as neither named nor headed like a sweep of ${kind === 'network' ? 'S-parameters' : 'voltages'}`,
    ),
    ...ignoredWarning(directory, nested, 'since sub-folders are not searched'),
  );
  return sweeps;
}

function noSweeps(directory: string, kind: SweepKind, unread: string[], nested: string[]): ZcorrError {
  let remedy =
    kind === 'network'
      ? 'It needs one Touchstone file, or one CSV file with columns such as Frequency,S11_Real,S11_Imaginary, a position.'
      : 'It needs one CSV file a position, with the columns Frequency,V1_Real,V1_Imaginary,…,Source_Real,Source_Imaginary.';
  if (unread.length > 0) remedy += ` Not recognised: ${listNames(unread)}.`;
  if (kind === 'network' && unread.some((name) => holdsTable(join(directory, name), 'voltages'))) {
    remedy = 'Voltage files need a campaign.yaml that gives their loads, and a sub-folder for each load state.';
  } else if (nested.length > 0) {
    remedy = `Give one of its sub-folders (${listNames(nested)}), or name them under elementFolders or loads in campaign.yaml.`;
  }
  return new ZcorrError('no-sweeps', `${directory} holds no sweeps. ${remedy}`);
}

function checkPortsInNames(directory: string, names: string[]): void {
  const counts = new Map<number, number>();
  for (const ports of names.map(portsInName)) if (ports) counts.set(ports, (counts.get(ports) ?? 0) + 1);
  if (counts.size < 2) return;
  const [[usual]] = [...counts].sort((a, b) => b[1] - a[1]);
  const odd = names.filter((name) => (portsInName(name) ?? usual) !== usual);
  throw new ZcorrError(
    'port-count',
    `${directory}: the sweeps have ${usual} ports, but not ${listNames(odd)}. Move what is not a position out of the folder.`,
  );
}
