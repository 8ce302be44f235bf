import type { Argument, Graph, Node } from './node.js';

/** Whether the argument is a handle, through which a method can start others and wait for them. */
export function isHandle({ form }: Argument<unknown>): boolean {
  return form === 'lazy' || form === 'provider' || form === 'lazyEach' || form === 'child';
}

const carriersByGraph = new WeakMap<Graph, ReadonlySet<Node>>();

/**
 * Whether a handle may be inside the node's value. A class may keep its `lazy` need in a field, and
 * so may whatever is made from that object. A parent may put one of its handles in a child's input.
 */
export function mayCarryHandle(node: Node): boolean {
  const { graph } = node;
  let carriers = carriersByGraph.get(graph);
  if (!carriers) carriersByGraph.set(graph, (carriers = findCarriers(graph)));
  return carriers.has(node);
}

function findCarriers({ nodes, kind }: Graph): Set<Node> {
  const dependants = nodes.map((): Node[] => []);
  for (const node of nodes) for (const need of node.waitsFor) dependants[need.id].push(node);
  const carriers = new Set(
    nodes.filter((node) => {
      const source = node.lender ?? node.elementOf;
      if (source) return mayCarryHandle(source);
      return node.kind === 'input' ? kind === 'subcomponent' : node.args.some(isHandle);
    }),
  );
  for (const carrier of carriers) for (const next of dependants[carrier.id]) carriers.add(next);
  return carriers;
}
