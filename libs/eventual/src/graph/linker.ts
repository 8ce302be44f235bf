import type { Flaw, WiringProblem } from '../errors/problem.js';
import { findCycles } from './cycles.js';
import { cycle } from './flaws.js';
import type { Graph, Node } from './node.js';

/** Points the needs of one binding at other nodes. */
export interface Resolver {
  link(node: Node): void;
  /** The same for a binding that nothing needs: it reports nothing and creates nothing. */
  sketch(node: Node): void;
}

const LONGEST_CHAIN = 30;

/** Walks from the entry points through all that they need, and collects what is wrong. */
export class Linker {
  private readonly unlinked = new Map<Node, Resolver>();
  private readonly reached: Node[] = [];
  private readonly flaws: { graph: Graph; flaw: Flaw; at?: Node }[] = [];

  get flawCount(): number {
    return this.flaws.length;
  }

  register(node: Node, resolver: Resolver): void {
    this.unlinked.set(node, resolver);
  }

  reach(node: Node, neededBy: Node | string): void {
    if (node.neededBy !== undefined) return;
    node.neededBy = neededBy;
    this.reached.push(node);
  }

  report(graph: Graph, flaw: Flaw, at?: Node): void {
    this.flaws.push({ graph, flaw, at });
  }

  /** Links everything, breadth first so that each chain is a shortest one. */
  finish(): WiringProblem[] {
    for (const node of this.reached) {
      this.unlinked.get(node)?.link(node);
      this.unlinked.delete(node);
      for (const input of node.inputs) this.reach(input, node);
      for (const later of node.deferred) this.reach(later, node);
    }
    for (const [node, resolver] of this.unlinked) resolver.sketch(node);

    const graphs = new Set([...this.reached, ...this.unlinked.keys()].map((node) => node.graph));
    for (const graph of graphs) this.reportCycles(graph);
    return this.flaws.map(({ graph, flaw, at }) => ({
      ...flaw,
      graph: graph.name,
      chain: at ? chainTo(at) : [],
    }));
  }

  private reportCycles(graph: Graph): void {
    const edges = graph.nodes.map((node) => [...node.inputs, ...node.deferred].map(({ id }) => id));
    for (const ids of findCycles(edges)) {
      const nodes = ids.map((id) => graph.nodes[id]);
      this.report(graph, cycle(nodes), nodes[0]);
    }
  }
}

function chainTo(node: Node): string[] {
  if (node.neededBy === undefined) return [];
  const backwards: string[] = [];
  let link: Node | string = node;
  while (typeof link !== 'string') {
    if (link.kind !== 'adapter' && link.kind !== 'borrowed') backwards.push(link.name);
    link = link.neededBy!;
  }
  const chain = [...new Set([link, ...backwards.reverse()])];
  return chain.length > LONGEST_CHAIN ? [chain[0], '…', ...chain.slice(2 - LONGEST_CHAIN)] : chain;
}
