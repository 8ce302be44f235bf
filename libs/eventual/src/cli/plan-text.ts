import type { GraphDescription, NodeDescription } from '../describe/description.js';
import { anchorOf, isOnDemand, runPoliciesOf } from '../describe/outline.js';

type Need = NodeDescription['needs'][number];

/** What runs after what, for each entry point of a graph that has no wiring problem. */
export function toPlanText(graph: GraphDescription): string {
  const policies = runPoliciesOf(graph);
  const heading = [graph.name + (policies.length > 0 ? ` (${policies.join(', ')})` : '')];
  if (graph.isElement) {
    heading.push(`Runs once for each element, given as ${graph.inputs[0].name}`);
  } else if (graph.inputs.length > 0) {
    heading.push(`Inputs: ${graph.inputs.map(({ name }) => name).join(', ')}`);
  }
  const sections = goalsOf(graph).map(({ title, nodes }) => [
    title,
    ...indent(new PlanWriter(graph).write(nodes)),
  ]);
  const own = [heading, ...sections].map((lines) =>
    lines.map((line) => line.replace(/\p{Cc}/gu, ' ')).join('\n'),
  );
  // What an `each` runs is a part of this graph as its author wrote it.
  const elements = graph.subcomponents.filter((child) => child.graph.isElement);
  return [...own, ...elements.map((child) => toPlanText(child.graph))].join('\n\n');
}

function goalsOf(graph: GraphDescription): { title: string; nodes: number[] }[] {
  const { kind, entryPoints, nodes } = graph;
  if (graph.isElement) return [{ title: 'For one element', nodes: [entryPoints[0].node] }];
  if (kind === 'boot') {
    return [
      { title: 'Every exposed value and effect', nodes: entryPoints.map(({ node }) => node) },
    ];
  }
  return [
    ...entryPoints.map(({ name, node }) => ({ title: `Entry point ${name}`, nodes: [node] })),
    ...nodes
      .filter((node) => node.kind === 'members')
      .map(({ id, name }) => ({ title: `Injecting ${name}`, nodes: [id] })),
  ];
}

/** Writes what one goal runs for certain, and then each branch that a method may ask for. */
class PlanWriter {
  private readonly certain = new Set<number>();
  /** By heading, so that a branch is written once, however many others lead to it. */
  private readonly branches = new Map<string, Need>();
  /** The nodes that are more than the owners of methods. */
  private readonly askedFor: ReadonlySet<number>;
  /** By id. Steps that share a name, as two producers may, are numbered. */
  private readonly names = new Map<number, string>();

  constructor(private readonly graph: GraphDescription) {
    const needs = graph.nodes.flatMap((node) => node.needs);
    this.askedFor = new Set(needs.filter(({ form }) => form !== 'owner').map(({ node }) => node));
    const namesakes = new Map<string, number>();
    for (const { id, name } of graph.nodes.filter((node) => this.isStep(node))) {
      const number = (namesakes.get(name) ?? 0) + 1;
      namesakes.set(name, number);
      this.names.set(id, number > 1 ? `${name} (${number})` : name);
    }
  }

  write(goals: readonly number[]): string[] {
    const order = this.inOrder(goals);
    for (const id of order) this.certain.add(id);
    const lines = this.steps(order, 'Nothing has to run.');
    for (const [heading, { node, form }] of this.branches) {
      const again = form === 'provider' ? node : undefined;
      const extra = this.inOrder([node]).filter((id) => !this.certain.has(id) || id === again);
      const isForElements = this.graph.subcomponents.some(
        (child) => child.node === node && child.graph.isElement,
      );
      if (isForElements && !extra.some((id) => this.names.has(id))) continue;
      lines.push('', heading, ...indent(this.steps(extra, 'Nothing more has to run here.')));
    }
    return lines;
  }

  /** Groups steps by what they wait for, not by depth: there are no waves. */
  private steps(order: readonly number[], otherwise: string): string[] {
    const groups = new Map<string, string[]>();
    for (const node of order.map((id) => this.graph.nodes[id])) {
      for (const need of node.needs) if (isOnDemand(need.form)) this.noteBranch(node, need);
      if (!this.isStep(node)) continue;
      const waits = this.waitsOf(node);
      const heading = waits.length > 0 ? `After ${waits.join(', ')}` : 'At once';
      if (!groups.has(heading)) groups.set(heading, []);
      groups.get(heading)!.push(this.stepLine(node));
    }
    const lines = [...groups].flatMap(([heading, steps]) => [heading, ...indent(steps)]);
    return lines.length > 0 ? lines : [otherwise];
  }

