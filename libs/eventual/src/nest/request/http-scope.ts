import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import { ClientGoneError, toHttpException } from './http-errors.js';
import { RequestScope } from './request-scope.js';

const SCOPE = Symbol.for('nestjs-eventual.request-scope');

/** Fastify wraps Node's request and response; Express extends them. */
type Platform<Raw> = { readonly raw?: Raw; [SCOPE]?: RequestScope };

export function httpScopeOf(
  request: Platform<IncomingMessage>,
  response: Platform<ServerResponse>,
): RequestScope {
  return (request[SCOPE] ??= open(
    request,
    request.raw ?? (request as IncomingMessage),
    response.raw ?? (response as ServerResponse),
  ));
}

/**
 * Only the response tells of a disconnect. The request closes, and Fastify's `request.signal`
 * aborts, as soon as the body has been read.
 */
function open(origin: object, { socket }: IncomingMessage, response: ServerResponse): RequestScope {
  const scope = new RequestScope(origin, toHttpException);
  let body: Readable | undefined;
  const closed = (): void => {
    if (response.writableEnded)
      return scope.finish(response.statusCode < 400 ? 'succeeded' : 'failed');
    scope.cancel(new ClientGoneError());
    if (body) afterBody(body, scope);
    else afterHandler(response, scope);
  };

  if (response.destroyed || socket?.destroyed) {
    closed();
  } else if (response.socket === null && socket) {
    // A pipelined response that is still waiting for its turn is not told when the socket closes.
    socket.once('close', closed);
    response.on('close', () => socket.off('close', closed));
  }
  response.on('pipe', (source) => (body = source));
  response.on('close', closed);
  return scope;
}

/** Nest answers a client that has left as it would any other, which is how we learn that the handler is done. */
function afterHandler(response: ServerResponse, scope: RequestScope): void {
  const end = response.end.bind(response) as (...args: unknown[]) => ServerResponse;
  response.end = (...args: unknown[]) => {
    scope.release();
    return end(...args);
  };
  response.once('pipe', (source) => afterBody(source, scope));
}

/** A destroyed stream may be in the middle of a read, and says `close` only when that is over. */
function afterBody(body: Readable, scope: RequestScope): void {
  setImmediate(() => {
    if (body.destroyed && !body.closed) body.once('close', () => scope.release());
    else scope.release();
  });
}
