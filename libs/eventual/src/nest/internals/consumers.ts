import { GuardsConsumer } from '@nestjs/core/guards/guards-consumer.js';
import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';

/** One call of a handler. Its guards and interceptors see the very same `args`. */
export interface HandlerCall {
  readonly type: string;
  readonly args: unknown[];
  readonly method: object;
}

type Handler = () => Promise<unknown>;

export interface HandlerWrappers {
  guards(handlerCall: HandlerCall, guards: () => Promise<boolean>): Promise<boolean>;
  handler(
    handlerCall: HandlerCall,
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
