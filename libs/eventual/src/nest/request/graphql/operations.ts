import type { IncomingMessage } from 'node:http';
import { parse } from 'node:querystring';
import { graphqlRequestOf } from '../../internals/context-id.js';
import type { HttpRequest } from '../../handlers/from.js';
import { ClientGoneError, toHttpException, toPublicError } from '../http-errors.js';
import { RequestRuns } from '../request-runs.js';
import { onSocketClose } from '../socket-close.js';
import { CARRIED, type Carrier } from '../transports.js';

export interface FieldPath {
  readonly prev?: FieldPath;
  readonly key: string | number;
}

/** The part of `GraphQLResolveInfo` that is needed here. */
export interface FieldInfo extends Carrier {
  readonly operation: { readonly operation: string };
  readonly path?: FieldPath;
}

type Request = HttpRequest & Partial<Pick<IncomingMessage, 'socket' | 'url'>>;

interface OperationContext {
  /** With Apollo over a WebSocket, this is the connection's state in graphql-ws. */
  readonly req?: Request & { readonly extra?: { readonly request?: Request } };
  readonly reply?: { readonly request?: Request };
  /** Mercurius has this alone for a query over a WebSocket. */
  readonly request?: Request;
}

/** Where `info` is among a resolver's arguments. The context is just before it. */
export function positionOfInfo(args: readonly unknown[]): number {
  return args.findLastIndex((each) => 'fieldNodes' in Object(each));
}

/** For the resolver's own method, which goes on when an interceptor has timed it out. */
export function holdOperation(args: readonly unknown[], call: unknown): unknown {
  (args[positionOfInfo(args)] as FieldInfo | undefined)?.[CARRIED]?.holdFor(call);
  return call;
}

class Operation {
  readonly runs: RequestRuns;
  /** One that a resolver executes with its own context is a part of this one. */
  depth = 0;
  /** Set once a subscription has its events. */
  private isStreaming = false;
  private readonly stopListening: (() => void) | undefined;

  constructor(context: OperationContext) {
    const { reply, req } = context;
    const request = reply?.request ?? req?.extra?.request ?? req ?? context.request;
    this.runs = new RequestRuns(graphqlRequestOf(context), toHttpException, withQuery(request));
    const left = (): void => (this.isStreaming ? this.end('cancelled') : this.runs.clientLeft());
    // Apollo on Fastify gives no way to the response.
    if (request?.socket?.destroyed) left();
    else if (request?.socket?.once) this.stopListening = onSocketClose(request.socket, left);
  }

  /** No setting keeps a stream open that has lost its reader. */
  streamBegan(): void {
    this.isStreaming = true;
    if (this.runs.hasClientLeft) this.end('cancelled');
  }

  end(outcome: 'succeeded' | 'failed' | 'cancelled'): void {
    this.stopListening?.();
    // GraphQL answers without waiting for the siblings of a failed field. They are no further fault.
    const cause = outcome === 'failed' ? 'The operation has failed.' : undefined;
    this.runs.finish(outcome, outcome === 'cancelled' ? new ClientGoneError() : cause);
  }
}

/** No platform has parsed the request that opened a graphql-ws connection. */
function withQuery(request: Request | undefined): HttpRequest | undefined {
  if (!request?.headers) return undefined;
  if ('query' in request) return request;
  return { headers: request.headers, query: parse(request.url?.replace(/^[^?]*\??/, '') ?? '') };
}

/** The GraphQL operations of one application. The driver tells when each begins and ends. */
export class Operations {
  private readonly executing = new WeakMap<object, Operation>();
  /** By context and then by syntax node, as one connection's subscriptions may share a context. */
  private readonly subscribed = new WeakMap<object, WeakMap<object, Operation>>();

  begin(context: object): void {
    let operation = this.executing.get(context);
    if (!operation?.depth) this.executing.set(context, (operation = new Operation(context)));
    operation.depth++;
  }

  end(context: object, failed: boolean): void {
    const operation = this.executing.get(context);
    if (operation?.depth && --operation.depth === 0) operation.end(failed ? 'failed' : 'succeeded');
  }

  /** Calls a resolver, with its guards, interceptors and filters, as a part of its operation. */
  resolve(args: unknown[], resolver: (...args: unknown[]) => unknown): Promise<unknown> {
    const at = positionOfInfo(args);
    const [context, info] = [args[at - 1], args[at]] as [object | undefined, FieldInfo];
    if (typeof context !== 'object' || context === null) return Promise.resolve(resolver(...args));
    const type = info.operation.operation;
    const subscribes = type === 'subscription' && !info.path?.prev;
    const operation = subscribes
      ? this.subscribe(context, info)
      : (this.subscribed.get(context)?.get(info.operation) ?? this.executing.get(context));
    info[CARRIED] = operation?.runs;
    operation?.runs.identify({ isWrite: type === 'mutation', isShared: type !== 'subscription' });
    const call = Promise.resolve(resolver(...args));
    operation?.runs.holdFor(call);
    return call.then(subscribes ? (events) => follow(events, operation!) : undefined, (error) => {
      if (subscribes) operation!.end('failed');
      throw toPublicError(error);
    });
  }

  private subscribe(context: object, info: FieldInfo): Operation {
    const operation = new Operation(context);
    if (!this.subscribed.has(context)) this.subscribed.set(context, new WeakMap());
    this.subscribed.get(context)!.set(info.operation, operation);
    return operation;
  }
}

/** A subscription lasts as long as its events. */
function follow(events: unknown, operation: Operation): unknown {
  if (!(Symbol.asyncIterator in Object(events))) {
    operation.end('failed');
    return events;
  }
  operation.streamBegan();
  const source = (events as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  const iterator: AsyncIterableIterator<unknown> = {
    [Symbol.asyncIterator]: () => iterator,
    async next() {
      try {
        const step = await source.next();
        if (step.done) operation.end('succeeded');
        return step;
      } catch (error) {
        operation.end('failed');
        throw toPublicError(error);
      }
    },
    return(value: unknown) {
      // A generator returns only after its current step, which may be waiting for the cancellation.
      const returned = Promise.resolve(source.return?.(value) ?? { done: true as const, value });
      operation.runs.holdFor(returned);
      operation.end('cancelled');
      return returned;
    },
  };
  return iterator;
}
