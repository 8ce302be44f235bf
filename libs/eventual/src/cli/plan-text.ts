import type { GraphDescription, NodeDescription } from '../describe/description.js';
import { isOnDemand, runPoliciesOf } from '../describe/outline.js';

type Need = NodeDescription['needs'][number];

/** What runs after what, for each entry point of a graph that has no wiring problem. */
export function toPlanText(graph: GraphDescription): string {
  const policies = runPoliciesOf(graph);
  const heading = [graph.name + (policies.length > 0 ? ` (${policies.join(', ')})` : '')];
  if (graph.inputs.length > 0) {
    heading.push(`Inputs: ${graph.inputs.map(({ name }) => name).join(', ')}`);
  }
  const sections = goalsOf(graph).map(({ title, nodes }) => [
    title,
    ...indent(new PlanWriter(graph).write(nodes)),
  ]);
  return [heading, ...sections]
    .map((lines) => lines.map((line) => line.replace(/\p{Cc}/gu, ' ')).join('\n'))
    .join('\n\n');
}

function goalsOf(graph: GraphDescription): { title: string; nodes: number[] }[] {
  const { kind, entryPoints, nodes } = graph;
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

  constructor(private readonly graph: GraphDescription) {
    const needs = graph.nodes.flatMap((node) => node.needs);
    this.askedFor = new Set(needs.filter(({ form }) => form !== 'owner').map(({ node }) => node));
  }

  write(goals: readonly number[]): string[] {
    const order = this.inOrder(goals);
    for (const id of order) this.certain.add(id);
    const lines = this.steps(order, 'Nothing has to run.');
    for (const [heading, { node, form }] of this.branches) {
      const again = form === 'provider' ? node : undefined;
      const extra = this.inOrder([node]).filter((id) => !this.certain.has(id) || id === again);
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
      groups.get(heading)!.push(stepLine(node));
    }
    const lines = [...groups].flatMap(([heading, steps]) => [heading, ...indent(steps)]);
    return lines.length > 0 ? lines : [otherwise];
  }

  private noteBranch(asker: NodeDescription, need: Need): void {
    const target = this.graph.nodes[need.node];
    const heading =
      need.form === 'child'
        ? `If ${asker.name} starts the subcomponent ${target.name}`
        : need.form === 'provider'
          ? `Each time ${asker.name} calls provider(${keyOf(target)})`
          : `Only if ${asker.name} calls lazy(${keyOf(target)})`;
    this.branches.set(heading, need);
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
        waits.add(form === 'settled' ? `${other.name} (settled)` : other.name);
        continue;
      }
      for (const next of eagerNeeds(other))
        needs.push(form === 'settled' ? { ...next, form } : next);
    }
    return [...waits];
  }

  /** Whether it can take time. */
  private isStep({ kind, id }: NodeDescription): boolean {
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

function stepLine(node: NodeDescription): string {
  const { kind, name } = node;
  const makes = kind === 'method' || kind === 'dependency' ? ` → ${keyOf(node)}` : '';
  const notes = [...(kind === 'borrowed' ? ['in the parent'] : []), ...(node.policyLabels ?? [])];
  return name + makes + (notes.length > 0 ? `  (${notes.join(', ')})` : '');
}

function keyOf({ name, key = name, mapKey }: NodeDescription): string {
  return mapKey === undefined ? key : `${key}[${mapKey}]`;
}

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => line && `  ${line}`);
}
