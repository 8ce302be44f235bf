import type { GraphDescription } from '../src/describe/description.js';
import { anchorOf, type Box } from '../src/describe/outline.js';
import type { Row, Timeline } from '../src/inspect/timeline.js';
import { html } from './dom.js';
import { count, duration, graphName, runTitle } from './format.js';
import type { BoxTime } from './graph-layout.js';
import { graphView } from './graph-view.js';
import type { GraphLink } from './navigation.js';

/** The graphs that the run and its descendants are runs of, its own first, as links with its times. */
export function graphsOfRun(run: Timeline, links: readonly GraphLink[]): GraphLink[] {
  const found = withDescendants(run).flatMap(
    (each) => links.find(({ graph }) => isRunOf(graph, each)) ?? [],
  );
  return Array.from(new Set(found), ({ graph, href }) => ({
    graph,
    href: `#/runs/${run.id}${href.slice(1)}`,
  }));
}

/** A graph whose boxes show their own times in one run. */
export function runGraphView(
  run: Timeline,
  links: readonly GraphLink[],
  hash: string,
  leaving: AbortSignal,
): HTMLElement {
  const graphs = graphsOfRun(run, links);
  const graph = graphs.find(({ href }) => href === hash)?.graph;
  if (!graph) throw new Error('That run has no such graph.');
  const runs = withDescendants(run).filter((each) => isRunOf(graph, each));
  const rows = Map.groupBy(
    runs.flatMap((each) => each.rows),
    ({ node }) => node,
  );
  const children = runs.flatMap((each) => each.children);

  const timeOf = ({ id, role }: Box): BoxTime | undefined => {
    if (role === 'method') return timeOfCalls(rows.get(id) ?? []);
    const anchor = anchorOf(graph.nodes[id]) ?? id;
    const child = graph.subcomponents.find(({ node }) => node === anchor)?.graph;
    return child && timeOfRuns(children.filter((each) => isRunOf(child, each)));
  };
  const others = graphs
    .filter(({ href }) => href !== hash)
    .flatMap((link) => [' · ', html('a', { href: link.href }, graphName(link.graph))]);
  const back = html('a', { href: `#/runs/${run.id}` }, `${runTitle(run)} #${run.id}`);
  const caption = html('p', { class: 'facts' }, 'Own times in ', back, ...others);
  return graphView(graph, leaving, { caption, timeOf });
}

export function isOnPath({ rows, children }: Timeline): boolean {
  return rows.some((row) => row.critical) || children.some(isOnPath);
}

function timeOfCalls(rows: readonly Row[]): BoxTime {
  const times = rows.flatMap((row) => row.own ?? []);
  if (times.length === 0) {
    const [row] = rows;
    return { text: row ? (row.outcome ?? 'not finished') : 'not needed', tone: 'idle' };
  }
  const failed = rows.some((row) => row.outcome === 'failed');
  const fellBack = rows.some((row) => row.stretches.some(({ kind }) => kind === 'fallback'));
  const cancelled = rows.every((row) => row.outcome === 'cancelled');
  const remark = failed ? ', failed' : fellBack ? ', fell back' : cancelled ? ', cancelled' : '';
  const tone =
    failed || fellBack ? 'failed' : rows.some((row) => row.critical) ? 'critical' : 'ran';
  return { text: longest(times, 'call') + remark, tone };
}

function timeOfRuns(runs: readonly Timeline[]): BoxTime {
  if (runs.length === 0) return { text: 'no runs', tone: 'idle' };
  const text = longest(
    runs.map((run) => run.duration),
    'run',
  );
  return { text, tone: runs.some(isOnPath) ? 'critical' : 'ran' };
}

function longest(times: readonly number[], what: string): string {
  const most = duration(Math.max(...times));
  return times.length === 1 ? most : `${count(times.length, what)}, up to ${most}`;
}

function withDescendants(run: Timeline): Timeline[] {
  return [run, ...run.children.flatMap(withDescendants)];
}

/** Two graphs may have one name, so the methods are compared too. */
function isRunOf({ name, nodes }: GraphDescription, run: Timeline): boolean {
  return name === run.name && run.rows.every((row) => nodes[row.node]?.name === row.name);
}
