import type { ChooseFields } from '../../boot/instance-fields.js';
import { BootLinker } from '../../boot/link-boot.js';
import { lookUp, type NestModule, type NestProvider } from '../internals/records.js';
import type { ProblemDraft, WiringProblem } from '../../errors/problem.js';
import { duplicateMapKeys, type Share } from '../../graph/collections.js';
import { duplicateKey, type Hint } from '../../graph/problems.js';
import { Node, type Graph } from '../../graph/node.js';
import type { BindingScope } from '../../graph/binding-scope.js';
import type { Asker, Outside } from '../../graph/outside.js';
import type { Ask } from '../../keys/ask.js';
import { keyName, type Key } from '../../keys/key.js';
import { graphOf, isExposing, load, type Container } from './container.js';
import { makersOf } from './makers.js';
import { ownerProblem } from './owners.js';
import { callOf, keysNear, outOfSight, requestScopeProblem } from './visibility.js';

/**
 * The boot graphs that Nest loads together, as one graph: those of the application, or those of
 * a lazily loaded module.
 */
export class BootWiring {
  readonly problems: readonly WiringProblem[];
  readonly warnings: readonly WiringProblem[];
  /** The node behind each provider of an exposed value. */
  readonly exposed = new Map<NestProvider, Node>();
  private readonly boot: BootLinker;
  private readonly scopes = new Map<NestModule, BindingScope>();
  /** The collections that these graphs expose, each with the providers that stand for it. */
  private readonly collections = new Map<Key, NestProvider[]>();

  constructor(
    private readonly container: Container,
    /** The modules that no earlier boot has seen. */
    readonly modules: ReadonlySet<NestModule>,
    /** The collections that earlier boots have exposed, which this one adds to. */
    private readonly earlier: ReadonlyMap<Key, NestProvider>,
    chooseFields: ChooseFields,
  ) {
    this.boot = new BootLinker(chooseFields);
    for (const module of modules) this.addModule(module);
    for (const [key, providers] of this.collections) {
      const node = this.boot.exposeCollection(key, this.outsideOf(providers[0].host!));
      for (const provider of providers) this.exposed.set(provider, node);
      this.checkContents(key, providers);
    }
    this.reportAmbiguousKeys();
    this.problems = this.boot.finish();
    this.warnings = this.boot.linker.warnings;
  }

  get graph(): Graph {
    return this.boot.graph;
  }

  get exposedCollections(): [Key, NestProvider][] {
    return Array.from(this.collections, ([key, providers]) => [key, providers[0]]);
  }

  private addModule(module: NestModule): void {
    const definition = graphOf(module);
    if (!definition) {
      for (const provider of [...module.providers.values()].filter(isExposing)) {
        const key = provider.token as Key;
        this.collections.set(key, [...(this.collections.get(key) ?? []), provider]);
      }
      return;
    }
    // An overridden key is left unbound, so that its dependants get it from Nest like any other.
    const bindings = definition.bindings.filter(
      ({ exposed, key }) => !exposed || key === undefined || !isOverridden(module, key),
    );
    const scope = this.boot.addGraph(bindings, this.outsideOf(module));
    this.scopes.set(module, scope);
    for (const provider of [...module.providers.values()].filter(isExposing)) {
      this.exposed.set(provider, scope.bound.get(provider.token as Key)!);
    }
  }

  private outsideOf(module: NestModule): Outside {
    return {
      find: (ask, asker) => this.find(module, ask, asker),
      hint: (key) => outOfSight(this.container, module, key) ?? this.hint(module, key),
      known: () => keysNear(module),
    };
  }

  private hint(module: NestModule, key: Key): Hint {
    const remedy = `Add an @Eventually.Provides method for it, or put a module that exports it in the imports of ${callOf(module)}.`;
    const producer = makersOf(this.container, key).find((maker) => maker.kind === 'producer');
    return { because: producer && `which ${producer.name} makes only in runs`, remedy };
  }

  /** Checks the exposed contributions against an earlier boot's, and against a whole collection. */
  private checkContents(key: Key, providers: readonly NestProvider[]): void {
    const { linker } = this.boot;
    const { contents } = this.container;
    const scopes = [...this.scopes.values()];
    const shares: Share[] = scopes
      .flatMap((scope) => scope.shares.get(key) ?? [])
      .filter(({ exposed }) => exposed);
    const earlier = contents.get(this.earlier.get(key)) ?? [];
    for (const provider of providers) contents.set(provider, [...earlier, ...shares]);
    for (const share of earlier.length > 0 ? shares : []) {
      for (const [node, problem] of duplicateMapKeys(key, [share], earlier)) {
        linker.report(this.graph, problem, node);
      }
    }
    const whole = scopes
      .map((scope) => scope.bound.get(key))
      .find((node) => node?.binding?.exposed);
    if (!whole || shares.length === 0) return;
    linker.report(this.graph, {
      ...duplicateKey(key, shares[0].name, whole.name),
      message: `${whole.name} exposes the whole of ${keyName(key)}, and ${shares[0].name} a contribution to it.`,
      remedy: `Make ${whole.name} a contribution too.`,
    });
  }

  private find(
    module: NestModule,
    { key, form }: Ask,
    asker: Asker,
  ): Node | ProblemDraft | undefined {
    if (form === 'scoped') {
      return {
        kind: 'request-scope',
        where: asker.name,
        key: keyName(key),
        message: `${asker.name} needs scoped(${keyName(key)}), but there is no request at boot.`,
        remedy: 'Ask for the key as it is, or move the method to a component.',
      };
    }
    // The scope gathers this boot's contributions by itself, so only an earlier boot's are news.
    const provider = this.collections.has(key) ? this.earlier.get(key) : lookUp(module, key);
    if (!provider) return undefined;
    return (
      this.exposed.get(provider) ??
      requestScopeProblem(this.container, provider, asker) ??
      ownerProblem(provider, asker) ??
      this.nodeFor(provider, this.collections.has(key) ? provider.host! : module, asker)
    );
  }

  private nodeFor(provider: NestProvider, module: NestModule, { graph }: Asker): Node {
    const node = new Node(graph, 'provider', `the Nest provider ${keyName(provider.token)}`);
    node.key = provider.token as Key;
    node.computes(() => load(module, provider.token));
    node.via = new Map();
    for (const [other, between] of this.container.reachOf(provider).exposed) {
      const needed = this.exposed.get(other);
      if (!needed) continue;
      node.deferred.push(needed);
      node.via.set(needed, between);
    }
    return node;
  }

  /** Nest would silently pick one of two graphs that expose a key to the same module. */
  private reportAmbiguousKeys(): void {
    const reported = new Set<Node>();
    for (const module of this.modules) {
      const seen = new Map<unknown, Node>();
      const graphs = [...new Set([module, ...module.imports])].filter((each) =>
        this.scopes.has(each),
      );
      for (const graph of graphs.length > 1 ? graphs : []) {
        for (const provider of graph.providers.values()) {
          const node = this.exposed.get(provider);
          if (!node) continue;
          const earlier = seen.get(provider.token);
          if (!earlier) seen.set(provider.token, node);
          if (!earlier || (reported.has(node) && reported.has(earlier))) continue;
          reported.add(node).add(earlier);
          this.boot.linker.report(this.graph, duplicateKey(node.key!, earlier.name, node.name));
        }
      }
    }
  }
}

function isOverridden(module: NestModule, key: Key): boolean {
  return !isExposing(lookUp(module, key)!);
}
