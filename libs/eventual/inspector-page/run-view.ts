import type { Timeline } from '../src/inspect/timeline.js';
import { button, checkbox, html, searchBox } from './dom.js';
import { clock, count, duration, failureText, outcomeTag } from './format.js';
import { runSubtitle, runTitle, troubleTags } from './format.js';
import type { GraphLink } from './navigation.js';
import { graphsOfRun } from './run-graph-view.js';
import { rove } from './roving-focus.js';
import { TimeScale } from './time-scale.js';
import { waterfallRows, type Showing } from './waterfall.js';

const LEGEND = [
  ['critical', 'Critical path'],
  ['succeeded', 'Running'],
  ['wait', 'Waiting to start'],
  ['blocked', 'Waiting inside the method'],
  ['failed', 'Failed or timed out'],
  ['fallback', 'Fallback or hedge'],
  ['cancelled', 'Cancelled'],
  ['disposal', 'Disposal'],
];

export function runView(run: Timeline, links: readonly GraphLink[]): HTMLElement {
  const scale = new TimeScale(run);
  const rows = html('div', { class: 'rows' });
  const resetFocus = rove(rows, 'summary');
  const empty = html('p', { class: 'empty' }, 'Nothing matches.');
  let showing: Showing = { scale, criticalOnly: false, filter: '' };
  const render = (change: Partial<Showing>): void => {
    showing = { ...showing, ...change };
    rows.replaceChildren(...waterfallRows(run, showing));
    empty.hidden = rows.hasChildNodes() || showing.filter === '';
    resetFocus();
  };
  render({});
  // A child's lines are made when it is unfolded. The event does not bubble.
  rows.addEventListener('toggle', () => setTimeout(resetFocus), { capture: true });

  const facts = [
    runSubtitle(run),
    duration(run.duration),
    count(run.calls, 'method'),
    `started at ${clock(run.startedAt)}`,
    recorded(run) < run.calls && `only the first ${recorded(run)} were recorded`,
  ];
  const title = html(
    'div',
    { class: 'title' },
    html('h1', {}, runTitle(run), html('span', { class: 'muted' }, ` #${run.id}`)),
    outcomeTag(run),
    ...troubleTags(run),
  );
  const graph = graphsOfRun(run, links).at(0);
  const controls = html(
    'div',
    { class: 'controls' },
    checkbox('Critical path only', false, (criticalOnly) => render({ criticalOnly })),
    searchBox('Find a method or tag', '', (text) => render({ filter: text.trim() })),
    button('Export JSON', () => download(run)),
    graph && html('a', { href: graph.href, class: 'button' }, 'Show the graph'),
  );
  const head = html(
    'div',
    { class: 'row head', 'aria-hidden': 'true' },
    html('span', {}, 'Method'),
    html('span', { class: 'time' }, 'Own time'),
    scale.axis(),
  );
  const waterfall = html(
    'section',
    { class: 'card waterfall', 'aria-label': 'Waterfall' },
    head,
    rows,
    empty,
  );
  waterfall.style.setProperty('--tick', scale.share(scale.step));
  const legend = LEGEND.map(([kind, text]) =>
    html('li', {}, html('span', { class: `bar ${kind}` }), text),
  );
  const summary = html(
    'p',
    { class: 'facts' },
    facts.filter(Boolean).join(' · '),
    ...(run.traceId ? [' · trace ', html('code', {}, run.traceId)] : []),
  );
  return html(
    'div',
    { class: 'view' },
    html('header', {}, html('div', {}, title, summary), controls),
    ...notes(run),
    waterfall,
    html('ul', { class: 'legend' }, ...legend),
  );
}

function notes(run: Timeline): (HTMLElement | false)[] {
  const why = failureText(run);
  const [first, ...others] = run.repetitions;
  const also = others.map(({ name, calls }) => `${name} (${calls})`).join(', ');
  return [
    why !== undefined && html('p', { class: `note ${run.outcome}` }, why),
    first !== undefined &&
      html(
        'p',
        { class: 'note warning' },
        html('strong', {}, 'N+1: '),
        `${first.name} made ${first.calls} separate calls, one for each run of ${first.graph}. `,
        also !== '' && `So did ${also}. `,
        'If one query can answer for all of them, give the method a ',
        html('code', {}, 'batched()'),
        ' need.',
      ),
  ];
}

/** From what the page has, since the application may have let go of the run by now. */
function download(run: Timeline): void {
  const file = new Blob([JSON.stringify(run, null, 2)], { type: 'application/json' });
  const href = URL.createObjectURL(file);
  html('a', { href, download: `run-${run.id}.json` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function recorded({ rows, children }: Timeline): number {
  return children.reduce((sum, child) => sum + recorded(child), rows.length);
}
