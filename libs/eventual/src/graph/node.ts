import { keyName, type Key } from '../keys/key.js';
import type { Binding, BindingKind, InputRecord } from './binding.js';
import type { MapKeys } from './map-keys.js';
import type { Policies } from '../policies/table.js';
import type { RunPolicies } from './run-options.js';

export type NodeKind =
  | BindingKind
  /** A Nest provider, or `scoped` if it is resolved for each run. */
  | 'provider'
  | 'scoped'
  /** A set or a map, gathered from its contributions. */
  | 'collection'
  /** The place of a subcomponent in its parent. */
  | 'subcomponent'
  /** A value of the parent, as a subcomponent sees it. */
  | 'borrowed'
  /** Passes one value on in another shape. */
  | 'adapter';

/** How one argument of a call is made. `Ref` is a node in a graph and a slot in a plan. */
export type Argument<Ref> =
  | { readonly form: 'value' | 'settled' | 'lazy' | 'provider' | 'child'; readonly of: Ref }
  | {
      readonly form: 'lazyEach';
      readonly keys: MapKeys;
      readonly entries: readonly Ref[];
      readonly base?: Ref;
    }
  /** `origin` is the request that the run serves. */
  | { readonly form: 'signal' | 'origin' | 'absent' };

/** A binding whose needs point at other nodes. */
export class Node {
  /** Its position in the graph's nodes. */
  id: number;
  key?: Key;
  binding?: Binding;
  /** The object whose method is called. */
  owner?: Node;
  compute?: (args: unknown[]) => unknown;
  /** The value of a node that nothing computes, unless a run or Nest gives it. */
  constant?: unknown;
  readonly args: Argument<Node>[] = [];
  /** The nodes that must have settled before this one starts. */
  readonly waitsFor: Node[] = [];
  /** The nodes that this one may use later. They count for cycles and for the order of disposal. */
  readonly deferred: Node[] = [];
  /** For a borrowed value: the parent's node that has it. */
  lender?: Node;
  /** For an `each`, whose arguments are the list and the anchor of its elements' graph. */
  each?: { readonly settled: boolean; readonly concurrency?: number };
  /** For the input of an element's graph: the list's node, in the enclosing graph. */
  elementOf?: Node;
  /** For a Nest provider: the other providers through which it needs each `deferred` node. */
  via?: Map<Node, readonly string[]>;
  /** The first node, or the entry point, found to need this one. Unset if nothing does. */
  neededBy?: Node | string;
  /** Whether something asks for it without `optional`. */
  required = false;
  private batchPolicies: Policies | undefined;

  constructor(
    readonly graph: Graph,
    readonly kind: NodeKind,
    readonly name: string,
  ) {
    this.id = graph.nodes.push(this) - 1;
  }

  /** Whether it runs the user's code, and so counts for limits, executors, monitors and holds. */
  get isMethod(): boolean {
    return this.kind === 'method' || this.kind === 'effect' || this.kind === 'class';
  }

  get policies(): Policies {
    const { policies = {}, needs = [] } = this.binding ?? {};
    // A batched need is enough to make a batch: the option only tunes it.
    const isBatched = needs.some(({ form }) => form === 'batched');
    if (!isBatched || policies.batch !== undefined) return policies;
    return (this.batchPolicies ??= { ...policies, batch: {} });
  }

  get keyName(): string | undefined {
    return this.key === undefined ? undefined : keyName(this.key);
  }

  take(argument: Argument<Node>): this {
    this.args.push(argument);
    if (argument.form === 'value' || argument.form === 'settled') {
      this.waitsFor.push(argument.of);
    } else if (argument.form === 'lazyEach') {
      if (argument.base) this.waitsFor.push(argument.base);
      for (const entry of argument.entries) this.deferred.push(entry);
    } else if ('of' in argument) {
      this.deferred.push(argument.of);
    }
    return this;
  }

  computes(compute: (args: unknown[]) => unknown): this {
    this.compute = compute;
    return this;
  }
}

/** The nodes that run together, and the ways in. */
export class Graph {
  readonly nodes: Node[] = [];
  readonly entryPoints = new Map<string, Node>();
  readonly inputs: (InputRecord & { readonly node: Node })[] = [];
  readonly members = new Map<Key, Node>();
  /** Each subcomponent's graph, by its node in this one. */
  readonly children = new Map<Node, Graph>();
  /** The subcomponents that it lists, but that only the elements of an `each` can run. */
  readonly childrenOfElements = new Set<unknown>();

  constructor(
    readonly name: string,
    readonly kind: 'boot' | 'component' | 'subcomponent',
    readonly policies: RunPolicies = {},
    /** The component's class. */
    readonly key?: Key,
  ) {}

  /** Takes out nodes that no other points at. */
  remove(idle: ReadonlySet<Node>): void {
    const kept = this.nodes.splice(0).filter((node) => !idle.has(node));
    for (const node of kept) node.id = this.nodes.push(node) - 1;
    for (const node of idle) if (this.children.delete(node)) this.childrenOfElements.add(node.key);
  }
}

/** The roots and all that they may come to need. */
export function reachableFrom(roots: Iterable<Node>): Set<Node> {
  const found = new Set(roots);
  for (const node of found) {
    for (const input of node.waitsFor) found.add(input);
    for (const later of node.deferred) found.add(later);
  }
  return found;
}

/** The nodes of a graph and of its subcomponents at any depth. */
export function allNodes(root: Graph): Node[] {
  const graphs = [root];
  for (const graph of graphs) for (const child of graph.children.values()) graphs.push(child);
  return graphs.flatMap((graph) => graph.nodes);
}

export const first = (args: unknown[]): unknown => args[0];
