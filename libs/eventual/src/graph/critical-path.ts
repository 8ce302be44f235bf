import type { GraphDescription } from './description.js';

/**
 * The nodes that decided how long a run took, first to last: the one that ended last, the need
 * of it that ended last, and so on. `ends` has the time at which each timed node ended.
 */
export function criticalPath(graph: GraphDescription, ends: ReadonlyMap<number, number>): number[] {
  const backwards: number[] = [];
  let candidates = [...ends.keys()];
  while (candidates.length > 0) {
    const last = candidates.reduce((a, b) => (ends.get(b)! >= ends.get(a)! ? b : a));
    backwards.push(last);
    candidates = timedNeeds(graph, last, ends);
  }
  return backwards.reverse();
}

/** Looks through the nodes that take no time of their own, such as collections and aliases. */
function timedNeeds(
  graph: GraphDescription,
  id: number,
  ends: ReadonlyMap<number, number>,
): number[] {
  const timed: number[] = [];
  const seen = new Set(graph.nodes[id].needs.map((need) => need.node));
  for (const other of seen) {
    const end = ends.get(other);
    if (end === undefined) for (const need of graph.nodes[other].needs) seen.add(need.node);
    // A lazy need that ended later was not waited for.
    else if (end <= ends.get(id)!) timed.push(other);
  }
  return timed;
}
