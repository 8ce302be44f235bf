/**
 * All that the library knows of Nest beyond its documented API: the metadata that its decorators
 * leave, the records of its container, the order of its hooks, and where it keeps a request's
 * context id. The consumers in test/package hold each of these to Nest 10, 11 and 12.
 */
import { Scope, SetMetadata } from '@nestjs/common';
import { ContextIdFactory, MetadataScanner, ModuleRef, ModulesContainer } from '@nestjs/core';
import { InitializeOnPreviewAllowlist } from '@nestjs/core';
import type { ContextId, ExternalContextCreator } from '@nestjs/core';
import { GuardsConsumer } from '@nestjs/core/guards/guards-consumer.js';
import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';
import { REQUEST_CONTEXT_ID } from '@nestjs/core/router/request/request-constants.js';
import { lineage } from './declarations.js';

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

/** A subclass with a constructor of its own does not take over the `@Optional()`s of its base. */
function optionalParameters(type: object): number[] {
  const describesConstructor = (each: object): boolean =>
    ['design:paramtypes', 'self:paramtypes', 'optional:paramtypes'].some((key) =>
      Reflect.hasOwnMetadata(key, each),
    );
  const owner = lineage(type).findLast(describesConstructor) ?? type;
  return (Reflect.getOwnMetadata('optional:paramtypes', owner) ?? []) as number[];
}

export function constructorPoints(type: { readonly length: number }): InjectionPoint[] {
  const emitted = inherited<unknown>('design:paramtypes', type);
  const named = inherited<{ index: number; param: unknown }>('self:paramtypes', type);
  const optional = new Set(optionalParameters(type));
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

/**
 * Puts a global module's shutdown hooks after those of every other module. Nest orders modules by
 * their distance from the root. Nest 10 shuts the nearest down last; later versions the farthest,
 * and they put all global modules at one greatest distance.
 */
export function shutDownLast(module: NestModule): void {
  module.distance = module.distance >= Number.MAX_VALUE ? Infinity : -1;
}

/** Left alone, a preview builds the providers of GraphQLModule, and so runs the user's factories. */
export function buildInPreviewOnly(module: object): void {
  InitializeOnPreviewAllowlist.has = (type) =>
    type === module || type.name === 'InternalCoreModule';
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

/** What `@ApiExcludeController()` does, for which `@nestjs/swagger` would have to be installed. */
export function HiddenFromOpenApi(): ClassDecorator {
  return SetMetadata('swagger/apiExcludeController', [true]);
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

/** Whether it is a gateway, or a controller with a message or event handler. */
export function handlesMessages({ metatype, token }: NestProvider): boolean {
  return [metatype, token].some((type) => {
    const prototype = (type as { prototype?: Record<string, object> } | undefined)?.prototype;
    if (!prototype) return false;
    if (Reflect.hasMetadata('websockets:is_gateway', type as object)) return true;
    return new MetadataScanner()
      .getAllMethodNames(prototype)
      .some((name) => Reflect.hasMetadata('microservices:pattern', prototype[name]));
  });
}

/** One call of a handler. Its guards and interceptors see the very same `args`. */
export interface Invocation {
  readonly type: string;
  readonly args: unknown[];
  readonly method: object;
}

type Handler = () => Promise<unknown>;

export interface HandlerWrappers {
  guards(invocation: Invocation, guards: () => Promise<boolean>): Promise<boolean>;
  handler(
    invocation: Invocation,
    handler: Handler,
    interceptors: (handler: Handler) => Promise<unknown>,
  ): Promise<unknown>;
}

const WRAPPED = Symbol.for('nestjs-eventual.wrapped');

/**
 * Wraps, once for the process, the two steps that every transport takes a call through. No enhancer
 * could stand in: an interceptor never hears of a guard's refusal, only one filter is asked, and
 * the global ones reach neither gateways nor the microservices of a hybrid application.
 */
export function wrapHandlers(wrappers: HandlerWrappers): void {
  const [guarding, intercepting] = [GuardsConsumer.prototype, InterceptorsConsumer.prototype];
  if (WRAPPED in intercepting) return;
  Object.defineProperty(intercepting, WRAPPED, { value: true });
  const tryActivate = Reflect.get(guarding, 'tryActivate');
  guarding.tryActivate = function (guards, args, instance, method, type) {
    return wrappers.guards({ type: type!, args, method }, () =>
      tryActivate.call(this, guards, args, instance, method, type),
    );
  };
  const intercept = Reflect.get(intercepting, 'intercept');
  intercepting.intercept = function (interceptors, args, instance, method, next, type) {
    return wrappers.handler({ type: type!, args, method }, next, (handler) =>
      intercept.call(this, interceptors, args, instance, method, handler, type),
    );
  };
}

/** What `@Inject(CONTEXT)` gives in a microservice. Nest keeps its own from the handler's enhancers. */
export function rpcRequestOf({ args: [data, context], method }: Invocation): object {
  const [pattern] = inherited<unknown>('microservices:pattern', method);
  const getters = { getPattern: () => pattern, getData: () => data, getContext: () => context };
  return { pattern, data, context, ...getters };
}

export function graphqlDriverTokenOf(module: NestModule): unknown {
  return [...module.providers.keys()].find(
    (token) => typeof token === 'function' && token.name === 'AbstractGraphQLDriver',
  );
}

type Resolver = (...args: unknown[]) => Promise<unknown>;

/** `@nestjs/graphql` has the application's `creator` put the enhancers around each resolver. */
export function wrapResolvers(
  creator: ExternalContextCreator,
  wrapper: (args: unknown[], resolver: Resolver) => Promise<unknown>,
): void {
  const create = creator.create.bind(creator);
  creator.create = (...settings) => {
    const resolver = create(...settings) as Resolver;
    return settings[8] === 'graphql' ? (...args: unknown[]) => wrapper(args, resolver) : resolver;
  };
}

/** A resolver's providers live in the context of the HTTP request if a middleware has made one. */
export function graphqlRequestOf(context: { readonly req?: object }): object {
  return REQUEST_CONTEXT_ID in Object(context.req) ? context.req! : context;
}
