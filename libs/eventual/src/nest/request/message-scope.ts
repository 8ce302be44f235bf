import { finalize, isObservable, Observable, tap } from 'rxjs';
import { rpcRequestOf, type Invocation } from '../../declare/nest-internals.js';
import type { HttpRequest } from './from.js';
import { ClientGoneError } from './http-errors.js';
import { RequestScope } from './request-scope.js';
import { CARRIED, type Carrier } from './transports.js';

/** Runs the guards of a microservice's or a gateway's handler. A refusal ends the message. */
export async function guardMessage(
  invocation: Invocation,
  guards: () => Promise<boolean>,
): Promise<boolean> {
  const scope = scopeOf(invocation);
  let passed = false;
  try {
    return (passed = await guards());
  } finally {
    if (!passed) scope.finish('failed');
  }
}

/** Runs the interceptors around the handler, and ends the message with their result. */
export async function handleMessage(
  invocation: Invocation,
  handler: () => Promise<unknown>,
  interceptors: (handler: () => Promise<unknown>) => Promise<unknown>,
): Promise<unknown> {
  const scope = scopeOf(invocation);
  let call: Promise<unknown> | undefined;
  const cancel = (): void => scope.finish('cancelled', new ClientGoneError());
  // Nest lets a handler finish for a client that has left, and an interceptor should not change that.
  const dropped = (): void => {
    if (!call || !scope.busy) return cancel();
    call.then(
      (result) => (isObservable(result) ? cancel() : scope.finish('succeeded')),
      () => scope.finish('failed'),
    );
  };
  try {
    const result = await interceptors(() => {
      scope.holdFor((call = withCarrier(invocation.args, scope, handler)));
      return call;
    });
    if (isObservable(result)) return follow(result, scope, dropped);
    scope.finish('succeeded');
    return result;
  } catch (error) {
    scope.finish('failed');
    throw error;
  }
}

/** Nest makes the array of arguments anew for each message, and shares it with no other handler. */
function scopeOf(invocation: Invocation): RequestScope {
  const args = invocation.args as unknown[] & Carrier;
  if (!args[CARRIED]) {
    const client = args[0] as { readonly handshake?: HttpRequest };
    const scope =
      invocation.type === 'ws'
        ? new RequestScope(client, (error) => error, client.handshake)
        : new RequestScope(rpcRequestOf(invocation), (error) => error, undefined);
    Object.defineProperty(args, CARRIED, { value: scope });
  }
  return args[CARRIED]!;
}

/**
 * Parameter decorators get a copy of the arguments, made as `handler` starts, and nothing in those
 * need be unique to the message. So the scope is among them for that moment. What Nest reads by
 * position, the first three and the last, stays where it was.
 */
function withCarrier<T>(args: unknown[], scope: RequestScope, handler: () => T): T {
  const { length } = args;
  args[Math.max(length, 3)] = { [CARRIED]: scope };
  args.push(args[length - 1]);
  try {
    return handler();
  } finally {
    args.length = length;
  }
}

function follow(
  result: Observable<unknown>,
  scope: RequestScope,
  dropped: () => void,
): Observable<unknown> {
  // A transport subscribes at once, or never if its client has left in the meantime.
  const unclaimed = setImmediate(dropped);
  return new Observable((subscriber) => {
    clearImmediate(unclaimed);
    let outcome: 'succeeded' | 'failed' | undefined;
    return result
      .pipe(
        tap({ complete: () => (outcome = 'succeeded'), error: () => (outcome = 'failed') }),
        finalize(() => (outcome ? scope.finish(outcome) : dropped())),
      )
      .subscribe(subscriber);
  });
}
