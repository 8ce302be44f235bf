import { Inject } from '@nestjs/common';
import type { ModuleRef, ModulesContainer } from '@nestjs/core';
import {
  constructed,
  implementationOf,
  injectionPointsOf,
  isRequestScoped,
  lookUp,
  membersOf,
  moduleRefOf,
  usesForwardRef,
  type NestModule,
  type NestProvider,
} from '../internals/records.js';
import type { Binding } from '../../graph/binding.js';
import type { Earlier } from '../../graph/collections.js';
import { keyName } from '../../keys/key.js';
import type { RootSettings } from '../module-options.js';
import { APPLICATION, EXPOSES, GRAPH } from '../tokens.js';

/** One call of `forRoot` or `forFeature`, as the wiring finds it in Nest's container. */
export interface GraphDefinition {
  readonly isRoot: boolean;
  readonly bindings: readonly Binding[];
  /** Known here only when no factory makes them. */
  readonly options?: object;
  /** Only the root has them. */
  readonly settings?: RootSettings;
}

/** The names of the providers on the way from one provider, itself excluded, to another. */
type Path = readonly string[];

/** What a Nest provider needs, directly or not, that matters to a graph. */
export interface Reach {
  /** The way to a `Scope.REQUEST` provider, that one included. Empty if it is one itself. */
  readonly toRequestScope?: Path;
  /** The exposed boot values that it waits for, and the providers in between. */
  readonly exposed: ReadonlyMap<NestProvider, Path>;
  /** Whether it cannot be built before the library is running. */
  readonly needsApplication: boolean;
}

/** Questions about Nest's container. None of them builds a provider, so they serve a preview too. */
export class Container {
  /** The contributions behind each provider of an exposed collection. */
  readonly contents = new Map<NestProvider | undefined, readonly Earlier[]>();
  private readonly reaches = new Map<NestProvider, Reach>();
  private readonly byRef = new WeakMap<ModuleRef, NestModule>();

  constructor(private readonly container: ModulesContainer) {}

  get modules(): NestModule[] {
    return [...this.container.values()];
  }

  /** Those of `forRoot` or `forRootAsync`. */
  get settings(): RootSettings {
    return this.modules.map(graphOf).find((graph) => graph?.isRoot)?.settings ?? {};
  }

  moduleOf(ref: ModuleRef): NestModule {
    if (!this.byRef.has(ref))
      for (const each of this.modules) this.byRef.set(moduleRefOf(each), each);
    return this.byRef.get(ref)!;
  }

  reachOf(start: NestProvider): Reach {
    let reach = this.reaches.get(start);
    if (!reach) this.reaches.set(start, (reach = walk(start)));
    return reach;
  }

  /** For each provider, the names of what injects it without `@Optional()`. */
  strictConsumers(): Map<NestProvider, string[]> {
    const consumers = new Map<NestProvider, string[]>();
    for (const module of this.modules) {
      for (const member of membersOf(module)) {
        for (const { token, optional } of injectionPointsOf(member)) {
          const provider = optional ? undefined : lookUp(module, token);
          if (!provider || !isExposing(provider)) continue;
          consumers.set(provider, [...(consumers.get(provider) ?? []), keyName(member.token)]);
        }
      }
    }
    return consumers;
  }
}

/** The providers through which `start` needs itself, unless a `forwardRef` lets Nest build them. */
export function circleOf(start: NestProvider): Path | undefined {
  const paths = new Map<NestProvider, Path>([[start, []]]);
  for (const [provider, path] of paths) {
    if (usesForwardRef(provider) || provider.token === APPLICATION || isExposing(provider))
      continue;
    for (const { token } of injectionPointsOf(provider)) {
      const next = lookUp(provider.host!, token);
      if (next === start) return path;
      if (next && !paths.has(next)) paths.set(next, [...path, keyName(next.token)]);
    }
  }
  return undefined;
}

function walk(start: NestProvider): Reach {
  const cameFrom = new Map<NestProvider, NestProvider | undefined>([[start, undefined]]);
  const pathTo = (provider: NestProvider): string[] => {
    const backwards: string[] = [];
    for (let at = provider; at !== start; at = cameFrom.get(at)!) backwards.push(keyName(at.token));
    return backwards.reverse();
  };
  const exposed = new Map<NestProvider, Path>();
  let toRequestScope: Path | undefined;
  let needsApplication = false;
  for (const provider of cameFrom.keys()) {
    if (isRequestScoped(provider)) toRequestScope ??= pathTo(provider);
    if (isExposing(provider)) exposed.set(provider, pathTo(provider).slice(0, -1));
    if (isExposing(provider) || provider.token === APPLICATION) {
      needsApplication = true;
      continue;
    }
    for (const { token } of injectionPointsOf(provider)) {
      const next = lookUp(provider.host!, token);
      if (next && !cameFrom.has(next)) cameFrom.set(next, provider);
    }
  }
  return { toRequestScope, exposed, needsApplication };
}

/** Whether the provider is ours, for an exposed value, and has not been overridden. */
export function isExposing(provider: NestProvider): boolean {
  return EXPOSES in Object(implementationOf(provider));
}

export function graphOf(module: NestModule): GraphDefinition | undefined {
  return (module.providers.get(GRAPH)?.instance as (() => GraphDefinition) | undefined)?.();
}

/**
 * Waits for one provider while Nest is still building the application. `ModuleRef.get` would
 * return it half made, but Nest does wait for the dependencies of a class that it `create`s.
 */
export async function load(module: NestModule, token: unknown): Promise<unknown> {
  class EventualDependency {
    constructor(readonly value: unknown) {}
  }
  Inject(token as string)(EventualDependency, undefined, 0);
  const { value } = await moduleRefOf(module).create(EventualDependency);
  return constructed(lookUp(module, token)!, value);
}
