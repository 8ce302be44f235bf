import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { findCycles, type Edges } from './cycles.js';

/** The fewest hops from each vertex to each other, and back to itself. */
function distances(edges: Edges): number[][] {
  const hops = edges.map((targets) => edges.map((_, to) => (targets.includes(to) ? 1 : Infinity)));
  for (const via of edges.keys()) {
    for (const row of hops) {
      for (const to of edges.keys()) row[to] = Math.min(row[to], row[via] + hops[via][to]);
    }
  }
  return hops;
}

function agreesWithBruteForce(edges: Edges): boolean {
  const hops = distances(edges);
  const firstOfGroup = (vertex: number) =>
    hops[vertex].findIndex((there, other) => there + hops[other][vertex] < Infinity);
  const expected = [...edges.keys()]
    .filter((vertex) => firstOfGroup(vertex) === vertex)
    .map((vertex) => [vertex, hops[vertex][vertex]]);
  const cycles = findCycles(edges);
  return (
    cycles.map((cycle) => [cycle[0], cycle.length]).join(' ') === expected.join(' ') &&
    cycles.every((cycle) =>
      cycle.every((from, at) => edges[from].includes(cycle[(at + 1) % cycle.length])),
    )
  );
}

it('finds one shortest cycle in each group, for every graph of three vertices', () => {
  const vertices = [0, 1, 2];
  const graphs = Array.from({ length: 2 ** 9 }, (_, bits) =>
    vertices.map((from) => vertices.filter((to) => bits & (1 << (3 * from + to)))),
  );
  expect(graphs.find((edges) => !agreesWithBruteForce(edges))).toBeUndefined();
});

it('does the same for larger graphs with repeated edges', () => {
  const graphs = fc
    .integer({ min: 1, max: 14 })
    .chain((size) =>
      fc.array(fc.array(fc.nat(size - 1), { maxLength: 3 }), { minLength: size, maxLength: size }),
    );
  fc.assert(fc.property(graphs, agreesWithBruteForce), { seed: 1, numRuns: 1000 });
});

it('finds none in an empty graph', () => {
  expect(findCycles([])).toEqual([]);
});
