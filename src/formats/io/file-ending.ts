import { type Warning, ZcorrError } from '../../core/errors.ts';
import { readTail } from './text-file.ts';

export const DOUBTFUL_ENDING = 'no-final-line-break';

export function cutOff(path: string, evidence: string): ZcorrError {
  return new ZcorrError('cut-off-file', `${path} is cut off: ${evidence}. Copy or save it again.`);
}

/** A file's last whole lines. Dropping the zero bytes is enough to read numbers in UTF-16. */
export function lastLines(path: string, bytes = 4096): string[] {
  const tail = readTail(path, bytes);
  const lines = tail
    .toString('latin1')
    .replaceAll('\0', '')
    .split(/\r\n|\r|\n/);
  return tail.length === bytes && lines.length > 2 ? lines.slice(1) : lines;
}

export const endsInLineBreak = (path: string) => lastLines(path, 8).at(-1) === '';

/** Without its sign; 0 if the line does not end in a number. */
function lastNumberWidth(line: string): number {
  if (!/^\s*[-+.\d][^!#]*$/.test(line)) return 0;
  const last =
    line
      .slice(-40)
      .split(/[\s;]/.test(line.trim()) ? /[\s;]|,(?=.*\.)/ : ',')
      .at(-1) ?? '';
  return /^[+-]?[\d.]/.test(last) ? last.replace(/^[+-]/, '').length : 0;
}

/**
 * A cut in a file's last number leaves a valid number behind, but one that is shorter than those above it and has no
 * line break after it. That is proof where the numbers have a fixed width, and otherwise only a suspicion.
 */
export function checkEnding(path: string): Warning[] {
  if (endsInLineBreak(path)) return [];
  const lines = lastLines(path);
  const last = lastNumberWidth(lines.pop() ?? '');
  const above = lines.map((line) => lastNumberWidth(line.trimEnd())).filter((width) => width > 0);
  if (last === 0 || above.every((width) => width <= last)) return [];
  if (above.length >= 5 && above.every((width) => width === above[0] && width >= 6)) {
    throw cutOff(path, 'it ends in the middle of a number');
  }
  const message = `${path} ends without a line break, so its last number may be cut short. If it is whole, add one.`;
  return [{ code: DOUBTFUL_ENDING, message }];
}
