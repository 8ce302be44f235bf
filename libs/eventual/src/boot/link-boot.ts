import type { Binding } from '../graph/binding.js';
import { Borrower } from '../graph/borrower.js';
import type { Share } from '../graph/collections.js';
import { duplicateMapKeys } from '../graph/collections.js';
import { Linker } from '../graph/linker.js';
import { Graph, type Node } from '../graph/node.js';
import { BindingScope } from '../graph/binding-scope.js';
import type { Outside } from '../graph/outside.js';
import type { WiringProblem } from '../errors/problem.js';
import { toAsk } from '../keys/ask.js';
import { keyName, type Key } from '../keys/key.js';
import type { ChooseFields } from './instance-fields.js';

/**
 * Links any number of boot graphs into one, each with private keys of its own. They then share a
 * deadline, a rollback and an order of disposal, and a cycle between two of them is in plain sight.
 */
export class BootLinker {
  readonly graph = new Graph('boot', 'boot');
  readonly linker = new Linker();
  private readonly scopes: BindingScope[] = [];
  private readonly pool = new Map<Key, Share[]>();
  private readonly collections = new Map<Key, Node>();

  constructor(private readonly chooseFields: ChooseFields) {}

  addGraph(bindings: readonly Binding[], outside: Outside): BindingScope {
    const scope = this.newScope(outside);
    this.scopes.push(scope);
    for (const binding of this.chooseFields(bindings)) {
      const node = scope.add(binding);
      if (binding.kind === 'effect') this.addEntryPoint(binding.name, node);
      else if (binding.exposed && binding.key && !binding.part)
        this.addEntryPoint(keyName(binding.key), node);
    }
    for (const [key, shares] of scope.shares) {
      const exposed = shares.filter((share) => share.exposed);
      if (exposed.length > 0) this.pool.set(key, [...(this.pool.get(key) ?? []), ...exposed]);
    }
    return scope;
  }

  /** The collections that have an exposed contribution. */
  get pooledKeys(): Key[] {
    return [...this.pool.keys()];
  }

  /** The exposed contributions of all graphs as one collection. Call it once all graphs are in. */
  exposeCollection(key: Key, outside: Outside): Node {
    let node = this.collections.get(key);
    if (!node) {
      node = this.newScope(outside).entry(keyName(key), toAsk(key));
      this.collections.set(key, node);
      this.addEntryPoint(keyName(key), node);
    }
    return node;
  }

  finish(): WiringProblem[] {
    for (const [key, shares] of this.pool) {
      for (const [node, problem] of duplicateMapKeys(key, shares))
        this.linker.report(this.graph, problem, node);
    }
    for (const scope of this.scopes) scope.checkMapKeys();
    return this.linker.finish();
  }

  private newScope(outside: Outside): BindingScope {
    return new BindingScope(new Borrower(this.linker, this.graph), {
      find: (ask, asker) => outside.find(ask, asker),
      hint: (key) => outside.hint(key),
      known: () => outside.known(),
      pooled: (key) => this.pool.get(key) ?? [],
    });
  }

  private addEntryPoint(name: string, node: Node): void {
    const { entryPoints } = this.graph;
    entryPoints.set(entryPoints.has(name) ? `${name} (${entryPoints.size})` : name, node);
    this.linker.reach(node, node.name);
  }
}
