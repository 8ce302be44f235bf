import type { Row, Stretch, Timeline } from '../src/inspect/timeline.js';
import { callDetails, callTags, startOf, waitsWithin, waitText } from './call-text.js';
import { classes, html, tag } from './dom.js';
import { duration } from './format.js';
import { isOnPath } from './run-graph-view.js';
import { matches } from './table.js';
import type { TimeScale } from './time-scale.js';

/** More runs than this of one subcomponent are folded into one line. */
const FEW = 3;

export interface Showing {
  readonly scale: TimeScale;
  readonly criticalOnly: boolean;
  /** Words that a call's name, key or tags must have. No fold hides a call that has them. */
  readonly filter: string;
}

/** A line for each call, in the order they started, with each child run where it began. */
export function waterfallRows(run: Timeline, showing: Showing, depth = 0): HTMLElement[] {
  const calls = run.rows
    .filter((row) => isShown(row, showing))
    .map((row) => ({ at: startOf(row) ?? Infinity, line: callLine(row, showing.scale, depth) }));
  const shown = run.children.filter((child) => isChildShown(child, showing));
  const children = [...Map.groupBy(shown, ({ name }) => name).values()].flatMap((siblings) => {
    const apart = siblings.length > FEW && showing.filter === '' ? notable(siblings) : siblings;
    const rest = siblings.filter((child) => !apart.includes(child));
    const lines = apart.map((child) => ({
      at: child.start,
      line: childLine(child, showing, depth, true),
    }));
    if (rest.length === 0) return lines;
    // After those that stand apart, or "more" would come first.
    const at = Math.max(rest[0].start, apart.at(-1)?.start ?? 0);
    return [...lines, { at, line: groupLine(rest, apart.length > 0, showing, depth) }];
  });
  return [...calls, ...children].sort((a, b) => a.at - b.at || 0).map(({ line }) => line);
}

function isShown(row: Row, { criticalOnly, filter }: Showing): boolean {
  if (criticalOnly && !row.critical) return false;
  if (filter === '') return true;
  const tags = callTags(row).map((each) => (each ? each.textContent : ''));
  return matches(filter, row.name, row.key, ...tags);
}

function isChildShown(child: Timeline, showing: Showing): boolean {
  if (!showing.criticalOnly && showing.filter === '') return true;
  return (
    child.rows.some((row) => isShown(row, showing)) ||
    child.children.some((each) => isChildShown(each, showing))
  );
}

/** Of many children: one on the critical path, and one that failed. */
function notable(siblings: readonly Timeline[]): Timeline[] {
  const picked = [
    siblings.findLast(isOnPath),
    siblings.find(({ outcome }) => outcome === 'failed'),
  ];
  return siblings.filter((child) => picked.includes(child));
}

function callLine(row: Row, scale: TimeScale, depth: number): HTMLElement {
  const dot = row.name.indexOf('.') + 1;
  const label = html(
    'span',
    { class: 'label', title: row.name },
    html('span', { class: 'mark', role: 'img', 'aria-label': 'On the critical path:' }),
    html('span', { class: 'owner' }, row.name.slice(0, dot)),
    html('span', { class: 'name' }, row.name.slice(dot)),
    ...callTags(row),
  );
  const { own } = row;
  const worked = row.stretches.filter(({ kind }) => kind !== 'disposal');
  const track = html(
    'span',
    { class: 'track' },
    // Under the attempts, so that it also shows the pauses between them.
    titled(
      scale.bar('wait', row.requested, worked.at(-1)?.start ?? row.end),
      row.waits.map((wait) => `Waited ${waitText(wait)}`).join('\n'),
    ),
    ...row.stretches.map((each) =>
      titled(
        scale.bar(classes(toneOf(each, row.critical), each.hedge && 'hedge'), each.start, each.end),
        `From ${duration(each.start)}${each.end === undefined ? '' : ` to ${duration(each.end)}`}`,
      ),
    ),
    ...waitsWithin(row).map((wait) =>
      titled(scale.bar('blocked', wait.start, wait.end), `Waited ${waitText(wait)}`),
    ),
  );
  const time = html('span', { class: 'time' }, own === undefined ? '–' : duration(own));
  const kind = classes(row.critical && 'on-path', worked.length === 0 && 'idle');
  return line(kind, depth, [label, time, track], () => {
    const items = callDetails(row).flatMap(([term, text]) => [
      html('dt', {}, term),
      html('dd', {}, text),
    ]);
    return [html('dl', {}, ...items)];
  });
}

function childLine(
  child: Timeline,
  showing: Showing,
  depth: number,
  unfolded: boolean,
): HTMLElement {
  const cells = foldCells(child.name, child.start, child.duration, showing.scale, [
    tag(child.isElement ? 'element' : 'child run'),
    child.outcome !== 'succeeded' && tag(child.outcome, child.outcome),
  ]);
  return line('child-run', depth, cells, () => waterfallRows(child, showing, depth + 1), unfolded);
}

function groupLine(
  runs: readonly Timeline[],
  more: boolean,
  showing: Showing,
  depth: number,
): HTMLElement {
  const [{ name, start, isElement }] = runs;
  const end = Math.max(...runs.map((run) => run.start + run.duration));
  const failed = runs.filter(({ outcome }) => outcome === 'failed').length;
  const cells = foldCells(name, start, end - start, showing.scale, [
    tag(`${runs.length}${more ? ' more' : ''} ${isElement ? 'elements' : 'child runs'}`),
    failed > 0 && tag(`${failed} failed`, 'failed'),
  ]);
  return line('child-run', depth, cells, () =>
    runs.map((run) => childLine(run, showing, depth + 1, false)),
  );
}

function foldCells(
  name: string,
  start: number,
  time: number,
  scale: TimeScale,
  tags: (HTMLElement | false)[],
): HTMLElement[] {
  return [
    html(
      'span',
      { class: 'label', title: name },
      html('span', { class: 'fold' }),
      html('span', { class: 'name' }, name),
      ...tags,
    ),
    html('span', { class: 'time' }, duration(time)),
    html('span', { class: 'track' }, scale.bar('child', start, start + time)),
  ];
}

/** What is inside is made when the line is first unfolded, since a run may have thousands. */
function line(
  kind: string,
  depth: number,
  cells: HTMLElement[],
  inside: () => HTMLElement[],
  unfolded = false,
): HTMLElement {
  const details = html('details', { class: kind }, html('summary', { class: 'row' }, ...cells));
  details.style.setProperty('--depth', String(depth));
  details.open = unfolded;
  if (unfolded) details.append(...inside());
  else details.addEventListener('toggle', () => details.append(...inside()), { once: true });
  return details;
}

function titled(element: HTMLElement, title: string): HTMLElement {
  element.title = title;
  return element;
}

function toneOf({ kind, outcome }: Stretch, critical: boolean): string {
  if (outcome === 'failed' || outcome === 'timedOut') return 'failed';
  if (outcome === 'cancelled') return 'cancelled';
  if (kind !== 'attempt') return kind;
  return critical ? 'critical' : 'succeeded';
}
