import { messageOf } from '../../../core/errors.ts';
import { VERDICT_WORDS } from '../../../core/trust.ts';
import { whyNot } from '../../../formats/result/not-measured.ts';
import type { ResultSummary } from '../../../formats/result/result.ts';
import type { MatrixView } from '../../view/matrix-view.ts';
import { openMatrix, type ResultData, resultDataIn } from '../../view/report-data.ts';
import { card, note, notice } from '../parts/blocks.ts';
import { div, fill, h } from '../parts/dom.ts';
import { count, entryName } from '../parts/format.ts';
import { BLUE, ORANGE } from '../parts/palette.ts';
import type { Value } from '../parts/value.ts';
import { type Curve, entryCharts } from './entry-charts.ts';
import { type Cell, pairName } from './heat-map.ts';

/** Another result that can be laid over this one. */
export interface OtherRun {
  label: string;
  load(): Promise<ResultData>;
}

interface Overlay {
  label: string;
  view: MatrixView;
  /** Absent for the result's own reference. */
  summary?: ResultSummary;
}

export interface EntryViewParts {
  data: ResultData;
  view: MatrixView;
  selected: Value<Cell>;
  markerHz: Value<number>;
  otherRuns(): OtherRun[];
}

const MAX_REPORT_BYTES = 100e6;

export function entryView(parts: EntryViewParts): HTMLElement {
  const { data, view, selected, markerHz } = parts;
  const names = data.summary.elements.map((element) => element.name);
  const title = h('span');
  const charts = div('charts');
  const remarks = h('div');
  const pickers: HTMLSelectElement[] = ['Row', 'Column'].map((label) =>
    h(
      'select',
      { 'aria-label': label, change: () => selected.set([pickers[0].selectedIndex, pickers[1].selectedIndex]) },
      names.map((name, at) => h('option', {}, name === String(at + 1) ? name : `${at + 1}: ${name}`)),
    ),
  );
  let overlay: Overlay | undefined;

  function draw(): void {
    const cell = selected.get();
    const curves: Curve[] = [{ pen: { label: 'Result', colour: BLUE }, entry: view.entry(...cell) }];
    if (overlay)
      curves.push({ pen: { label: overlay.label, colour: ORANGE, dash: [5, 4] }, entry: overlay.view.entry(...cell) });
    for (const [at, picker] of pickers.entries()) picker.selectedIndex = cell[at];
    fill(
      title,
      entryName(whyNot(data.summary, 'coupling') ? 'Z' : 'S', ...cell),
      h('span', { class: 'subject' }, pairName(names, cell)),
    );
    fill(charts, entryCharts(curves, cell, markerHz, data.summary));
    const { frequencyHz, sigmaOhm } = curves[0].entry;
    fill(
      remarks,
      overlay?.summary && differences(data.summary, overlay.summary),
      note(
        sigmaOhm.re.some((sigma) => sigma > 0) ? 'Bands and ± are two sigma.' : 'This entry has no uncertainty.',
        data.summary.trust.untrustedBands && ' The grey parts of the band are not to be trusted.',
        frequencyHz.length < view.frequencyHz.length &&
          ` Thinned to ${frequencyHz.length} of ${count(view.frequencyHz.length, 'point')}, keeping the peaks and dips but not every ripple between them; impedance.csv has them all.`,
        h('span', { class: 'screen' }, ' Click a plot to move the marker, and drag to zoom.'),
      ),
    );
  }

  const problem = h('div');
  const chooser = overlayChooser(parts, (chosen, error) => {
    overlay = chosen;
    fill(problem, error && notice('bad', 'That cannot be overlaid.', error));
    draw();
  });
  selected.watch(charts, draw);
  const aside = div('controls', names.length > 1 && [h('span', { class: 'note' }, 'Cell'), pickers], chooser);
  return card(title, { name: 'entry', aside }, problem, charts, remarks);
}

function overlayChooser({ data, otherRuns }: EntryViewParts, choose: (overlay?: Overlay, error?: string) => void) {
  const select = h('select', { 'aria-label': 'Overlay' });
  const file = h('input', { type: 'file', accept: '.html', hidden: true });
  const options = new Map<HTMLOptionElement, () => Promise<Overlay | undefined>>();
  const open = async ({ label, load }: OtherRun): Promise<Overlay> => {
    const other = await load();
    const [mine, theirs] = [data, other].map(({ summary }) => summary.elements.length);
    if (mine !== theirs) throw new Error(`${label} has ${count(theirs, 'element')}, and this result has ${mine}.`);
    return { label, view: openMatrix(other, other.matrix), summary: other.summary };
  };
  const offer = (label: string, load: () => Promise<Overlay | undefined>) => {
    const option = [...options.keys()].find(({ text }) => text === label) ?? h('option', {}, label);
    if (!option.parentNode) select.insertBefore(option, browse);
    options.set(option, load);
    return option;
  };
  let turn = 0;
  const apply = async () => {
    const mine = ++turn;
    try {
      const overlay = await options.get(select.selectedOptions[0])?.();
      if (mine === turn) choose(overlay);
    } catch (error) {
      if (mine !== turn) return;
      select.selectedIndex = 0;
      choose(undefined, messageOf(error));
    }
  };

  const browse = select.appendChild(h('option', {}, 'Another report.html…'));
  const { reference } = data;
  offer('None', async () => undefined).selected = true;
  if (reference) offer('Reference', async () => ({ label: 'Reference', view: openMatrix(data, reference) }));
  const offerRuns = () => otherRuns().map((run) => offer(run.label, () => open(run)));
  offerRuns();
  select.addEventListener('focus', offerRuns);
  select.addEventListener('change', () => {
    if (browse.selected) {
      select.selectedIndex = 0;
      file.click();
    }
    apply();
  });
  file.addEventListener('change', () => {
    const chosen = file.files?.[0];
    if (!chosen) return;
    const load = async () => {
      if (chosen.size > MAX_REPORT_BYTES) throw new Error(`${chosen.name} is too large to be a zcorr report.`);
      return resultDataIn(await chosen.text());
    };
    offer(chosen.name, () => open({ label: chosen.name, load })).selected = true;
    file.value = '';
    apply();
  });
  return [h('span', { class: 'note' }, 'Overlay'), select, file];
}

/** What would make two results differ although the array did not. */
function differences(mine: ResultSummary, theirs: ResultSummary) {
  const found = [
    mine.provenance.origin !== theirs.provenance.origin && `its data are ${theirs.provenance.origin}`,
    mine.provenance.referencePlane !== theirs.provenance.referencePlane &&
      `it stands at the ${theirs.provenance.referencePlane}`,
    mine.estimator !== theirs.estimator && `its estimator is ${theirs.estimator}`,
    mine.turntableDeg !== theirs.turntableDeg && 'its turntable angle differs',
    mine.elements.some(({ name }, at) => name !== theirs.elements[at].name) && 'its elements have other names',
    theirs.trust.verdict !== 'trusted' && `its verdict is "${VERDICT_WORDS[theirs.trust.verdict]}"`,
    theirs.notMeasured && 'some of its curves were not measured: see its own report',
    theirs.warnings.length > 0 && `it has ${count(theirs.warnings.length, 'warning')}`,
  ].filter(Boolean);
  return found.length > 0 && notice('info', 'About the overlay:', `${found.join('; ')}.`);
}
