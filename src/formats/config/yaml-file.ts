import { isScalar, Lexer, LineCounter, Parser, parseDocument, visit } from 'yaml';
import { messageOf, ZcorrError } from '../../core/errors.ts';
import { SIZE_LIMITS, tooLarge } from '../io/size-limits.ts';
import { quoted, readText } from '../io/text-file.ts';

const tooDeep = (path: string) => tooLarge(path, `${SIZE_LIMITS.yamlDepth} levels of nesting`, 'Check its brackets.');
const tooMany = (path: string) => tooLarge(path, `${SIZE_LIMITS.yamlValues} values`, 'Use fewer aliases.');

/** A YAML or JSON file in any common encoding, bounded in size, nesting and aliases. Comments alone give {}. */
export function readYaml(path: string): unknown {
  const text = readText(path, SIZE_LIMITS.yamlBytes).replaceAll('\u00a0', ' ');
  if (text.trim() === '')
    throw new ZcorrError('bad-yaml', `${path} is empty, as a failed save leaves it. Write {} if that is meant.`);
  checkNesting(path, text);
  const lines = new LineCounter();
  const invalid = (offset: number, problem: string) =>
    new ZcorrError('bad-yaml', `${path}, line ${lines.linePos(offset).line}: ${problem}.`);
  // The library's own check of repeated keys takes quadratic time.
  const document = parseDocument(text, {
    lineCounter: lines,
    merge: true,
    prettyErrors: false,
    stringKeys: true,
    uniqueKeys: false,
  });
  const [error] = [...document.errors, ...document.warnings];
  if (error) {
    throw invalid(error.pos[0], error.code === 'MULTIPLE_DOCS' ? 'a second document starts here' : error.message);
  }
  let aliases = 0;
  visit(document, {
    Alias() {
      if (++aliases > SIZE_LIMITS.yamlAliases) throw tooLarge(path, `${SIZE_LIMITS.yamlAliases} aliases`, 'Use fewer.');
    },
    Map(_, map) {
      const seen = new Set<unknown>();
      for (const { key } of map.items) {
        if (!isScalar(key)) continue;
        if (seen.has(key.value))
          throw invalid(key.range?.[0] ?? 0, `the key ${quoted(String(key.value))} is given twice`);
        seen.add(key.value);
      }
    },
  });
  let value: unknown;
  try {
    value = document.toJS({ maxAliasCount: SIZE_LIMITS.yamlAliases }) ?? {};
  } catch (cause) {
    throw /excessive/i.test(messageOf(cause))
      ? tooMany(path)
      : new ZcorrError('bad-yaml', `${path}: ${messageOf(cause)}.`);
  }
  checkExpansion(path, value);
  return value;
}

/** Before the document is built, which recurses. */
function checkNesting(path: string, text: string): void {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    Array.from(parser.next(lexeme));
    if (parser.stack.length > SIZE_LIMITS.yamlDepth + 2) throw tooDeep(path);
  }
}

/** Aliases can make a small file stand for a vast or endless value. */
function checkExpansion(path: string, root: unknown): void {
  let count = 0;
  const walk = (value: unknown, depth: number) => {
    if (depth > SIZE_LIMITS.yamlDepth) throw tooDeep(path);
    if (++count > SIZE_LIMITS.yamlValues) throw tooMany(path);
    if (typeof value === 'object' && value !== null) for (const child of Object.values(value)) walk(child, depth + 1);
  };
  walk(root, 0);
}
