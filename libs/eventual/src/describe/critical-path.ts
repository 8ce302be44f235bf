import type { GraphDescription } from './description.js';

/** When a node ran. Of a Nest provider only the end is known. */
export interface Timing {
  readonly node: number;
  readonly start?: number;
  readonly end: number;
}

/** Two moments this close, in milliseconds, count as one following from the other. */
const AT_ONCE = 1;

/**
 * The nodes that decided how long a run took, first to last: the one that ended last, what that
 * one was waiting for, and so on. `timings` is in the order in which they ended.
 */
export function criticalPath(graph: GraphDescription, timings: readonly Timing[]): Timing[] {
  const positions = new Map(timings.map(({ node }, position) => [node, position]));
  const origin = timings.reduce((first, { start, end }) => Math.min(first, start ?? end), Infinity);
  const backwards: Timing[] = [];
  for (let at = timings.length - 1; at >= 0;) {
    backwards.push(timings[at]);
    const need = lastNeed(graph, timings[at].node, positions);
    const ready = need < 0 ? origin : timings[need].end;
    at = releaser(timings, at, ready) ?? need;
  }
  return backwards.reverse();
}

/**
 * The position of the need that ended last, or -1. It looks through the nodes that take no time
 * of their own, such as collections and aliases.
 */
function lastNeed(
  graph: GraphDescription,
  node: number,
  positions: ReadonlyMap<number, number>,
): number {
  let last = -1;
  const needs = new Set(graph.nodes[node].needs.map((need) => need.node));
  for (const other of needs) {
    const position = positions.get(other);
    if (position === undefined) for (const need of graph.nodes[other].needs) needs.add(need.node);
    // A lazy need that ended later was not waited for.
    else if (position < positions.get(node)!) last = Math.max(last, position);
  }
  return last;
}

/**
 * A method that started well after its needs were ready was waiting for something that no edge
 * shows: a place under `concurrency`, the thread, or the method that asks for it lazily. Whatever
 * ended just as it started is what let it go.
 */
function releaser(timings: readonly Timing[], at: number, ready: number): number | undefined {
  const { start } = timings[at];
  if (start === undefined || start - ready <= AT_ONCE) return undefined;
  let before = at - 1;
  while (before >= 0 && timings[before].end > start) before--;
  return before >= 0 && start - timings[before].end <= AT_ONCE ? before : undefined;
}
