import type { Node } from './node.js';

/** The node that really makes this one's value, behind any aliases and borrowed values. */
export function makerOf(node: Node): Node {
  // A graph with a cycle is looked at too, to report all its problems at once.
  const seen = new Set<Node>();
  while (!seen.has(node)) {
    seen.add(node);
    node = node.lender ?? (node.kind === 'alias' ? node.waitsFor[0] : undefined) ?? node;
  }
  return node;
}

/** Whether a call of the method may serve several runs. */
export function isAcrossRuns({ policies }: Node): boolean {
  return policies.cache !== undefined || policies.batch?.shared === true;
}

/** Whether callers may take their results from one call of the method. */
export function isJoint({ policies }: Node): boolean {
  return policies.cache !== undefined || policies.batch !== undefined;
}
