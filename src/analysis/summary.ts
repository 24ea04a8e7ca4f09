import { arrayFigures } from '../core/array/figures.ts';
import { type Warning, ZcorrError } from '../core/errors.ts';
import type { Estimate, Estimator, EstimatorSetup } from '../core/estimators/estimate.ts';
import { estimatorFor } from '../core/estimators/table.ts';
import { directPath } from '../core/gain/path.ts';
import { allPairs, traceOf } from '../core/network/pairs.ts';
import type { Steps } from '../core/steps.ts';
import { formatSi } from '../core/units.ts';
import type { AnalysisOptions } from '../formats/config/options.ts';
import { VERSION } from '../formats/io/package-info.ts';
import type { RecordingSetup } from '../formats/record/recording.ts';
import { RESULT_FORMAT, type ResultSummary } from '../formats/result/result.ts';

/** The summary has to fit one MQTT message beside a matrix. Every pair is in the other files. */
const LISTED_PAIRS = 120;

export interface SummaryContext {
  recording: RecordingSetup;
  setup: EstimatorSetup;
  options: AnalysisOptions;
  inputs: string[];
}

export function* summarize(estimate: Estimate, context: SummaryContext): Steps<ResultSummary> {
  const { recording, setup, options, inputs } = context;
  const { frequencyHz } = estimate;
  const estimator = estimatorFor(options, setup.loadStates.length);
  yield* checkFinite(estimate, recording.source);
  const figures = yield* arrayFigures(estimate, options.weights, options.feeds ? undefined : setup.efficiency);
  const [strongest] = figures.pairs;
  const path =
    strongest?.upperBound === false
      ? directPath(traceOf(estimate.impedanceOhm, strongest.i - 1, strongest.j - 1), frequencyHz)
      : undefined;
  return {
    format: RESULT_FORMAT,
    estimator: estimator.name,
    positions: estimate.positions,
    independentPositions: estimate.independentPositions,
    expectedError: Number.isFinite(estimate.expectedError) ? estimate.expectedError : undefined,
    band: { lowHz: frequencyHz[0], highHz: frequencyHz[frequencyHz.length - 1], points: frequencyHz.length },
    elements: figures.elements.map((element, i) => ({ name: setup.elementNames[i], ...element })),
    pairs: figures.pairs.slice(0, LISTED_PAIRS),
    directPath: path && { i: strongest.i, j: strongest.j, ...path },
    chamber: { ...estimate.chamber, volumeM3: options.volumeM3 },
    diagnostics: estimate.diagnostics,
    warnings: distinctWarnings([...recording.warnings, ...estimate.warnings, ...figures.warnings]),
    provenance: {
      software: `zcorr ${VERSION}`,
      createdAt: new Date().toISOString(),
      inputs,
      origin: recording.origin,
      elementsTransmitted: recording.reads === 'network',
      referencePlane: options.feeds ? 'antenna terminals' : 'measurement ports',
      settings: JSON.parse(JSON.stringify(options, withoutTables)),
      assumed: assumptions(estimate, estimator, options),
    },
  };
}

export function distinctWarnings(warnings: Warning[]): Warning[] {
  return [...new Map(warnings.map((warning) => [`${warning.code} ${warning.message}`, warning])).values()];
}

function withoutTables(_key: string, value: unknown): unknown {
  const isTable = typeof value === 'object' && value !== null && 'frequencyHz' in value;
  return isTable ? `a table of ${(value.frequencyHz as number[]).length} frequencies` : value;
}

function assumptions({ radiationEfficiency }: Estimate, { correlates }: Estimator, options: AnalysisOptions): string[] {
  const usesSource = correlates ? !options.sphere : radiationEfficiency !== undefined;
  return [
    ...(correlates && !options.efficiency ? ["The elements' radiation efficiency is 1."] : []),
    ...(usesSource && options.sourceEfficiency === undefined ? ["The source's radiation efficiency is 1."] : []),
  ];
}

/** The last guard: no output ever holds NaN. */
function* checkFinite({ impedanceOhm, frequencyHz }: Estimate, source: string): Steps<void> {
  const { re, im, elements, points } = impedanceOhm;
  for (const [pair, [i, j]] of allPairs(elements).entries()) {
    for (let k = 0; k < points; k++) {
      if (Number.isFinite(re[pair * points + k] + im[pair * points + k])) continue;
      throw new ZcorrError(
        'no-estimate',
        `${source}: Z(${i + 1},${j + 1}) cannot be computed at ${formatSi(frequencyHz[k], 'Hz', 7)}. ` +
          'Check the sweeps there for a dead source or channel, or leave it out with --band.',
      );
    }
    yield;
  }
}
