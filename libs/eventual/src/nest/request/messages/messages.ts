import { finalize, isObservable, Observable, tap } from 'rxjs';
import { rpcRequestOf } from '../../internals/messages.js';
import type { Handler, HandlerCall } from '../../internals/consumers.js';
import type { HttpRequest } from '../../handlers/from.js';
import { ClientGoneError } from '../http-errors.js';
import { RequestRuns } from '../request-runs.js';
import { CARRIED, type Carrier } from '../transports.js';

/** Runs the guards of a microservice's or a gateway's handler. A refusal ends the message. */
export async function guardMessage(
  handlerCall: HandlerCall,
  guards: () => unknown,
): Promise<unknown> {
  const runs = runsOf(handlerCall);
  let passed: unknown = false;
  try {
    return (passed = await guards());
  } finally {
    if (!passed) runs.finish('failed');
  }
}

/** Runs the interceptors around the handler, and ends the message with their result. */
export async function handleMessage(
  handlerCall: HandlerCall,
  handler: Handler,
  interceptors: (handler: Handler) => unknown,
): Promise<unknown> {
  const runs = runsOf(handlerCall);
  let call: Promise<unknown> | undefined;
  const cancel = (): void => runs.finish('cancelled', new ClientGoneError());
  // Nest lets a handler finish for a client that has left, and an interceptor should not change that.
  const dropped = (): void => {
    if (!call || !runs.busy) return cancel();
    call.then(
      (result) => (isObservable(result) ? cancel() : runs.finish('succeeded')),
      () => runs.finish('failed'),
    );
  };
  try {
    const result = await interceptors((...given) => {
      call = Promise.resolve(withCarrier(handlerCall.args, runs, () => handler(...given)));
      runs.holdFor(call);
      return call;
    });
    if (isObservable(result)) return follow(result, runs, dropped);
    runs.finish('succeeded');
    return result;
  } catch (error) {
    runs.finish('failed');
    throw error;
  }
}

/** Nest makes the array of arguments anew for each message, and shares it with no other handler. */
function runsOf(handlerCall: HandlerCall): RequestRuns {
  const args = handlerCall.args as unknown[] & Carrier;
  if (!args[CARRIED]) {
    const client = args[0] as { readonly handshake?: HttpRequest };
    const runs =
      handlerCall.type === 'ws'
        ? new RequestRuns(client, (error) => error, client.handshake)
        : new RequestRuns(rpcRequestOf(handlerCall), (error) => error, undefined);
    Object.defineProperty(args, CARRIED, { value: runs });
  }
  return args[CARRIED]!;
}

/**
 * Parameter decorators get a copy of the arguments, made as `handler` starts, and nothing in those
 * need be unique to the message. So the runs are among them for that moment. What Nest reads by
 * position, the first three and the last, stays where it was.
 */
function withCarrier<T>(args: unknown[], runs: RequestRuns, handler: () => T): T {
  const { length } = args;
  args[Math.max(length, 3)] = { [CARRIED]: runs };
  args.push(args[length - 1]);
  try {
    return handler();
  } finally {
    args.length = length;
  }
}

function follow(
  result: Observable<unknown>,
  runs: RequestRuns,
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
        finalize(() => (outcome ? runs.finish(outcome) : dropped())),
      )
      .subscribe(subscriber);
  });
}
