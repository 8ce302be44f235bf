import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import type { HttpRequest } from './from.js';
import { afterStream, Handling } from './handling.js';
import { ClientGoneError, toHttpException } from './http-errors.js';
import { RequestScope } from './request-scope.js';
import { onSocketClose } from './socket-close.js';

const SCOPE = Symbol.for('nestjs-eventual.request-scope');

/** Fastify wraps Node's request and response; Express extends them. */
type Platform<Raw> = { readonly raw?: Raw };

interface PlatformRequest extends Platform<IncomingMessage>, HttpRequest {
  [SCOPE]?: RequestScope;
}

export function httpScopeOf(
  request: PlatformRequest,
  response: Platform<ServerResponse>,
): RequestScope {
  return (request[SCOPE] ??= open(request, response.raw ?? (response as ServerResponse)));
}

/**
 * Only the response tells of a disconnect. The request closes, and Fastify's `request.signal`
 * aborts, as soon as the body has been read.
 */
function open(request: PlatformRequest, response: ServerResponse): RequestScope {
  const { socket } = request.raw ?? (request as IncomingMessage);
  const scope = new RequestScope(request, toHttpException, request);
  let body: Readable | undefined;
  let over = false;

  const closed = (): void => {
    if (over) return;
    over = true;
    const handling = Handling.of(request);
    const broken = brokeOff(handling?.stream ?? body);
    if (!response.writableEnded && !broken) return abandon(request, response, scope, body);
    release(request, scope);
    scope.end(response.statusCode < 400 && !broken ? 'succeeded' : 'failed');
  };

  if (response.destroyed || socket?.destroyed) {
    closed();
  } else if (response.socket === null && socket) {
    // A pipelined response that waits for its turn is not told when the socket closes. Nor may it
    // keep its values until that turn: the request ahead of it may be waiting for them.
    response.on('close', onSocketClose(socket, closed));
    afterEnd(response, closed);
  }
  response.on('pipe', (source) => (body = source));
  response.on('close', closed);
  return scope;
}

/** Whether the stream failed by itself, and not for want of a reader. */
function brokeOff(body: Readable | undefined): boolean {
  const error: NodeJS.ErrnoException | null | undefined = body?.errored;
  return Boolean(error) && !['ERR_STREAM_PREMATURE_CLOSE', 'ABORT_ERR'].includes(error!.code!);
}

/** Nest answers a client that has left as it would any other, which tells that its work is over. */
function abandon(
  request: PlatformRequest,
  response: ServerResponse,
  scope: RequestScope,
  body: Readable | undefined,
): void {
  const done = (): void => release(request, scope);
  scope.end('cancelled', new ClientGoneError());
  if (body) return afterStream(body, done);
  afterEnd(response, done);
  response.once('pipe', (source) => afterStream(source, done));
  const handling = Handling.of(request);
  handling?.whenIdle(() => handling.droppable && setImmediate(done));
}

function release(request: PlatformRequest, scope: RequestScope): void {
  const handling = Handling.of(request);
  if (handling) handling.whenIdle(() => scope.release());
  else scope.release();
}

/** A response that is not being written to a socket has no event for it. */
function afterEnd(response: ServerResponse, action: () => void): void {
  const end = response.end.bind(response) as (...args: unknown[]) => ServerResponse;
  response.end = (...args: unknown[]) => {
    const result = end(...args);
    action();
    return result;
  };
}
