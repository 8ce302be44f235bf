import { listing } from '../errors/listing.js';
import { condense, type ProblemDraft, type WiringProblem } from '../errors/problem.js';
import { findCycles } from './cycles.js';
import { cycle } from './problems.js';
import { sharingProblems } from './sharing-problems.js';
import type { Graph, Node } from './node.js';

/** Points the needs of one binding at other nodes. */
export interface Resolver {
  link(node: Node): void;
  /** The same for a binding that nothing needs: it reports nothing and creates nothing. */
  sketch(node: Node): void;
}

interface Finding {
  readonly graph: Graph;
  readonly problem: ProblemDraft;
  readonly at?: Node | string;
}

const LONGEST_CHAIN = 30;
/** Each suggestion costs a pass over all keys, so a huge graph gets only a few. */
const MOST_COMPARISONS = 100_000;

/** Walks from the entry points through all that they need, and collects what is wrong. */
export class Linker {
  private readonly unlinked = new Map<Node, Resolver>();
  private readonly reached: Node[] = [];
  private readonly problems: Finding[] = [];
  /** By message, since a method that is made again for an element raises its doubts again. */
  private readonly doubts = new Map<string, Finding>();
  private readonly explained = new Map<ProblemDraft, Set<string>>();
  private readonly entryPoints = new Map<Node, string>();
  private comparisons = 0;
  private linked = 0;

  /** The keys to compare a missing one with, for as long as that is affordable. */
  candidates(find: () => unknown[]): unknown[] {
    const keys = this.comparisons < MOST_COMPARISONS ? find() : [];
    this.comparisons += keys.length;
    return keys;
  }

  register(node: Node, resolver: Resolver): void {
    this.unlinked.set(node, resolver);
  }

  /** For a node that has no binding, but work that is needless unless something needs it. */
  whenReached(node: Node, link: () => void): void {
    this.unlinked.set(node, { link, sketch: () => undefined });
  }

  forget(node: Node): void {
    this.unlinked.delete(node);
  }

  reach(node: Node, neededBy: Node | string): void {
    if (node.neededBy !== undefined) return;
    node.neededBy = neededBy;
    this.reached.push(node);
  }

  /** `at` is the node or the entry point that the problem's chain leads to. */
  report(graph: Graph, problem: ProblemDraft, at?: Node | string): void {
    this.problems.push({ graph, problem, at });
  }

  /** The same for something that is allowed, but is likely a mistake. */
  warn(graph: Graph, problem: ProblemDraft, at?: Node | string): void {
    this.doubts.set(problem.message, this.doubts.get(problem.message) ?? { graph, problem, at });
  }

  /** Mentions a missing key in the report of its likely cause, instead of in one of its own. */
  blame(cause: ProblemDraft, key: string): void {
    this.explained.set(cause, (this.explained.get(cause) ?? new Set<string>()).add(key));
  }

  /** Links all that has been reached, breadth first so that each chain is a shortest one. */
  linkReached(): void {
    for (; this.linked < this.reached.length; this.linked++) {
      const node = this.reached[this.linked];
      this.unlinked.get(node)?.link(node);
      this.unlinked.delete(node);
      for (const input of node.waitsFor) this.reach(input, node);
      for (const later of node.deferred) this.reach(later, node);
    }
  }

  finish(): WiringProblem[] {
    this.linkReached();
    for (const [node, resolver] of this.unlinked) resolver.sketch(node);

    const graphs = new Set([...this.reached, ...this.unlinked.keys()].map((node) => node.graph));
    for (const graph of graphs) this.reportCycles(graph);
    this.reportSharing();
    return this.located(this.problems);
  }

  /** Complete once `finish` has been called. */
  get warnings(): WiringProblem[] {
    return this.located([...this.doubts.values()]);
  }

  private located(findings: readonly Finding[]): WiringProblem[] {
    // A producer may be in several graphs, and what is wrong with its declaration is one problem.
    const seen = new Set<ProblemDraft>();
    const distinct = findings.filter(({ problem }) => !seen.has(problem) && seen.add(problem));
    return condense(
      distinct.map(({ graph, problem, at }) => ({
        ...problem,
        message: this.messageOf(problem),
        graph: graph.name,
        chain: typeof at === 'string' ? [at] : this.chainTo(at),
      })),
    );
  }

  private messageOf(problem: ProblemDraft): string {
    const keys = this.explained.get(problem);
    if (!keys) return problem.message;
    return `${problem.message}\nThat may be why nothing binds ${listing([...keys])}.`;
  }

  private reportSharing(): void {
    // A method that is made again for an element has its problems again.
    const said = new Set<string>();
    for (const node of this.reached) {
      for (const problem of sharingProblems(node)) {
        if (!said.has(problem.message)) this.report(node.graph, problem, node);
        said.add(problem.message);
      }
    }
  }

  private reportCycles(graph: Graph): void {
    const edges = graph.nodes.map((node) =>
      [...node.waitsFor, ...node.deferred].map(({ id }) => id),
    );
    for (const ids of findCycles(edges)) {
      const nodes = ids.map((id) => graph.nodes[id]);
      this.report(graph, cycle(nodes), nodes[0]);
    }
  }

  private chainTo(node: Node | undefined): string[] {
    if (node?.neededBy === undefined) return [];
    const backwards: string[] = [];
    let link: Node | string = node;
    while (typeof link !== 'string' && backwards.length < LONGEST_CHAIN) {
      if (link.kind !== 'adapter' && link.kind !== 'borrowed') backwards.push(link.name);
      link = link.neededBy!;
    }
    const start = typeof link === 'string' ? [link] : [this.entryPointOf(link), '…'];
    return [...new Set([...start, ...backwards.reverse()])];
  }

  /** Remembered, so that many problems deep in a graph do not each walk all the way up. */
  private entryPointOf(node: Node): string {
    const walked: Node[] = [];
    let link: Node | string = node;
    while (typeof link !== 'string') {
      walked.push(link);
      link = this.entryPoints.get(link) ?? link.neededBy!;
    }
    for (const each of walked) this.entryPoints.set(each, link);
    return link;
  }
}
