import { Logger } from '@nestjs/common';
import type { ApplicationConfig, ModuleRef, ModulesContainer } from '@nestjs/core';
import { definitionOf } from '../../declare/component-options.js';
import {
  implementationOf,
  lookUp,
  membersOf,
  type NestModule,
  type NestProvider,
} from '../internals/records.js';
import { subcomponentAsProvider } from '../../declare/subcomponent.js';
import { EventualWiringError } from '../../errors/errors.js';
import { condense, distinct, formatProblem, inGraph } from '../../errors/problem.js';
import type { ProblemDraft, WiringProblem } from '../../errors/problem.js';
import type { Linked } from '../../graph/link-component.js';
import { allNodes, type Graph, type Node } from '../../graph/node.js';
import { linkFillingFields } from '../../boot/instance-fields.js';
import { checkOptions } from '../../boot/options.js';
import { keyName, type Key } from '../../keys/key.js';
import { handlerParametersOf } from '../handlers/handler-parameters.js';
import { documentHandler } from './open-api.js';
import { OPTIONS } from '../tokens.js';
import { missingParameters, unsetDisconnects } from './check-routes.js';
import { circleOf, Container, graphOf } from './container.js';
import { loadedWith } from './lazy-loads.js';
import { forgetMakers } from './makers.js';
import { strandedBootClasses } from './owners.js';
import { strayInjections } from './stray-injections.js';
import { BootWiring } from './wire-boot.js';
import { wireComponent } from './wire-component.js';
import { componentOf, wireHandler, type WiredHandler } from './wire-handlers.js';

export function missingRoot(where: string): ProblemDraft {
  return {
    kind: 'missing-module',
    where,
    key: 'EventualModule',
    message: `${where} needs EventualModule.forRoot(), which the application does not import.`,
    remedy: 'Add EventualModule.forRoot() to the imports of the root module.',
  };
}

export interface Checked {
  readonly problems: readonly WiringProblem[];
  /** What is likely a mistake, but stops an application only under `strict`. */
  readonly warnings: readonly WiringProblem[];
  readonly boot: BootWiring;
  readonly handlers: readonly WiredHandler[];
}

/** Every graph of an application, checked against Nest's container without building anything. */
export class Wiring {
  readonly container: Container;
  readonly boots: BootWiring[] = [];
  private readonly bootByModule = new Map<NestModule, BootWiring>();
  private readonly components = new Map<NestModule, Map<Key, Linked>>();
  private consumers = new Map<BootWiring, Map<Node, string[]>>();
  private readonly handlers: WiredHandler[] = [];
  private readonly logged = new Set<string>();

  constructor(modules: ModulesContainer) {
    this.container = new Container(modules);
  }

  /** The components of the modules checked so far. */
  get componentGraphs(): Graph[] {
    return [...this.components.values()].flatMap((each) =>
      Array.from(each.values(), ({ graph }) => graph),
    );
  }

  /** Finds every problem of the modules, which are all of them unless given. */
  check(modules: ReadonlySet<NestModule> = new Set(this.container.modules)): Checked {
    const { container } = this;
    forgetMakers(container);
    const { linked: boot, unfilled } = linkFillingFields(
      (choose) => new BootWiring(container, modules, this.exposedCollections(), choose),
    );
    const stranded = strandedBootClasses(container, modules).map((problem) =>
      inGraph('boot', problem),
    );
    const problems = [stranded, boot.problems];
    const warnings: (readonly WiringProblem[])[] = [boot.warnings, unfilled];
    const handlers: WiredHandler[] = [];
    const users: string[] = [];
    const graphFor = (module: NestModule, type: Key): Graph => this.link(module, type).graph;

    for (const module of modules) {
      if (graphOf(module)) users.push('EventualModule.forFeature()');
      for (const member of membersOf(module)) {
        const type = implementationOf(member);
        if (componentOf(member)) {
          users.push(keyName(type));
          const linked = this.link(module, type as Key);
          problems.push(linked.problems);
          warnings.push(linked.warnings ?? []);
        } else if (definitionOf(type)) {
          problems.push([inGraph(keyName(type), subcomponentAsProvider(keyName(type)))]);
        }
        for (const parameter of handlerParametersOf(type)) {
          handlers.push(wireHandler(container, module, parameter, graphFor));
        }
      }
    }
    problems.push(condense(handlers.flatMap((handler) => handler.problems)));
    warnings.push(unsetDisconnects(container, handlers));
    problems.push(condense(strayInjections(container, modules)));
    problems.push(this.checkRoot(users[0]).map((problem) => inGraph('boot', problem)));
    return { problems: problems.flat(), warnings: distinct(warnings.flat()), boot, handlers };
  }

  /** Whether `check` would find a problem that may stop Nest by itself. This is far cheaper. */
  stopsNest(): boolean {
    const { container } = this;
    const providers = container.modules.flatMap((module) => [...module.providers.values()]);
    return (
      strayInjections(container, container.modules).length > 0 ||
      strandedBootClasses(container, container.modules).length > 0 ||
      providers.some((provider) => componentOf(provider) && circleOf(provider)) ||
      providers.some((each) => each.token === OPTIONS && container.reachOf(each).needsApplication)
    );
  }

