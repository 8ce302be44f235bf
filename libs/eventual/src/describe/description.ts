import { inspect } from 'node:util';
import type { Graph, Node, NodeKind } from '../graph/node.js';
import { describePolicies, labelPolicies, type PolicyDescriptions } from '../policies/table.js';

/**
 * How a node uses another. `owner` is the object whose method it is. `later` is what a
 * subcomponent borrows from its parent, or what a Nest provider waits for at boot.
 */
export type EdgeForm = 'value' | 'settled' | 'lazy' | 'provider' | 'child' | 'owner' | 'later';

export interface NodeDescription {
  /** Its index in the graph's `nodes`, and the `id` of the method in events. */
  readonly id: number;
  readonly kind: NodeKind;
  readonly name: string;
  readonly key?: string;
  /** For a contribution to a map. */
  readonly mapKey?: string;
  /** Whether an entry point can come to need it. */
  readonly reached: boolean;
  readonly needs: readonly { readonly node: number; readonly form: EdgeForm }[];
  readonly policies: PolicyDescriptions;
  /** The policies in a few words each, as drawings show them. Absent if there is none. */
  readonly policyLabels?: readonly string[];
  /** For an `each`. It needs its list, and then the subcomponent that runs for each element. */
  readonly each?: { readonly settled: boolean; readonly concurrency?: number };
}

/** A graph as plain data that survives JSON. It holds names and never values. */
export interface GraphDescription {
  readonly name: string;
  readonly kind: 'boot' | 'component' | 'subcomponent';
  /** Set on the subcomponent that an `each` runs for each element. */
  readonly isElement?: true;
  readonly timeout?: number;
  readonly concurrency?: number;
  /** For the boot graph: the exposed keys and the effects. */
  readonly entryPoints: readonly { readonly name: string; readonly node: number }[];
  readonly inputs: readonly { readonly name: string; readonly node: number }[];
  readonly nodes: readonly NodeDescription[];
  readonly subcomponents: readonly { readonly node: number; readonly graph: GraphDescription }[];
}

export function describeGraph(graph: Graph): GraphDescription {
  const { timeout, concurrency } = graph.policies;
  return {
    name: graph.name,
    kind: graph.kind,
    // No class declares it.
    isElement: (graph.kind === 'subcomponent' && !graph.key) || undefined,
    timeout,
    concurrency: concurrency === Infinity ? undefined : concurrency,
    entryPoints: Array.from(graph.entryPoints, ([name, node]) => ({ name, node: node.id })),
    inputs: graph.inputs.map(({ name, node }) => ({ name, node: node.id })),
    nodes: graph.nodes.map(describeNode),
    subcomponents: Array.from(graph.children, ([anchor, child]) => ({
      node: anchor.id,
      graph: describeGraph(child),
    })),
  };
}

/** An application's graphs. A component that several modules provide alike appears once. */
export function describeGraphs(graphs: readonly Graph[]): GraphDescription[] {
  const described = graphs.filter(({ nodes }) => nodes.length > 0).map(describeGraph);
  return [...new Map(described.map((graph) => [JSON.stringify(graph), graph])).values()];
}

function describeNode(node: Node): NodeDescription {
  const each = node.each && describeEach(node.each);
  const labels = labelPolicies(node.policies);
  if (each?.concurrency !== undefined) labels.push(`concurrency ${each.concurrency}`);
  const part = node.binding?.part;
  return {
    id: node.id,
    kind: node.kind,
    name: node.name,
    key: node.keyName,
    mapKey: part?.kind === 'entry' ? inspect(part.mapKey, { breakLength: Infinity }) : undefined,
    reached: node.neededBy !== undefined,
    needs: edgesOf(node).map(([to, form]) => ({ node: to.id, form })),
    policies: describePolicies(node.policies),
    policyLabels: labels.length > 0 ? labels : undefined,
    each,
  };
}

function describeEach({
  settled,
  concurrency,
}: NonNullable<Node['each']>): NodeDescription['each'] {
  return { settled, concurrency: concurrency === Infinity ? undefined : concurrency };
}

function edgesOf(node: Node): [Node, EdgeForm][] {
  if (node.args.length === 0 && !node.owner) return node.deferred.map((to) => [to, 'later']);
  const edges: [Node, EdgeForm][] = node.owner ? [[node.owner, 'owner']] : [];
  for (const arg of node.args) {
    if ('of' in arg) edges.push([arg.of, arg.form]);
    if (arg.form !== 'lazyEach') continue;
    if (arg.base) edges.push([arg.base, 'value']);
    for (const entry of arg.entries) edges.push([entry, 'lazy']);
  }
  return edges;
}
