import { createHash } from 'node:crypto';
import type { Warning } from '../../core/errors.ts';
import type { Network } from '../../core/network/network.ts';
import { reciprocityWarning } from '../sweeps/csv/analyser.ts';
import { readSweep, type Sweep, type SweepKind } from '../sweeps/readers.ts';

/** One file of a folder. */
export type FolderSweep = Sweep & { path: string };

export const readFolderSweep = (path: string, kind: SweepKind) => folderSweep(path, readSweep(path, kind));

export function folderSweep(path: string, sweep: Sweep): FolderSweep {
  if ('s' in sweep) sweep.warnings.push(...fillUnmeasured(path, sweep));
  return { path, ...sweep };
}

/** The same for sweeps that hold the same numbers. */
export function digestOf(sweep: Sweep): string {
  const hash = createHash('sha256').update(sweep.frequencyHz);
  for (const { re, im } of 's' in sweep ? [sweep.s] : [sweep.voltages, sweep.sourceReflection])
    hash.update(re).update(im);
  return hash.digest('base64');
}

/** Analysers fill what they did not measure with zeros, or with −200 dB. */
const UNMEASURED = 1.0001e-10;

/** A chamber is reciprocal, so a direction that was not measured can be filled in. A reflection cannot. */
function fillUnmeasured(path: string, { ports, s: { re, im } }: Network): Warning[] {
  const stride = ports * ports;
  const isNil = (i: number, j: number) => {
    for (let at = i * ports + j; at < re.length; at += stride)
      if (Math.hypot(re[at], im[at]) > UNMEASURED) return false;
    return true;
  };
  const mirrored: [number, number][] = [];
  const unreflecting: number[] = [];
  for (let i = 0; i < ports; i++) {
    if (isNil(i, i)) unreflecting.push(i + 1);
    for (let j = 0; j < ports; j++) {
      if (!isNil(i, j) || isNil(j, i)) continue;
      mirrored.push([i + 1, j + 1]);
      for (let at = 0; at < re.length; at += stride) {
        re[at + i * ports + j] = re[at + j * ports + i];
        im[at + i * ports + j] = im[at + j * ports + i];
      }
    }
  }
  const warnings = mirrored.length > 0 ? [reciprocityWarning(path, mirrored)] : [];
  if (unreflecting.length === 0) return warnings;
  const message =
    `${path} has no reflection at port ${unreflecting.join(', ')}, as if it was not measured. The impedances are ` +
    'right only if that port is truly matched: measure the full S matrix.';
  return [...warnings, { code: 'reflection-missing', message }];
}
