import { type Warning, ZcorrError } from '../../../core/errors.ts';
import type { Terminated } from '../../../core/network/terminate.ts';
import { checkEnding } from '../../io/file-ending.ts';
import { scanFile } from '../../io/line-scanner.ts';
import { checkSweepSize } from '../../io/size-limits.ts';
import { gatherTraces } from '../sweep-values.ts';
import { readTraces, type TraceNamer } from './traces.ts';

export interface VoltageSweep extends Terminated {
  frequencyHz: Float64Array;
  elements: number;
  warnings: Warning[];
}

const EXAMPLE = 'Frequency,V1_Real,V1_Imaginary,Source_Real,Source_Imaginary';

export const voltageName: TraceNamer = (heading) => {
  const match = /(?<![a-z])(?:v[ _]?(\d+)|source)/.exec(heading);
  return match ? [match[1] ? `V${Number(match[1])}` : 'Source', heading.replace(match[0], ' ')] : undefined;
};

/** One position of a receive-only bench: each element's voltage per incident volt, and the source's reflection. */
export function readVoltages(path: string): VoltageSweep {
  return scanFile(path, (scanner) => {
    const { rows, traces } = readTraces(scanner, voltageName, EXAMPLE);
    const traceOf = (name: string) => {
      const trace = traces.get(name);
      if (trace) return trace;
      throw new ZcorrError(
        'incomplete-sweep',
        `${path} lacks the columns ${name}_Real and ${name}_Imaginary, or they are blank.`,
      );
    };
    const sourceReflection = gatherTraces(path, rows, [traceOf('Source')]);
    const elements = Math.max(1, traces.size - 1);
    checkSweepSize(path, elements + 1, 1);
    const voltages = gatherTraces(
      path,
      rows,
      Array.from({ length: elements }, (_, i) => traceOf(`V${i + 1}`)),
    );
    return { frequencyHz: rows.frequencyHz, elements, voltages, sourceReflection, warnings: checkEnding(path) };
  });
}
