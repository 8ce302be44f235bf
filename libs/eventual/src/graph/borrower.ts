import type { Linker } from './linker.js';
import { first, Node, type Graph } from './node.js';

/** Gives a graph its view of the nodes of the graphs that it runs inside. */
export class Borrower {
  private readonly views = new Map<Node, Node>();

  constructor(
    readonly linker: Linker,
    readonly graph: Graph,
    private readonly parent?: { readonly borrower: Borrower; readonly anchor: Node },
  ) {}

  /** Makes `child` a graph that runs inside this one, at `anchor`. */
  nest(anchor: Node, child: Graph): Borrower {
    this.graph.children.set(anchor, child);
    return new Borrower(this.linker, child, { borrower: this, anchor });
  }

  /** A node of an ancestor is passed down one parent at a time. */
  view(node: Node): Node {
    if (node.graph === this.graph || !this.parent) return node;
    let view = this.views.get(node);
    if (!view) {
      const { borrower, anchor } = this.parent;
      const source = asValue(borrower.view(node));
      view = new Node(this.graph, 'borrowed', node.name);
      view.key = node.key;
      view.lender = source;
      anchor.deferred.push(source);
      this.views.set(node, view);
      this.linker.reach(source, view);
    }
    return view;
  }
}

/** A subcomponent's own node has no value, so a handle has to be made from it. */
export function asValue(node: Node): Node {
  if (node.kind !== 'subcomponent') return node;
  const handle = new Node(node.graph, 'adapter', node.name);
  return handle.take({ form: 'child', of: node }).computes(first);
}

/** The node that has the value, in whichever graph. */
export function lenderOf(node: Node): Node {
  return node.lender ? lenderOf(node.lender) : node;
}
