import type { ResultSummary } from '../../../formats/result/result.ts';
import { openMatrix, type ResultData } from '../../view/report-data.ts';
import { card, note, tiles, warningList } from '../parts/blocks.ts';
import { type Child, div } from '../parts/dom.ts';
import { bandText, count, digits, entryName, fixed, percent, si } from '../parts/format.ts';
import { Value } from '../parts/value.ts';
import { decayCharts } from './decay-charts.ts';
import { entryView, type OtherRun } from './entry-view.ts';
import { gainView } from './gain-view.ts';
import { type Cell, heatMap } from './heat-map.ts';
import { provenanceCard } from './provenance.ts';
import { comparisonTable, couplingText, efficiencyCard, elementTable, pairTable } from './result-tables.ts';

/** Everything about one result, for the report and the dashboard alike. It opens on the worst coupling. */
export function resultView(data: ResultData, context: { otherRuns?(): OtherRun[]; plan?: object } = {}): Child {
  const { summary } = data;
  const view = openMatrix(data, data.matrix);
  const strongest = summary.pairs.at(0);
  const selected = new Value<Cell>(strongest ? [strongest.i - 1, strongest.j - 1] : [0, 0]);
  const markerHz = new Value(strongest?.isolationAtHz ?? (summary.band.lowHz + summary.band.highHz) / 2);
  const names = summary.elements.map((element) => element.name);
  return [
    headline(summary),
    warningList(summary.warnings),
    div(
      'matrix',
      names.length > 1 && div('stack', heatMap(view.levels(), names, selected, markerHz), pairTable(summary, selected)),
      entryView({ data, view, selected, markerHz, otherRuns: context.otherRuns ?? (() => []) }),
    ),
    data.gain && gainView(data.gain),
    div(
      'columns',
      elementTable(summary, selected),
      efficiencyCard(data, view.frequencyHz),
      summary.comparison && comparisonTable(summary.comparison),
    ),
    chamberCard(data),
    provenanceCard(summary, context.plan),
  ];
}

function headline(summary: ResultSummary): HTMLElement {
  const { band, chamber, independentPositions, elements } = summary;
  const strongest = summary.pairs.at(0);
  return tiles([
    strongest
      ? [
          'Strongest coupling',
          couplingText(strongest),
          `${entryName('S', strongest.i - 1, strongest.j - 1)}, band mean`,
        ]
      : ['Return loss', fixed(elements[0].returnLossDb, 1, ' dB'), 'mean over the band'],
    [
      'Expected error',
      percent(summary.expectedError),
      `${strongest ? 'mutual terms' : 'self term'}, ${summary.estimator}`,
    ],
    [
      'Positions',
      summary.positions.toLocaleString('en'),
      independentPositions === undefined ? undefined : `worth ${fixed(independentPositions, 0)} independent`,
    ],
    ['Band', bandText(band.lowHz, band.highHz), `${count(band.points, 'point')}, ${count(elements.length, 'element')}`],
    chamber.decayTimeS !== undefined && [
      'Decay time',
      si(chamber.decayTimeS, 's', 3),
      chamber.decayTimeGiven ? 'as given' : 'from the data, mid-band',
    ],
  ]);
}

function chamberCard({ summary: { chamber, band }, decay }: ResultData): Child {
  const { volumeM3, decayTimeS, kFactor, lowestUsableHz } = chamber;
  const figures = [
    volumeM3 && `volume ${digits(volumeM3)} m³`,
    decayTimeS && `Q ${digits(Math.PI * (band.lowHz + band.highHz) * decayTimeS)} at mid-band`,
    kFactor && `K-factor ${fixed(10 * Math.log10(kFactor), 1)} dB`,
    lowestUsableHz && `usable from ${si(lowestUsableHz, 'Hz', 3)}`,
  ].filter(Boolean);
  if (!decay && figures.length === 0) return undefined;
  return card(
    'Chamber',
    { name: 'chamber', aside: note(figures.join(' · ')) },
    decay ? div('charts three', decayCharts(decay)) : note('No decay was measured in these data.'),
  );
}
