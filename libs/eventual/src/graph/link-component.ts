import type { WiringProblem } from '../errors/problem.js';
import type { Key } from '../keys/key.js';
import type { ComponentRecord } from './binding.js';
import { Linker } from './linker.js';
import { Graph, Node } from './node.js';
import { BindingScope, type Outside } from './binding-scope.js';

export interface Linked {
  readonly graph: Graph;
  readonly problems: readonly WiringProblem[];
  /** What is allowed, but is likely a mistake. */
  readonly warnings?: readonly WiringProblem[];
}

interface Level {
  readonly record: ComponentRecord;
  readonly scope: BindingScope;
  /** The modules of the ancestors, which count once and belong to them. */
  readonly inherited: ReadonlySet<Key>;
}

/** Checks a component with all its subcomponents, and turns it into a graph. */
export function linkComponent(root: ComponentRecord, outside: Outside): Linked {
  const linker = new Linker();
  const graph = new Graph(root.name, 'component', root.policies, root.key);
  const levels: Level[] = [
    { record: root, scope: new BindingScope(linker, graph, outside), inherited: new Set() },
  ];

  for (const level of levels) {
    addBindings(linker, level);
    const { record, scope } = level;
    const inherited = new Set([...level.inherited, ...record.modules]);
    for (const child of record.subcomponents) {
      const anchor = scope.bind(child.key, new Node(scope.graph, 'subcomponent', child.name));
      anchor.key = child.key;
      const childGraph = new Graph(child.name, 'subcomponent', child.policies, child.key);
      scope.graph.children.set(anchor, childGraph);
      const childScope = new BindingScope(linker, childGraph, outside, { scope, anchor });
      levels.push({ record: child, scope: childScope, inherited });
    }
  }
  for (const level of levels) addWaysIn(linker, level);
  return { graph, problems: linker.finish(), warnings: linker.warnings };
}

function addBindings(linker: Linker, { record, scope, inherited }: Level): void {
  for (const problem of record.problems) linker.report(scope.graph, problem);
  for (const input of record.inputs) {
    const name = `the input "${input.name}" of ${record.name}`;
    const node = scope.add({ kind: 'input', name, key: input.key, needs: [] });
    scope.graph.inputs.push({ ...input, node });
  }
  for (const binding of record.bindings) {
    if (!binding.module || !inherited.has(binding.module)) scope.add(binding);
  }
  scope.checkMapKeys();
}

function addWaysIn(linker: Linker, { record, scope }: Level): void {
  const { graph } = scope;
  for (const [name, ask] of record.entryPoints) {
    graph.entryPoints.set(name, scope.entry(`${record.name}.${name}`, ask));
  }
  for (const [type, binding] of record.members) {
    const node = scope.add(binding);
    graph.members.set(type, node);
    linker.reach(node, record.name);
  }
  for (const anchor of graph.children.keys()) linker.reach(anchor, record.name);
}
