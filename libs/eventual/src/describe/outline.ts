import type { EdgeForm, GraphDescription, NodeDescription } from './description.js';

/** How a box is drawn. */
export type Role = 'method' | 'input' | 'outside' | 'junction' | 'subcomponent';

export interface Box {
  /** The id of its node. */
  readonly id: number;
  readonly role: Role;
  /** What it makes. */
  readonly title: string;
  /** What makes it. */
  readonly subtitle: string;
  readonly policies: readonly string[];
  readonly entryPoints: readonly string[];
  readonly reached: boolean;
}

/** It points the way that the value flows. */
export interface Arrow {
  readonly from: number;
  readonly to: number;
  readonly form: EdgeForm;
}

export interface Outline {
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
}

/** What to write beside an arrow. A plain value needs no word. */
export const ARROW_LABELS: Readonly<Record<EdgeForm, string>> = {
  value: '',
  owner: '',
  later: '',
  child: '',
  settled: 'settled',
  lazy: 'lazy',
  provider: 'provider',
};

/** Whether the method starts without the value, and asks for it through a handle. */
export function isOnDemand(form: EdgeForm): boolean {
  return form === 'lazy' || form === 'provider' || form === 'child';
}

/**
 * A graph as every drawing shows it. The plumbing is left out: adapters, and the objects that
 * only hold methods, whose arrows would outnumber all the others. An `each` and the subcomponent
 * of its elements are one box.
 */
export function outline(graph: GraphDescription): Outline {
  const { nodes } = graph;
  const entryPoints = new Map<number, string[]>();
  for (const { name, node } of graph.entryPoints) {
    entryPoints.set(node, [...(entryPoints.get(node) ?? []), name]);
  }
  const isPassedThrough = ({ id, kind, needs }: NodeDescription): boolean =>
    kind === 'adapter' && needs.length === 1 && !entryPoints.has(id);

  const anchors = new Set(nodes.flatMap((node) => anchorOf(node) ?? []));
  const drawn = nodes.filter((node) => !isPassedThrough(node) && !anchors.has(node.id));

  const arrows = new Map<string, Arrow>();
  for (const node of drawn) {
    const needs = node.needs.flatMap((need) =>
      anchors.has(need.node) ? nodes[need.node].needs : need,
    );
    for (const need of needs) {
      let from = nodes[need.node];
      while (isPassedThrough(from)) from = nodes[from.needs[0].node];
      if (need.form === 'owner' && from.needs.length === 0) continue;
      // A producer lists the services that a class would take in its constructor, unseen.
      if (from.kind === 'provider' && (isProducer(node) || node.each)) continue;
      // The list of an `each` is among what its elements borrow, too.
      const form = node.each ? 'value' : need.form;
      const arrow = { from: from.id, to: node.id, form };
      arrows.set(Object.values(arrow).join(), arrow);
    }
  }
  const used = new Set(Array.from(arrows.values(), ({ from }) => from));
  const isOnlyAnOwner = ({ id, kind }: NodeDescription): boolean =>
    (kind === 'module' || kind === 'provider') && !used.has(id) && !entryPoints.has(id);

  const inputs = new Map(graph.inputs.map(({ name, node }) => [node, name]));
  const boxes = drawn
    .filter((node) => !isOnlyAnOwner(node))
    .map((node) => ({
      id: node.id,
      ...caption(node, inputs.get(node.id)),
      policies: node.policyLabels ?? [],
      entryPoints: entryPoints.get(node.id) ?? [],
      reached: node.reached,
    }));
  return { boxes, arrows: [...arrows.values()] };
}

/** A producer is named after its key. */
function isProducer({ kind, name, key }: NodeDescription): boolean {
  return kind === 'method' && name === key;
}

/** For an `each`: the id of the subcomponent that runs for each element. */
export function anchorOf({ each, needs }: NodeDescription): number | undefined {
  return each && needs.find(({ form }) => form === 'child')?.node;
}

function caption(
  { kind, name, key, mapKey, each }: NodeDescription,
  input: string | undefined,
): Pick<Box, 'role' | 'title' | 'subtitle'> {
  const title = key === undefined ? name : mapKey === undefined ? key : `${key}[${mapKey}]`;
  if (each) return { role: 'subcomponent', title: name, subtitle: 'a run for each element' };
  switch (kind) {
    case 'method':
    case 'class':
      return { role: 'method', title, subtitle: name === title ? '' : name };
    case 'effect':
      return { role: 'method', title: name.slice(name.indexOf('.') + 1), subtitle: name };
    case 'input':
      return { role: 'input', title: input ?? title, subtitle: 'input' };
    case 'provider':
      return { role: 'outside', title, subtitle: 'Nest provider' };
    case 'scoped':
      return { role: 'outside', title, subtitle: 'scoped Nest provider' };
    case 'borrowed':
      return { role: 'outside', title, subtitle: 'from the parent' };
    case 'dependency':
      return { role: 'outside', title, subtitle: name };
    case 'value':
    case 'module':
      return { role: 'outside', title, subtitle: 'bound value' };
    case 'subcomponent':
      return { role: 'subcomponent', title, subtitle: kind };
    case 'adapter':
      return { role: 'junction', title, subtitle: 'entry point' };
    case 'collection':
    case 'alias':
    case 'members':
      return { role: 'junction', title, subtitle: kind };
  }
}

export function runPoliciesOf({ timeout, concurrency }: GraphDescription): string[] {
  return [
    timeout !== undefined && `timeout ${timeout} ms`,
    concurrency !== undefined && `concurrency ${concurrency}`,
  ].filter((text) => typeof text === 'string');
}

/** The graph, then its subcomponents at any depth, each after its parent. */
export function withSubcomponents(graph: GraphDescription): GraphDescription[] {
  return [graph, ...graph.subcomponents.flatMap((child) => withSubcomponents(child.graph))];
}
