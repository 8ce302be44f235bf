import { Logger } from '@nestjs/common';
import { ownerBinding } from '../boot/standalone.js';
import { definitionOf } from '../declare/component-options.js';
import { readComponent } from '../declare/read-component.js';
import { EventualWiringError, wiringError } from '../errors/errors.js';
import { inGraph, logWarnings, type ProblemDraft } from '../errors/problem.js';
import { valueBinding, type Binding, type ComponentRecord } from '../graph/binding.js';
import { linkComponent, type Linked } from '../graph/link-component.js';
import { allNodes, Node, type Graph } from '../graph/node.js';
import type { Outside } from '../graph/outside.js';
import { toAsk } from '../keys/ask.js';
import { keyName, type Key } from '../keys/key.js';
import { singletonNode } from '../nest/wiring/wire-component.js';
import type { Runner } from '../component/runner.js';
import { RunRegistry } from '../run/run-registry.js';
import { ComponentRunner } from '../component/component-runner.js';
import { ApplicationCache, EventualCache } from '../component/eventual-cache.js';
import { assertKey, GIVE_IT, misuse, Replacements } from './replacements.js';

/** A component without its ties to Nest and to requests. */
export type TestedComponent<Component> = Pick<
  Component,
  keyof Runner<never, never> & keyof Component
>;

/** A component or a subcomponent under test. */
export class ComponentTest<Component> extends Replacements {
  /** @internal */
  constructor(private readonly type: Key<Component>) {
    super();
  }

  /** Checks the graph, and builds the producer modules that it still needs. `cache` is its own. */
  async compile(): Promise<TestedComponent<Component> & { readonly cache: EventualCache }> {
    const registry = new RunRegistry(new Logger('Eventual'), { monitors: this.monitors });
    const cache: EventualCache = new ApplicationCache(registry.methods, () => [graph]);
    const modules = new Set<Key>();
    const record = this.swapRecord(readComponent(this.type, this.swapModule), modules, new Set());
    const owners = new Set<Key>();
    const {
      graph,
      problems,
      warnings = [],
    } = linkComponent(record, this.outside(cache, modules, owners));
    const construction = this.linkModules(record.name, cache, modules, owners);
    const misuses = [...this.idleReplacements(record.name), ...this.replacedInputs(graph)];
    const all = [
      ...problems,
      ...construction.problems,
      ...misuses.map((problem) => inGraph(record.name, problem)),
    ];
    if (all.length > 0) throw new EventualWiringError(all);

    logWarnings(registry.log, warnings);
    const runner = new ComponentRunner(graph, registry, await build(construction.graph));
    const tested: Runner<Record<string, unknown>, Record<string, unknown>> = {
      produce: (entryPoint, inputs, options) => runner.produce(entryPoint, inputs, options),
      start: (inputs, options) => runner.start(inputs, options),
    };
    return { ...(tested as unknown as TestedComponent<Component>), cache };
  }

  /** Also gathers the producer modules, at every depth. */
  private swapRecord(
    record: ComponentRecord,
    modules: Set<Key>,
    inherited: ReadonlySet<Key | undefined>,
  ): ComponentRecord {
    for (const module of record.modules) modules.add(module);
    const asks = [...record.members.values()].flatMap(({ needs }) => needs);
    this.use([...asks, ...record.entryPoints.values()]);
    const bindings = this.swapBindings(record.bindings, inherited);
    const bound = new Set([...inherited, ...bindings.map(({ key }) => key)]);
    const subcomponents = record.subcomponents.map((child) =>
      this.swapRecord(child, modules, bound),
    );
    return { ...record, bindings, subcomponents };
  }

  /** Stands in for Nest. It notes in `owners` the producer modules that have to be built. */
  private outside(
    cache: EventualCache,
    modules: ReadonlySet<Key> = new Set(),
    owners = new Set<Key>(),
  ): Outside {
    return {
      find: ({ key }, asker) => {
        if (modules.has(key)) {
          owners.add(key);
          return singletonNode(key, asker);
        }
        const given = this.values.get(key) ?? (key === EventualCache && valueBinding(key, cache));
        if (!given) return undefined;
        const node = new Node(asker.graph, 'value', given.name).computes(given.compute!);
        return Object.assign(node, { key });
      },
      hint: () => ({ remedy: GIVE_IT }),
      known: () => this.values.keys(),
      replacement: (key) => this.values.get(key),
    };
  }

  /** A second graph, whose entry points are the `owners`, built from one another and the replacements. */
  private linkModules(
    name: string,
    cache: EventualCache,
    modules: ReadonlySet<Key>,
    owners: ReadonlySet<Key>,
  ): Linked {
    // Nest would build them all, but a problem in one that nothing needs is no concern of this test.
    const needed = (binding: Binding): Binding =>
      owners.has(binding.key!) ? binding : { ...binding, problems: [] };
    const record: ComponentRecord = {
      name,
      key: this.type,
      modules: [],
      inputs: [],
      bindings: this.swapBindings([...modules].map(ownerBinding)).map(needed),
      entryPoints: new Map(Array.from(owners, (owner, at) => [String(at), toAsk(owner)])),
      members: new Map(),
      subcomponents: [],
      policies: {},
      problems: [],
    };
    const { graph, problems } = linkComponent(record, this.outside(cache));
    return { graph, problems: problems.map((problem) => ({ ...problem, chain: [] })) };
  }

  private replacedInputs(graph: Graph): ProblemDraft[] {
    const nodes = allNodes(graph);
    // An element hides a replaced key as it hides the real one, which is fine if that has a use.
    const hasOtherUse = ({ key }: Node): boolean =>
      nodes.some((node) => node.key === key && !node.elementOf && node.kind !== 'borrowed');
    return nodes
      .filter(({ kind, key }) => kind === 'input' && this.values.has(key!))
      .filter((node) => !node.elementOf || !hasOtherUse(node))
      .map(({ name, keyName, elementOf }) =>
        misuse(
          `replace(${keyName})`,
          `The test replaces ${keyName}, which is ${name}.`,
          elementOf
            ? `Replace the list, ${elementOf.keyName}, instead.`
            : 'Pass it to produce() or start() instead.',
        ),
      );
  }
}

async function build(construction: Graph): Promise<Map<Key, unknown>> {
  const run = new ComponentRunner(
    construction,
    new RunRegistry(new Logger('Eventual')),
    new Map(),
  ).start({});
  const built = new Map<Key, unknown>();
  try {
    for (const [name, { key }] of construction.entryPoints) built.set(key!, await run.get(name));
  } finally {
    await run.close();
  }
  return built;
}

/** Runs a component with no Nest application, with any of its keys or producer modules replaced. */
export function testComponent<Component extends { start(...args: never): unknown }>(
  type: Key<Component>,
): ComponentTest<Component> {
  assertKey(type, 'The class given to testComponent()');
  if (definitionOf(type)) return new ComponentTest(type);
  const message = `${keyName(type)} is neither a component nor a subcomponent.`;
  const remedy =
    'Name the component that lists it. For the classes of a boot graph, use testBoot().';
  throw wiringError('The test', misuse('testComponent()', message, remedy));
}
