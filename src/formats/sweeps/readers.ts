import type { Warning } from '../../core/errors.ts';
import type { Network } from '../../core/network/network.ts';
import { checkEnding } from '../io/file-ending.ts';
import { scanFile } from '../io/line-scanner.ts';
import { readAnalyserCsv, sParameterName } from './csv/analyser.ts';
import { findTraceHeader, type TraceNamer } from './csv/traces.ts';
import { portsInName, readTouchstone } from './touchstone/reader.ts';

export const hasTouchstoneName = (path: string) => portsInName(path) !== undefined || /\.(ts|snp)$/i.test(path);
export const hasTableName = (path: string) => /\.[ct]sv$/i.test(path);

export function hasTraceHeader(path: string, nameOf: TraceNamer): boolean {
  return scanFile(path, (scanner) => findTraceHeader(scanner, nameOf) !== undefined);
}

/** A Touchstone or analyser CSV file, as S on 50 Ω. Its name says which it is, or failing that its header. */
export function readNetwork(path: string): Network & { warnings: Warning[] } {
  const isTable = hasTableName(path) || (!hasTouchstoneName(path) && hasTraceHeader(path, sParameterName));
  const network = scanFile(path, isTable ? readAnalyserCsv : readTouchstone);
  network.warnings.push(...checkEnding(path));
  return network;
}
