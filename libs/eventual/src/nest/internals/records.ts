// The records of Nest's container: its modules and their providers.
import { Scope } from '@nestjs/common';
import { ModuleRef, ModulesContainer } from '@nestjs/core';
import {
  constructorPoints,
  fieldPoints,
  unwrap,
  type InjectionPoint,
} from '../../declare/nest-metadata.js';

export type NestModule = ModulesContainer extends Map<string, infer Module> ? Module : never;
export type NestProvider = NestModule['providers'] extends Map<unknown, infer P> ? P : never;

export function moduleRefOf(module: NestModule): ModuleRef {
  return module.providers.get(ModuleRef)!.instance as ModuleRef;
}

/** Providers, controllers, guards, pipes and the like. */
export function membersOf(module: NestModule): NestProvider[] {
  return [
    ...module.providers.values(),
    ...module.controllers.values(),
    ...module.injectables.values(),
  ];
}

/**
 * The provider that a class of `module` would be injected for `token`. Nest searches depth first:
 * what the first import re-exports comes before what the second exports.
 */
export function lookUp(module: NestModule, token: unknown): NestProvider | undefined {
  const own = module.providers.get(token as string);
  if (own) return own;
  const searched = new Set<NestModule>();
  const pending = [...module.imports].reverse();
  for (let other = pending.pop(); other; other = pending.pop()) {
    if (searched.has(other)) continue;
    searched.add(other);
    const provider = isExported(other, token) && other.providers.get(token as string);
    if (provider) return provider;
    const passedOn = [...other.imports].filter((inner) => isExported(other, inner.metatype));
    pending.push(...passedOn.reverse());
  }
  return undefined;
}

export function isExported(module: NestModule, token: unknown): boolean {
  return module.exports.has(token as string);
}

/** The class or the factory behind a provider, after any override. A value has neither. */
export function implementationOf(provider: NestProvider): unknown {
  return provider.metatype;
}

export function isRequestScoped(provider: NestProvider): boolean {
  return provider.scope === Scope.REQUEST;
}

export function injectionPointsOf({ inject, metatype }: NestProvider): InjectionPoint[] {
  if (!inject)
    return metatype ? [...constructorPoints(metatype), ...fieldPoints(metatype).values()] : [];
  return inject.map((item) =>
    typeof item === 'object' && item !== null && 'token' in item
      ? { token: unwrap(item.token), optional: item.optional, inferred: false }
      : { token: unwrap(item), optional: false, inferred: false },
  );
}

export function usesForwardRef(provider: NestProvider): boolean {
  return provider.forwardRef === true;
}

/**
 * The finished form of a `value` that `ModuleRef.create` has injected. Nest hands out a provider
 * that uses `forwardRef` before its constructor has run, and older versions give the placeholder
 * of a transient one, whose constructor never runs.
 */
export async function constructed(provider: NestProvider, value?: unknown): Promise<unknown> {
  if (usesForwardRef(provider)) await provider.settlementSignal?.asPromise();
  if (provider.scope !== Scope.TRANSIENT || value !== provider.instance) return value;
  return moduleRefOf(provider.host!).resolve(provider.token as string, undefined, { strict: true });
}

/** Nest calls a factory as a method of its record, which leads to the container. */
export function modulesOfFactory(self: unknown): ModulesContainer | undefined {
  const host = (self as NestProvider | undefined)?.host;
  const provider = host && lookUp(host, ModulesContainer);
  return provider && (implementationOf(provider) as (() => ModulesContainer) | undefined)?.();
}
