import type { WiringProblem } from '../errors/problem.js';
import { isEach } from '../keys/ask.js';
import type { ComponentRecord } from './binding.js';
import type { Outside } from './outside.js';
import { Borrower } from './borrower.js';
import { ComponentScope, type Linking } from './component-scope.js';
import { Dependence } from './dependence.js';
import { Level, type Declaration } from './level.js';
import { Linker } from './linker.js';
import { Graph } from './node.js';
import { withInnerAsks } from './own-binding.js';
import { inheritedModule } from './placement-problems.js';

export interface Linked {
  readonly graph: Graph;
  readonly problems: readonly WiringProblem[];
  /** What is allowed, but is likely a mistake. */
  readonly warnings?: readonly WiringProblem[];
}

/** Checks a component with all its subcomponents, and turns it into a graph. */
export function linkComponent(root: ComponentRecord, outside: Outside): Linked {
  const linker = new Linker();
  const graph = new Graph(root.name, 'component', root.policies, root.key);
  const offered: [ComponentScope, Declaration][] = [];
  const linking: Linking = { outside, remade: new Map(), offer: (...offer) => offered.push(offer) };
  const level = new Level(root, (key) => outside.replacement?.(key));
  const scopes = [
    new ComponentScope(linking, { level, borrower: new Borrower(linker, graph), items: [] }),
  ];
  for (const scope of scopes) for (const child of scope.declareAll()) scopes.push(child);

  // A subcomponent that needs an item may make sense only inside that item's elements. Whether it
  // does is known once all that the methods need has been linked.
  const waits = scopes.some((scope) => hasEach(scope.level));
  for (const scope of waits ? scopes.slice(0, 1) : scopes) scope.open();
  if (waits) linker.linkReached();
  for (const [scope, subcomponent] of offered) {
    if (linking.remade.get(subcomponent)?.some((item) => !scope.has(item))) continue;
    linker.reach(scope.nodeOf(subcomponent), scope.level.record.name);
    if (waits) linker.linkReached();
  }
  linker.linkReached();
  for (const scope of scopes) {
    warnOfInheritedModules(linker, scope);
    scope.dropRemade();
  }
  return { graph, problems: linker.finish(), warnings: linker.warnings };
}

function hasEach({ waysIn, bindings }: Level): boolean {
  const asks = [...waysIn, ...bindings.flatMap(({ needs }) => needs)];
  return [...withInnerAsks(asks)].some(isEach);
}

function warnOfInheritedModules(linker: Linker, { level, graph }: ComponentScope): void {
  const onChild = Dependence.onLevel(level, []);
  for (const binding of level.yielded) {
    const ask = binding.needs.find((need) => onChild.holdsForAsk(need, level));
    if (ask) linker.warn(graph, inheritedModule(binding, ask, level));
  }
}
