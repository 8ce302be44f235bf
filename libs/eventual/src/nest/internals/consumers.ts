import type { ExternalContextCreator } from '@nestjs/core';
import { GuardsConsumer } from '@nestjs/core/guards/guards-consumer.js';
import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';

/** One call of a handler. Its guards and interceptors see the very same `args`. */
export interface HandlerCall {
  readonly type: string;
  readonly args: unknown[];
  readonly method: object;
}

/** Calls the pipes and then the handler. Nest's gives a promise today, but need not. */
export type Handler = (...args: unknown[]) => unknown;

export interface HandlerWrappers {
  guards(handlerCall: HandlerCall, guards: () => unknown): unknown;
  handler(
    handlerCall: HandlerCall,
    handler: Handler,
    interceptors: (handler: Handler) => unknown,
  ): unknown;
}

/** Both of Nest's methods take the call's arguments second, and the handler's method fourth. */
type Consumer = (this: unknown, ...given: unknown[]) => unknown;

const WRAPPED = Symbol.for('nestjs-eventual.wrapped');

/**
 * Wraps, once for the process, the two steps that every transport takes a call through. No enhancer
 * could stand in: an interceptor never hears of a guard's refusal, only one filter is asked, and
 * the global ones reach neither gateways nor the microservices of a hybrid application.
 */
export function wrapHandlers(wrappers: HandlerWrappers): void {
  wrap(GuardsConsumer.prototype, 'tryActivate', (tryActivate) => {
    return function (...given) {
      const handlerCall = callOf(given, given[4]);
      if (!handlerCall) return tryActivate.apply(this, given);
      return wrappers.guards(handlerCall, () => tryActivate.apply(this, given));
    };
  });
  wrap(InterceptorsConsumer.prototype, 'intercept', (intercept) => {
    return function (...given) {
      const handlerCall = callOf(given, given[5]);
      const next = given[4];
      if (!handlerCall || typeof next !== 'function') return intercept.apply(this, given);
      return wrappers.handler(handlerCall, next as Handler, (handler) =>
        intercept.apply(this, given.with(4, handler)),
      );
    };
  });
}

function wrap(prototype: object, name: string, around: (original: Consumer) => Consumer): void {
  const original: unknown = Reflect.get(prototype, name);
  if (WRAPPED in prototype || typeof original !== 'function') return;
  Object.defineProperty(prototype, WRAPPED, { value: true });
  Reflect.set(prototype, name, around(original as Consumer));
}

/** A call of any other shape is passed on untouched. */
function callOf([, args, , method]: unknown[], type: unknown): HandlerCall | undefined {
  const isKnown = typeof type === 'string' && Array.isArray(args) && typeof method === 'function';
  return isKnown ? { type, args, method } : undefined;
}

/**
 * The names of the consumers that the application uses and that are not wrapped: Nest has renamed
 * their method, or a bundler has given the library a second copy of their class.
 */
export function unwrappedConsumers(creator: ExternalContextCreator): string[] {
  const consumers: Record<string, unknown> = {
    GuardsConsumer: Reflect.get(creator, 'guardsConsumer') ?? GuardsConsumer.prototype,
    InterceptorsConsumer:
      Reflect.get(creator, 'interceptorsConsumer') ?? InterceptorsConsumer.prototype,
  };
  return Object.keys(consumers).filter((name) => !(WRAPPED in Object(consumers[name])));
}

/** Whether the handler's method has `@Sse()`. */
export function sendsEvents(method: object): boolean {
  return Boolean(Reflect.getMetadata('__sse__', method));
}
