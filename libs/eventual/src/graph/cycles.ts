/** For each numbered vertex, the vertices it points at. */
export type Edges = readonly (readonly number[])[];

/** One shortest cycle from each group of vertices that all reach one another. */
export function findCycles(edges: Edges): number[][] {
  return stronglyConnected(edges)
    .filter((group) => group.length > 1 || edges[group[0]].includes(group[0]))
    .map((group) => shortestCycle(edges, group))
    .sort((a, b) => a[0] - b[0]);
}

/** Tarjan's algorithm, on a stack of its own so that depth is bounded by memory alone. */
function stronglyConnected(edges: Edges): number[][] {
  const UNSEEN = 0;
  const GROUPED = edges.length + 1;
  const order = new Int32Array(edges.length);
  const lowest = new Int32Array(edges.length);
  const nextEdge = new Int32Array(edges.length);
  const ungrouped: number[] = [];
  const groups: number[][] = [];
  let visited = 0;

  for (let root = 0; root < edges.length; root++) {
    const path = order[root] === UNSEEN ? [root] : [];
    while (path.length > 0) {
      const vertex = path[path.length - 1];
      if (order[vertex] === UNSEEN) {
        order[vertex] = lowest[vertex] = ++visited;
        ungrouped.push(vertex);
      }
      if (nextEdge[vertex] < edges[vertex].length) {
        const target = edges[vertex][nextEdge[vertex]];
        if (order[target] === UNSEEN) {
          // The edge is looked at again on the way back, when the target's `lowest` is known.
          path.push(target);
        } else {
          lowest[vertex] = Math.min(lowest[vertex], lowest[target]);
          nextEdge[vertex]++;
        }
        continue;
      }
      path.pop();
      if (lowest[vertex] === order[vertex]) {
        const group = ungrouped.splice(ungrouped.lastIndexOf(vertex));
        for (const member of group) lowest[member] = GROUPED;
        groups.push(group);
      }
    }
  }
  return groups;
}

function shortestCycle(edges: Edges, group: readonly number[]): number[] {
  const members = new Set(group);
  const start = group.reduce((a, b) => Math.min(a, b));
  const cameFrom = new Map<number, number>();
  const queue = [start];
  for (let at = 0; !cameFrom.has(start); at++) {
    for (const target of edges[queue[at]]) {
      if (!members.has(target) || cameFrom.has(target)) continue;
      cameFrom.set(target, queue[at]);
      queue.push(target);
    }
  }
  const backwards: number[] = [];
  for (let vertex = cameFrom.get(start)!; vertex !== start; vertex = cameFrom.get(vertex)!) {
    backwards.push(vertex);
  }
  return [start, ...backwards.reverse()];
}
