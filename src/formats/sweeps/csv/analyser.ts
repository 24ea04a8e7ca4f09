import { type Warning, ZcorrError } from '../../../core/errors.ts';
import type { Network } from '../../../core/network/network.ts';
import type { LineScanner } from '../../io/line-scanner.ts';
import { checkSweepSize } from '../../io/size-limits.ts';
import { type ColumnPair, gatherTraces } from '../sweep-values.ts';
import { readTraces, type TraceNamer } from './traces.ts';

const S_PARAMETER = /(?<![a-z])s([cds]{2})?[([]?(?:(\d{1,3})[_,](\d{1,3})|(\d)(\d)|(\d\d)(\d\d))(?!\d)/;
const MIXED_MODE = 'mixed-mode';
export const NETWORK_COLUMNS = 'Frequency,S11_Real,S11_Imaginary';

/** S21, S(2,1), S2_1 and S0201 all become "2,1". */
export const sParameterName: TraceNamer = (heading) => {
  const match = S_PARAMETER.exec(heading.replace(/^(re|im|db|mag|ang)(?=s\d)/, '$1 '));
  if (!match) return undefined;
  const ports = match.slice(2).filter((digits) => digits !== undefined);
  return [match[1] ? MIXED_MODE : ports.map(Number).join(), match.input.replace(match[0], ' ')];
};

const label = (i: number, j: number) => (i > 9 || j > 9 ? `S${i}_${j}` : `S${i}${j}`);

export function reciprocityWarning(path: string, missing: [number, number][]): Warning {
  const names = missing.slice(0, 6).map(([i, j]) => `${label(i, j)} = ${label(j, i)}`);
  return {
    code: 'reciprocity-assumed',
    message: `${path} holds only one direction, so reciprocity is assumed: ${names.join(', ')}${missing.length > 6 ? ', …' : ''}.`,
  };
}

/** A table with a frequency column and two columns for each S-parameter, taken to be on 50 Ω. */
export function readAnalyserCsv(scanner: LineScanner): Network & { warnings: Warning[] } {
  const { path } = scanner;
  const { rows, traces } = readTraces(scanner, sParameterName, NETWORK_COLUMNS);
  if (traces.delete(MIXED_MODE) && traces.size === 0) {
    throw new ZcorrError('mixed-mode', `${path} holds mixed-mode data. Export single-ended S-parameters.`);
  }
  const numbered = [...new Set([...traces.keys()].flatMap((name) => name.split(',').map(Number)))].sort(
    (a, b) => a - b,
  );
  const { frequencyHz } = rows;
  const ports = numbered.length;
  checkSweepSize(path, ports, frequencyHz.length);
  const mirrored: [number, number][] = [];
  const matrix: ColumnPair[] = [];
  for (const i of numbered) {
    for (const j of numbered) {
      const trace = traces.get(`${i},${j}`) ?? traces.get(`${j},${i}`);
      if (!trace) {
        throw new ZcorrError(
          'incomplete-sweep',
          `${path} lacks ${label(i, j)}. Export every port's reflection, and at least one direction between each pair.`,
        );
      }
      if (!traces.has(`${i},${j}`)) mirrored.push([i, j]);
      matrix.push(trace);
    }
  }
  const warnings = mirrored.length > 0 ? [reciprocityWarning(path, mirrored)] : [];
  if (ports > 1 && numbered.some((port, at) => port !== at + 1)) {
    const message = `${path} holds the analyser's ports ${numbered.join(', ')}, which count as ports 1 to ${ports} here.`;
    warnings.push({ code: 'ports-renumbered', message });
  }
  return { frequencyHz, ports, s: gatherTraces(path, rows, matrix), warnings };
}
