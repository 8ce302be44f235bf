import type { Timeline } from '../src/inspect/timeline.js';
import { checkbox, html } from './dom.js';
import { clock, count, duration, graphName, outcomeTag, troubleTags } from './format.js';
import type { GraphLink } from './navigation.js';
import { rove } from './roving-focus.js';
import { TimeScale } from './time-scale.js';
import { waterfallRows } from './waterfall.js';

const LEGEND = [
  ['critical', 'Critical path'],
  ['succeeded', 'Running'],
  ['wait', 'Waiting'],
  ['failed', 'Failed or timed out'],
  ['fallback', 'Fallback'],
  ['cancelled', 'Cancelled'],
  ['disposal', 'Disposal'],
];

export function runView(run: Timeline, links: readonly GraphLink[]): HTMLElement {
  const scale = new TimeScale(run);
  const rows = html('div', { class: 'rows' });
  const resetFocus = rove(rows, 'summary');
  const render = (criticalOnly: boolean): void => {
    rows.replaceChildren(...waterfallRows(run, scale, criticalOnly));
    resetFocus();
  };
  render(false);

  const facts = [
    duration(run.duration),
    count(run.calls, 'method'),
    `started at ${clock(run.startedAt)}`,
    recorded(run) < run.calls && `only the first ${recorded(run)} were recorded`,
  ];
  const title = html(
    'div',
    { class: 'title' },
    html('h1', {}, graphName(run), html('span', { class: 'muted' }, ` #${run.id}`)),
    outcomeTag(run),
    ...troubleTags(run),
  );
  const graph = links.find((link) => link.graph.name === run.name);
  const controls = html(
    'div',
    { class: 'controls' },
    checkbox('Critical path only', false, render),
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
  );
  waterfall.style.setProperty('--tick', scale.share(scale.step));
  const legend = LEGEND.map(([kind, text]) =>
    html('li', {}, html('span', { class: `bar ${kind}` }), text),
  );
  const summary = html('p', { class: 'facts' }, facts.filter(Boolean).join(' · '));
  return html(
    'div',
    { class: 'view' },
    html('header', {}, html('div', {}, title, summary), controls),
    waterfall,
    html('ul', { class: 'legend' }, ...legend),
  );
}

function recorded({ rows, children }: Timeline): number {
  return children.reduce((sum, child) => sum + recorded(child), rows.length);
}
