import { criticalPath } from '../describe/critical-path.js';
import type { RunRecord } from './run-record.js';
import type { Call, Timeline } from './timeline.js';

/** A child has a critical path only if its parent's runs through it. */
export function toTimeline(record: RunRecord, onPath = true): Timeline {
  const calls = [...record.calls.values()];
  const critical = new Set(onPath ? criticalCalls(record, calls) : []);
  const awaited = new Set([...critical].map((call) => lastChildOf(record, call)));
  return {
    ...record.summary(),
    start: record.start,
    rows: calls.map((call) => ({ ...call, critical: critical.has(call) })),
    children: record.children.map((child) => toTimeline(child, awaited.has(child))),
  };
}

function criticalCalls(record: RunRecord, calls: readonly Call[]): Call[] {
  const { graph } = record.run;
  const entryPoints = new Set(graph.entryPoints.map(({ node }) => node));
  // A cancelled method is to blame if the run gave up on it, and not if the run had its answer.
  const answered =
    record.summary().outcome === 'succeeded' ||
    calls.some(
      ({ outcome, node }) =>
        outcome === 'skipped' || (outcome === 'failed' && entryPoints.has(node)),
    );
  const ended = calls
    .filter(({ stretches, end }) => stretches.length > 0 && end !== undefined)
    .filter(({ outcome }) => outcome !== 'cancelled' || !answered)
    .sort((a, b) => a.end! - b.end! || a.stretches[0].start - b.stretches[0].start);
  // Of the calls through provider(), the last stands for its node.
  const byNode = new Map(ended.map((call) => [call.node, call]));
  const timings = ended
    .filter((call) => byNode.get(call.node) === call)
    .map(({ node, stretches, end }) => ({ node, start: stretches[0].start, end: end! }));
  return criticalPath(graph, timings).map(({ node }) => byNode.get(node)!);
}

/** Of the children that a call may have started, the one that it waited for longest. */
function lastChildOf({ run, children }: RunRecord, call: Call): RunRecord | undefined {
  const { nodes } = run.graph;
  const handles = nodes[call.node].needs.filter(({ form }) => form === 'child');
  const names = handles.map(({ node }) => nodes[node].name);
  const endOf = (child: RunRecord): number => child.start + child.summary().duration;
  return children
    .filter(({ run: { name } }) => names.includes(name))
    .filter(({ start }) => start >= call.stretches[0].start && start <= call.end!)
    .sort((a, b) => endOf(a) - endOf(b))
    .at(-1);
}
