// The furniture that every page shares.
import type { Warning } from '../../../core/errors.ts';
import { type RatedWarning, rated, SEVERITIES } from '../../../core/severity.ts';
import { type Trust, VERDICT_WORDS } from '../../../core/trust.ts';
import type { Origin } from '../../../formats/record/recording.ts';
import { type Child, div, h } from './dom.ts';
import { count } from './format.ts';

export function card(title: Child, { name, aside }: { name: string; aside?: Child }, ...body: Child[]): HTMLElement {
  return h('section', { class: `card ${name}` }, h('header', {}, h('h2', {}, title), aside), body);
}

export type Tile = [label: string, value: string, detail?: string];

export function tiles(list: (Tile | false | undefined)[]): HTMLElement {
  const tile = ([label, value, detail]: Tile) => [
    h('dt', {}, label),
    h('dd', { class: 'figure' }, value),
    h('dd', { class: 'detail', title: detail }, detail),
  ];
  return h('dl', { class: 'tiles' }, ...list.map((entry) => entry && h('div', {}, tile(entry))));
}

/** Labelled facts. Those with no value are left out. */
export function facts(list: [label: Child, value: Child][]): HTMLElement {
  return h(
    'dl',
    { class: 'facts' },
    ...list.map(([label, value]) => value && [h('dt', {}, label), h('dd', {}, value)]),
  );
}

export type Column<Row> = [heading: string, cell: (row: Row, at: number) => Child];

/** A column in which no row has a value is left out. */
export function table<Row>(rows: Row[], columns: Column<Row>[]): HTMLElement {
  const used = columns
    .map(([heading, cell]) => ({ heading, cells: rows.map(cell) }))
    .filter(({ cells }) => cells.some(Boolean));
  const head = used.map(({ heading }) => h('th', { scope: 'col' }, heading));
  const body = rows.map((_, row) => h('tr', {}, ...used.map(({ cells }) => h('td', {}, cells[row]))));
  return div('table', h('table', {}, h('thead', {}, h('tr', {}, head)), h('tbody', {}, body)));
}

export const lines = (list: string[]) => list.length > 0 && list.map((line) => h('div', {}, line));

export const note = (...text: Child[]) => h('p', { class: 'note' }, text);

/** Stands where a plot would, and says why there is none. */
export const absent = (title: string, why: string) => div('absent', h('h3', {}, title), note(why));

export type Tone = 'good' | 'info' | 'warn' | 'bad';

export function notice(tone: Tone, heading: string, ...body: Child[]): HTMLElement {
  const role = tone === 'bad' ? 'alert' : 'status';
  return h('div', { class: `notice ${tone}`, role }, h('strong', {}, heading), ' ', body);
}

export function emptyState(heading: string, text?: string, ...body: Child[]): HTMLElement {
  return h('section', { class: 'card empty' }, h('h2', {}, heading), text && h('p', {}, text), body);
}

const ORIGINS: Record<Origin, [label: string, meaning: string]> = {
  measured: ['Measured', 'Measured on a real bench'],
  simulated: ['Simulated', 'Simulated: no hardware took part'],
  emulated: ['Emulated', 'Emulated: real drivers on emulated devices'],
  imported: ['Imported', 'Imported from files that do not say how they were made'],
};

export const originMeaning = (origin: Origin) => ORIGINS[origin][1];

export function originBadge(origin: Origin): HTMLElement {
  return h('span', { class: `badge origin ${origin}`, title: originMeaning(origin) }, ORIGINS[origin][0]);
}

const TRUST_TONES: Record<Trust['verdict'], Tone> = {
  trusted: 'good',
  caution: 'warn',
  partial: 'warn',
  untrusted: 'bad',
};

export function trustNotice({ verdict, reason }: Trust): HTMLElement {
  const element = notice(TRUST_TONES[verdict], `${VERDICT_WORDS[verdict]}.`, reason);
  element.classList.add('trust');
  return element;
}

export const trustBadge = ({ verdict, reason }: Trust) =>
  h('span', { class: `badge ${TRUST_TONES[verdict]}`, title: reason }, verdict);

/** A message's first sentence says what is wrong, and the rest what to do. */
export function warningList(warnings: Warning[]): Child {
  const rank = ({ severity }: RatedWarning) => SEVERITIES.indexOf(severity);
  const worstFirst = warnings.map(rated).sort((a, b) => rank(b) - rank(a));
  const item = ({ code, severity, message }: RatedWarning) => {
    const end = message.search(/[.!?] (?=\p{Lu})/u) + 1 || message.length;
    const badge = h('span', { class: `badge ${{ note: 'info', caution: 'warn', fault: 'bad' }[severity]}` }, severity);
    return h(
      'li',
      {},
      badge,
      h('p', {}, h('strong', {}, message.slice(0, end)), message.slice(end), ' ', h('code', {}, code)),
    );
  };
  return (
    warnings.length > 0 &&
    card(count(warnings.length, 'warning'), { name: 'warnings' }, h('ul', {}, worstFirst.map(item)))
  );
}

export function masthead(...content: Child[]): HTMLElement {
  return h('header', { class: 'masthead' }, h('span', { class: 'brand' }, 'zcorr'), content);
}
