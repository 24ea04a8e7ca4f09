import { sampleCurve } from '../../../core/grid.ts';
import type { Agreement, Comparison, PairSummary, ResultSummary } from '../../../formats/result.ts';
import type { ResultData } from '../../view/report-data.ts';
import { card, facts, note, originMeaning, table } from '../parts/blocks.ts';
import { chart, FREQUENCY } from '../parts/chart.ts';
import { type Child, h, set } from '../parts/dom.ts';
import { bandText, count, digits, entryName, fixed, given, percent, si, timeText, withSigma } from '../parts/format.ts';
import { COLOURS } from '../parts/palette.ts';
import type { Value } from '../parts/value.ts';
import { type Cell, pairName } from './heat-map.ts';

const LISTED_PAIRS = 6;

const cellButton = (cell: Cell, selected: Value<Cell>) =>
  h('button', { type: 'button', class: 'link', click: () => selected.set(cell) }, entryName('S', ...cell));

export function couplingText({ couplingDb, couplingSigmaDb, upperBound }: PairSummary): string {
  if (upperBound) return `< ${fixed(couplingDb, 1)} dB`;
  return `${fixed(couplingDb, 1)}${couplingSigmaDb ? ` ± ${fixed(Math.max(0.1, 2 * couplingSigmaDb), 1)}` : ''} dB`;
}

export function pairTable({ pairs, elements }: ResultSummary, selected: Value<Cell>): Child {
  const names = elements.map((element) => element.name);
  const all = (names.length * (names.length - 1)) / 2;
  const listed = pairs.slice(0, LISTED_PAIRS);
  if (listed.length === 0) return undefined;
  const aside = note(
    listed.length < all && `${listed.length} of ${all.toLocaleString('en')} · `,
    'ECC: envelope correlation',
  );
  return card(
    'Strongest pairs',
    { name: 'pairs', aside },
    table(listed, [
      ['Pair', ({ i, j }) => set(cellButton([i - 1, j - 1], selected), { title: pairName(names, [i - 1, j - 1]) })],
      ['Band mean', couplingText],
      [
        'Least isolation',
        (pair) => [`${fixed(pair.isolationDb, 1)} dB `, h('small', {}, si(pair.isolationAtHz, 'Hz'))],
      ],
      ['ECC', (pair) => given(pair.envelopeCorrelation, (value) => fixed(value, 3))],
    ]),
  );
}

export function elementTable({ summary, efficiency }: ResultData, gridHz: Float64Array, selected: Value<Cell>): Child {
  const drawn = efficiency?.some(({ curve }) => typeof curve !== 'number') && efficiency.length <= COLOURS.length;
  const traces = (efficiency && drawn ? efficiency : []).map(({ curve }, at) => ({
    label: summary.elements[at].name,
    colour: COLOURS[at],
    dash: at > 0 ? [2 * at, 2] : undefined,
    x: gridHz,
    y: sampleCurve(curve, gridHz).map((share) => 100 * share),
  }));
  return card(
    'Elements',
    { name: 'elements' },
    table(summary.elements, [
      ['Element', ({ name }, at) => [cellButton([at, at], selected), ' ', name]],
      ['Return loss, band mean', (element) => given(element.returnLossDb, (db) => fixed(db, 1, ' dB'))],
      [
        'Radiation efficiency',
        (element) => given(element.radiationEfficiency, (share) => withSigma(share, element.radiationEfficiencySigma)),
      ],
      ['Worst active reflection', (element) => given(element.activeReflectionDb, (db) => fixed(db, 1, ' dB'))],
    ]),
    drawn &&
      chart({
        title: 'Radiation efficiency',
        x: FREQUENCY,
        y: { label: 'Efficiency', unit: '%', fromZero: true },
        traces,
        heightPx: 150,
      }),
  );
}

export function comparisonTable({ reference, self, mutual }: Comparison): HTMLElement {
  const rows: [string, Agreement | undefined][] = [
    ['Mutual, resistance', mutual?.real],
    ['Mutual, reactance', mutual?.imaginary],
    ['Self, resistance', self.real],
    ['Self, reactance', self.imaginary],
  ];
  return card(
    'Against the reference',
    { name: 'comparison' },
    table(
      rows.filter(([, agreement]) => agreement),
      [
        ['Terms', ([label]) => label],
        ['Relative error', ([, agreement]) => percent(agreement?.relativeError)],
        ['Similarity', ([, agreement]) => fixed(agreement?.similarity, 3)],
      ],
    ),
    note(`Reference: ${reference}. Similarity is blind to scale, so read the error first.`),
  );
}

export const lines = (list: string[]) => list.length > 0 && list.map((line) => h('div', {}, line));

/** Settings keep the names that a plan gives them, so that they can be typed back in. */
function valueText(value: unknown): string {
  if (typeof value === 'number')
    return Math.abs(value) >= 1e6 ? value.toExponential().replace('+', '') : digits(value, 6);
  if (Array.isArray(value)) return value.map(valueText).join(', ');
  if (typeof value !== 'object' || value === null) return String(value);
  return Object.entries(value)
    .map(([key, inner]) => `${key}: ${valueText(inner)}`)
    .join(', ');
}

export const keyed = (values: object = {}): [string, Child][] =>
  Object.entries(values).map(([key, value]) => [key, valueText(value)]);

export function provenanceCard(summary: ResultSummary, plan?: object): HTMLElement {
  const { provenance, band } = summary;
  const group = (title: string, list: [string, Child][]) =>
    list.length > 0 && h('div', {}, h('h3', {}, title), facts(list));
  return card(
    'Settings and provenance',
    { name: 'provenance' },
    h(
      'div',
      { class: 'columns' },
      group('Provenance', [
        ['Data', originMeaning(provenance.origin)],
        ['Inputs', lines(provenance.inputs)],
        ['Run', summary.runId],
        ['Made', `${timeText(provenance.createdAt, true)} by ${provenance.software}`],
        ['Reference plane', `The ${provenance.referencePlane}, on 50 Ω`],
        ['Elements', provenance.elementsTransmitted ? 'Were driven by the analyser' : 'Only received'],
        ['Assumed', lines(provenance.assumed)],
      ]),
      h(
        'div',
        {},
        group('Analysis', [
          ['Estimator', summary.estimator],
          ['Sweep', `${bandText(band.lowHz, band.highHz)}, ${count(band.points, 'point')}`],
          ['Turntable', given(summary.turntableDeg, (angle) => `The matrix is that at ${digits(angle, 4)}°`)],
          ...keyed(provenance.settings),
        ]),
        group('Plan', keyed(plan)),
        group('Diagnostics', keyed(summary.diagnostics)),
      ),
    ),
  );
}