  /** Throws what `check` finds, or else takes the modules as verified. */
  verify(modules?: ReadonlySet<NestModule>): this {
    const checked = this.check(modules);
    this.assertSound(checked);
    const { warnings, boot, handlers } = checked;
    this.logOnce(warnings);
    this.boots.push(boot);
    for (const module of boot.modules) this.bootByModule.set(module, boot);
    for (const handler of handlers) {
      this.handlers.push(handler);
      documentHandler(handler);
    }
    return this;
  }

  /** Apart from the rest, as the global prefix is set only once there is an application. */
  verifyRoutes(config: ApplicationConfig): void {
    this.raise(missingParameters(this.container, this.handlers, config));
  }

  assertSound({ problems, warnings }: Pick<Checked, 'problems' | 'warnings'>): void {
    const errors = this.container.settings.strict ? [...problems, ...warnings] : problems;
    if (errors.length > 0) throw new EventualWiringError(errors);
  }

  /** Raises a warning that only a starting application can find. Under `strict` it throws. */
  warn(draft: ProblemDraft): void {
    this.raise([inGraph('boot', draft)]);
  }

  /** A module that Nest has loaded lazily is verified when it first asks for something. */
  bootOf(moduleRef: ModuleRef): BootWiring {
    const module = this.container.moduleOf(moduleRef);
    if (!this.bootByModule.has(module)) {
      const unverified = this.container.modules.filter((each) => !this.bootByModule.has(each));
      this.verify(loadedWith(module, unverified));
    }
    return this.bootByModule.get(module)!;
  }

  graphOf(moduleRef: ModuleRef, type: Key): Graph {
    this.bootOf(moduleRef);
    // One that `ModuleRef.create` builds is no provider, and so has not been verified.
    const { graph, problems, warnings = [] } = this.link(this.container.moduleOf(moduleRef), type);
    this.assertSound({ problems, warnings });
    this.logOnce(warnings);
    return graph;
  }

  /** The Nest providers and components that cannot be built without an exposed value. */
  consumersOf(boot: BootWiring, node: Node): readonly string[] {
    if (!this.consumers.has(boot)) this.consumers.set(boot, this.findConsumers(boot));
    return this.consumers.get(boot)!.get(node) ?? [];
  }

  private raise(warnings: readonly WiringProblem[]): void {
    this.assertSound({ problems: [], warnings });
    this.logOnce(warnings);
  }

  private logOnce(warnings: readonly WiringProblem[]): void {
    for (const text of warnings.map(formatProblem)) {
      if (!this.logged.has(text)) new Logger('Eventual').warn(text);
      this.logged.add(text);
    }
  }

  /** The latest provider of each collection. Nest removes the modules of a lazy load that fails. */
  private exposedCollections(): Map<Key, NestProvider> {
    const present = new Set(this.container.modules);
    const all = this.boots.flatMap((boot) => boot.exposedCollections);
    return new Map(all.filter(([, provider]) => present.has(provider.host!)));
  }

  private findConsumers(boot: BootWiring): Map<Node, string[]> {
    const found = new Map<Node, string[]>();
    const add = (provider: NestProvider | undefined, names: readonly string[]): void => {
      const node = provider && boot.exposed.get(provider);
      if (node) found.set(node, [...(found.get(node) ?? []), ...names]);
    };
    for (const [provider, names] of this.container.strictConsumers()) add(provider, names);
    // A component injects everything as optional, so only its graph knows what it must have.
    for (const [module, components] of this.components) {
      for (const { graph } of components.values()) {
        for (const { kind, required, key } of allNodes(graph)) {
          if (kind === 'provider' && required) add(lookUp(module, key), [graph.name]);
        }
      }
    }
    return found;
  }

  private link(module: NestModule, type: Key): Linked {
    if (!this.components.has(module)) this.components.set(module, new Map());
    const linked = this.components.get(module)!;
    if (!linked.has(type)) linked.set(type, wireComponent(this.container, module, type));
    return linked.get(type)!;
  }

  private checkRoot(user: string | undefined): ProblemDraft[] {
    const where = 'EventualModule.forRoot()';
    const roots = this.container.modules.filter((module) => graphOf(module)?.isRoot);
    if (roots.length === 0) return user ? [missingRoot(user)] : [];
    const problems = checkOptions(where, graphOf(roots[0])!.options ?? {});
    if (roots.length > 1) {
      problems.push({
        kind: 'invalid-declaration',
        where,
        message: `${where} is imported ${roots.length} times.`,
        remedy: 'Import it once, in the root module, and use forFeature() elsewhere.',
      });
    }
    const { needsApplication, exposed } = this.container.reachOf(roots[0].providers.get(OPTIONS)!);
    if (needsApplication) {
      const needed = Array.from(exposed.keys(), ({ token }) => keyName(token));
      problems.push({
        kind: 'cycle',
        where: 'EventualModule.forRootAsync()',
        related: needed,
        message: `The factory of forRootAsync() needs ${needed[0] ?? 'a component'}, which cannot be made before the options are known.`,
        remedy: 'Inject an ordinary provider, or make the value first with an EventualBuilder.',
      });
    }
    return problems;
  }
}