  private noteBranch(asker: NodeDescription, need: Need): void {
    const target = this.graph.nodes[need.node];
    this.branches.set(this.branchHeading(asker, need.form, target), need);
  }

  private branchHeading(
    asker: NodeDescription,
    form: Need['form'],
    target: NodeDescription,
  ): string {
    const name = this.nameOf(asker);
    if (asker.each) return `Once, for all the elements of ${name}`;
    if (form === 'child') return `If ${name} starts the subcomponent ${target.name}`;
    const key = target.key === target.name ? this.nameOf(target) : keyOf(target);
    return form === 'provider'
      ? `Each time ${name} calls provider(${key})`
      : `Only if ${name} calls lazy(${key})`;
  }

  private stepLine(node: NodeDescription): string {
    const { kind, name } = node;
    // A producer is named after its key.
    const showsKey = (kind === 'method' || kind === 'dependency') && keyOf(node) !== name;
    const anchor = anchorOf(node);
    const element = this.graph.subcomponents.find((child) => child.node === anchor)?.graph;
    const notes = [
      ...(kind === 'borrowed' ? ['in the parent'] : []),
      ...(element ? [`runs ${element.name} for each element`] : []),
      ...(node.policyLabels ?? []),
    ];
    const makes = showsKey ? ` → ${keyOf(node)}` : '';
    return this.nameOf(node) + makes + (notes.length > 0 ? `  (${notes.join(', ')})` : '');
  }

  private nameOf({ id, name }: NodeDescription): string {
    return this.names.get(id) ?? name;
  }

  /** The steps that must have ended first, seen through collections and aliases. */
  private waitsOf(node: NodeDescription): string[] {
    const waits = new Set<string>();
    const seen = new Set<string>();
    const needs = eagerNeeds(node);
    for (const { node: id, form } of needs) {
      const other = this.graph.nodes[id];
      if (seen.has(`${id} ${form}`)) continue;
      seen.add(`${id} ${form}`);
      if (this.isStep(other)) {
        waits.add(form === 'settled' ? `${this.nameOf(other)} (settled)` : this.nameOf(other));
        continue;
      }
      for (const next of eagerNeeds(other))
        needs.push(form === 'settled' ? { ...next, form } : next);
    }
    return [...waits];
  }

  /** Whether it can take time. */
  private isStep({ kind, id, each }: NodeDescription): boolean {
    if (each) return true;
    // A component is given its singletons when it is built; the boot has to wait for them.
    if (kind === 'provider') return this.graph.kind === 'boot' && this.askedFor.has(id);
    return ['method', 'effect', 'class', 'scoped', 'dependency', 'borrowed'].includes(kind);
  }

  /** The roots and all that they wait for, the shallowest first. */
  private inOrder(roots: readonly number[]): number[] {
    const depths = new Map<number, number>();
    const stack = roots.toReversed();
    while (stack.length > 0) {
      const node = this.graph.nodes[stack.at(-1)!];
      const needs = eagerNeeds(node).map((need) => need.node);
      const unknown = needs.filter((id) => !depths.has(id));
      for (const id of unknown.reverse()) stack.push(id);
      if (unknown.length > 0) continue;
      const deepest = needs.reduce((most, id) => Math.max(most, depths.get(id)!), 0);
      depths.set(stack.pop()!, deepest + (this.isStep(node) ? 1 : 0));
    }
    return [...depths.keys()].sort((a, b) => depths.get(a)! - depths.get(b)!);
  }
}

function eagerNeeds({ needs }: NodeDescription): Need[] {
  return needs.filter(({ form }) => !isOnDemand(form));
}

function keyOf({ name, key = name, mapKey }: NodeDescription): string {
  return mapKey === undefined ? key : `${key}[${mapKey}]`;
}

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => line && `  ${line}`);
}
