import type { Stretch, Timeline } from '../src/inspect/timeline.js';
import { callDetails, callTags, ownTime, startOf, type Row } from './call-text.js';
import { classes, html, tag } from './dom.js';
import { count, duration } from './format.js';
import type { TimeScale } from './time-scale.js';

/** A line for each call, in the order they started, with each child run where it began. */
export function waterfallRows(
  run: Timeline,
  scale: TimeScale,
  criticalOnly: boolean,
  depth = 0,
): HTMLElement[] {
  const calls = run.rows
    .filter((row) => row.critical || !criticalOnly)
    .map((row) => ({ at: startOf(row) ?? Infinity, lines: [callLine(row, scale, depth)] }));
  const children = run.children
    .filter((child) => !criticalOnly || child.rows.some((row) => row.critical))
    .map((child) => ({
      at: child.start,
      lines: [
        childLine(child, scale, depth),
        ...waterfallRows(child, scale, criticalOnly, depth + 1),
      ],
    }));
  return [...calls, ...children].sort((a, b) => a.at - b.at || 0).flatMap(({ lines }) => lines);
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
  const own = ownTime(row);
  const worked = row.stretches.filter(({ kind }) => kind !== 'disposal');
  const track = html(
    'span',
    { class: 'track' },
    // Under the attempts, so that it also shows the pauses between them.
    scale.bar('wait', row.requested, worked.at(-1)?.start ?? row.end),
    ...row.stretches.map((each) => scale.bar(toneOf(each, row.critical), each.start, each.end)),
  );
  const time = html('span', { class: 'time' }, own === undefined ? '–' : duration(own));
  const kind = classes(row.critical && 'on-path', worked.length === 0 && 'idle');
  return line(kind, depth, [label, time, track], () => callDetails(row));
}

function childLine(child: Timeline, scale: TimeScale, depth: number): HTMLElement {
  const label = html(
    'span',
    { class: 'label', title: child.name },
    html('span', { class: 'name' }, child.name),
    tag('child run'),
    child.outcome !== 'succeeded' && tag(child.outcome, child.outcome),
  );
  const time = html('span', { class: 'time' }, duration(child.duration));
  const bar = scale.bar('child', child.start, child.start + child.duration);
  return line('child-run', depth, [label, time, html('span', { class: 'track' }, bar)], () => [
    ['Run', `#${child.id}, ${child.outcome}`],
    ['Size', count(child.calls, 'method')],
  ]);
}

function line(
  kind: string,
  depth: number,
  cells: HTMLElement[],
  facts: () => [term: string, text: string][],
): HTMLElement {
  const details = html('details', { class: kind }, html('summary', { class: 'row' }, ...cells));
  details.style.setProperty('--depth', String(depth));
  const explain = (): void => {
    const items = facts().flatMap(([term, text]) => [html('dt', {}, term), html('dd', {}, text)]);
    details.append(html('dl', {}, ...items));
  };
  details.addEventListener('toggle', explain, { once: true });
  return details;
}

function toneOf({ kind, outcome }: Stretch, critical: boolean): string {
  if (outcome === 'failed' || outcome === 'timedOut') return 'failed';
  if (outcome === 'cancelled') return 'cancelled';
  if (kind !== 'attempt') return kind;
  return critical ? 'critical' : 'succeeded';
}
