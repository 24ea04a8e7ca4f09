import type { Network } from '../../../core/network/network.ts';
import type { Steps } from '../../../core/steps.ts';
import { replaceFile } from '../../io/durable.ts';
import { oneLine } from '../../io/plain-text.ts';
import { type TextOutput, textPieces } from '../../io/text-output.ts';

const PAIRS_A_LINE = 4;

/** Touchstone 1.1, `# Hz S RI R 50`, from a network that arrives in consecutive parts. */
export function* touchstoneSteps(
  out: TextOutput,
  parts: Iterable<Network>,
  comments: string[],
  digits: number,
): Steps<void> {
  out.text(`${comments.map((comment) => `! ${oneLine(comment)}\n`).join('')}# Hz S RI R 50\n`);
  for (const { frequencyHz, ports, s } of parts) {
    for (let k = 0; k < frequencyHz.length; k++) {
      out.ascii(String(frequencyHz[k]));
      for (let i = 0; i < ports; i++) {
        for (let j = 0; j < ports; j++) {
          // A two-port alone goes by columns and on one line; larger ones start a line for each row.
          const at = k * ports * ports + (ports === 2 ? j * ports + i : i * ports + j);
          out.ascii(ports > 2 && j % PAIRS_A_LINE === 0 && i + j > 0 ? '\n ' : ' ');
          out.number(s.re[at], digits);
          out.ascii(' ');
          out.number(s.im[at], digits);
        }
      }
      out.ascii('\n');
      yield;
    }
  }
}

/** With 14 digits. The file appears whole or not at all, and replaces any that is there. */
export function writeTouchstone(path: string, network: Network, comments: string[] = []): Promise<void> {
  const content = textPieces((out) => touchstoneSteps(out, [network], comments, 14));
  return replaceFile(path, content);
}
