import { ZcorrError } from '../../core/errors.ts';

/** Each is well above real use, and is checked before the memory that it guards is taken. */
export const SIZE_LIMITS = {
  ports: 129,
  points: 250_000,
  /** Complex values in one sweep: ports² × points. */
  values: 10_000_000,
  sweepBytes: 512 * 2 ** 20,
  lineBytes: 2 ** 20,
  filesInFolder: 100_000,
  yamlBytes: 256 * 2 ** 10,
  yamlDepth: 32,
  yamlAliases: 1000,
  /** With every alias written out. */
  yamlValues: 100_000,
} as const;

export function tooLarge(where: string, what: string, remedy: string): ZcorrError {
  return new ZcorrError('too-large', `${where} is over the limit of ${what}. ${remedy}`);
}

export function checkSweepSize(path: string, ports: number, points: number): void {
  if (ports > SIZE_LIMITS.ports) throw tooLarge(path, `${SIZE_LIMITS.ports} ports`, 'Export fewer ports.');
  if (points > SIZE_LIMITS.points) throw tooLarge(path, `${SIZE_LIMITS.points} frequencies`, 'Split the band.');
  if (ports * ports * points > SIZE_LIMITS.values) {
    throw tooLarge(path, `${SIZE_LIMITS.values} values (ports² × frequencies)`, 'Split the band.');
  }
}
