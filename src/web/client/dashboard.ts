// The entry point of the dashboard.
import './styles/views.css';
import './styles/dashboard.css';
import type { Snapshot } from '../view/snapshot.ts';
import { whenChanged } from './app/actions.ts';
import { connect } from './app/api.ts';
import { benchCard } from './app/bench-card.ts';
import type { Link } from './app/link.ts';
import { RunList } from './app/run-list.ts';
import { openRun, RunPage } from './app/run-page.ts';
import { signInCard } from './app/sign-in.ts';
import { startForm } from './app/start-form.ts';
import { emptyState, masthead, notice, originBadge } from './parts/blocks.ts';
import { div, fill, h } from './parts/dom.ts';
import { count } from './parts/format.ts';

const LINK_TEXT = { live: 'Connected', lost: 'Disconnected', locked: 'Not signed in' };

const context = h('span', { class: 'context' });
const origin = h('span');
const linkLight = h('span', { class: 'link-light', role: 'status' }, 'Connecting');
const banner = div('banner');
const body = h('div', {}, emptyState('Connecting…'));
const signIn = signInCard();
const bench = benchCard();
const list = new RunList(select);
const page = new RunPage(() => list.runs);
const controls = h('fieldset');
const workspace = div('workspace', h('aside', {}, controls, list.element), page.element);
const [linkChanged, boardChanged, runsChanged] = [whenChanged(), whenChanged(), whenChanged()];
let form: ReturnType<typeof startForm>;
let snapshot: Snapshot | undefined;
let listed = false;
let connections = 0;

/** With no run in the address, the page follows the one in hand, or else the newest. */
const selectedId = () => /^#run=([\w-]+)$/.exec(location.hash)?.[1] ?? snapshot?.state.runId ?? list.runs.at(0)?.runId;

function select(): void {
  listed = true;
  list.show(selectedId());
  if (snapshot) page.show(selectedId(), snapshot);
}

function showLink(status: Link['status']): void {
  if (status === 'live') {
    connections++;
    page.reconnected();
  }
  linkLight.textContent = LINK_TEXT[status];
  linkLight.className = `link-light ${status}`;
  controls.disabled = status !== 'live';
  workspace.classList.toggle('stale', status !== 'live');
  const advice = 'A run goes on without this page, which will connect again by itself.';
  fill(
    banner,
    status === 'lost' &&
      snapshot &&
      notice('bad', 'No connection to the controller.', `What you see may be out of date. ${advice}`),
  );
  const unreachable = emptyState('The controller cannot be reached', advice);
  const content = status === 'locked' ? signIn : snapshot ? workspace : unreachable;
  if (content.parentNode !== body) fill(body, content);
}

function showBoard({ info }: Snapshot): void {
  document.title = `${info.id} · zcorr`;
  context.textContent = `${info.id} · board ${info.board} · ${count(info.elements.length, 'element')} · ${info.software}`;
  fill(origin, originBadge(info.origin));
  form = startForm(info, openRun);
  fill(controls, bench.element, form.element);
}

function update(link: Link): void {
  const live = link.status === 'live';
  if (live && snapshot && link.snapshot.info.software !== snapshot.info.software) location.reload();
  if (live) snapshot = link.snapshot;
  linkChanged(link.status, () => showLink(link.status));
  const latest = snapshot;
  if (!latest) return;
  bench.show(latest, live);
  if (!live) return;
  boardChanged({ ...latest.info, instance: undefined }, () => showBoard(latest));
  runsChanged([latest.runsStamp, connections], () => list.load());
  form.show(latest.state.phase === 'idle' || latest.state.phase === 'fault');
  if (listed) page.show(selectedId(), latest);
}

document.body.append(masthead(context, origin, linkLight), banner, body);
addEventListener('hashchange', select);
addEventListener('click', ({ target }) => {
  const menu = document.querySelector<HTMLDetailsElement>('.menu[open]');
  if (menu && !menu.contains(target as Node)) menu.open = false;
});
connect(update);
