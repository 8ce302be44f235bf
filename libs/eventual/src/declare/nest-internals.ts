/**
 * All that the library knows of Nest beyond its documented API: the metadata that its decorators
 * leave, the records of its container, and where it keeps a request's context id. None of it is
 * written to, except as Nest itself would. It is the same in Nest 10, 11 and 12.
 */
import { Scope } from '@nestjs/common';
import { ContextIdFactory, ModuleRef, type ContextId, type ModulesContainer } from '@nestjs/core';
import { REQUEST_CONTEXT_ID } from '@nestjs/core/router/request/request-constants.js';

/** A constructor parameter, a factory parameter or a field that Nest would inject. */
export interface InjectionPoint {
  readonly token: unknown;
  readonly optional: boolean;
  /** Whether the token is the emitted type, for want of an `@Inject`. */
  readonly inferred: boolean;
}

function inherited<T>(key: string, target: object): T[] {
  return (Reflect.getMetadata(key, target) ?? []) as T[];
}

function unwrap(token: unknown): unknown {
  const reference = token as { forwardRef?: () => unknown } | undefined;
  return typeof token === 'object' && reference?.forwardRef ? reference.forwardRef() : token;
}

export function constructorPoints(type: { readonly length: number }): InjectionPoint[] {
  const emitted = inherited<unknown>('design:paramtypes', type);
  const named = inherited<{ index: number; param: unknown }>('self:paramtypes', type);
  const optional = new Set(inherited<number>('optional:paramtypes', type));
  const tokens = new Map(named.map(({ index, param }) => [index, unwrap(param)]));
  const length = named.reduce(
    (most, { index }) => Math.max(most, index + 1),
    Math.max(emitted.length, type.length),
  );
  return Array.from({ length }, (_, index) => ({
    token: tokens.has(index) ? tokens.get(index) : emitted[index],
    optional: optional.has(index),
    inferred: !tokens.has(index),
  }));
}

/** Those of the base class first. */
export function fieldPoints(type: object): Map<string | symbol, InjectionPoint> {
  type Field = { key: string | symbol; type: unknown };
  const fields = inherited<Field>('self:properties_metadata', type);
  const optional = inherited<unknown>('optional:properties_metadata', type);
  return new Map(
    fields.map(({ key, type: token }) => [
      key,
      { token: unwrap(token), optional: optional.includes(key), inferred: true },
    ]),
  );
}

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

/** The provider that a class of `module` would be injected for `token`. */
export function lookUp(module: NestModule, token: unknown): NestProvider | undefined {
  const provided = (by: NestModule): NestProvider | undefined => by.providers.get(token as string);
  if (provided(module)) return provided(module);
  const visible = new Set(module.imports);
  for (const other of visible) {
    if (isExported(other, token) && provided(other)) return provided(other);
    for (const inner of other.imports) if (isExported(other, inner.metatype)) visible.add(inner);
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

/** Nest hands out a provider that uses `forwardRef` before its constructor has run. */
export async function constructed(provider: NestProvider): Promise<void> {
  if (provider.forwardRef) await provider.settlementSignal?.asPromise();
}

/**
 * The context in which Nest resolves this request's providers. Nest attaches one only on routes
 * that are request-scoped themselves, so on any other the first to ask does it in Nest's place.
 */
export function contextIdOf(request: object, moduleRef: ModuleRef): ContextId {
  const contextId = ContextIdFactory.getByRequest(request);
  const carriers = [request, (request as { raw?: object }).raw];
  if (!carriers.some((carrier) => carrier && REQUEST_CONTEXT_ID in carrier)) {
    Object.defineProperty(request, REQUEST_CONTEXT_ID, { value: contextId });
    moduleRef.registerRequestByContextId(Object.assign(request, contextId.payload), contextId);
  }
  return contextId;
}

/** Adds to what `@nestjs/swagger` documents of a handler, as its `@ApiQuery` and others do. */
export function addApiParameters(handler: object, parameters: readonly ApiParameter[]): void {
  const key = 'swagger/apiParameters';
  const known = inherited<ApiParameter>(key, handler);
  const fresh = parameters.filter((a) => !known.some((b) => a.in === b.in && a.name === b.name));
  Reflect.defineMetadata(
    key,
    [...known, ...fresh.map((each) => ({ ...each, type: String }))],
    handler,
  );
}

/** The paths that a controller and its handler give to a route, as one text. */
export function routeOf(controller: object, handler: object): string {
  return [controller, handler].map((target) => String(inherited('path', target))).join('/');
}

export interface ApiParameter {
  readonly in: string;
  readonly name?: string;
  readonly required: boolean;
  readonly description?: string;
  readonly schema: object;
}
