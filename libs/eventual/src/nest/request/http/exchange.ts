import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import type { HttpRequest } from '../../handlers/from.js';
import { afterStream, Handling } from './handling.js';
import { ClientGoneError, toHttpException } from '../http-errors.js';
import { RequestRuns } from '../request-runs.js';
import { onSocketClose } from '../socket-close.js';

const EXCHANGE = Symbol.for('nestjs-eventual.http-exchange');

/** Fastify wraps Node's request and response; Express extends them. */
type Platform<Raw> = { readonly raw?: Raw };
type PlatformRequest = Platform<IncomingMessage> & HttpRequest;
type Response = ServerResponse & { [EXCHANGE]?: Exchange };

/** Kept on the response, where listeners that all requests share can find it. */
interface Exchange {
  readonly request: PlatformRequest;
  readonly runs: RequestRuns;
  /** The stream that is piped into the response. */
  body: Readable | undefined;
  over: boolean;
}

export function httpRunsOf(request: PlatformRequest, reply: Platform<Response>): RequestRuns {
  const response = reply.raw ?? (reply as Response);
  return response[EXCHANGE]?.runs ?? open(request, response);
}

/**
 * Only the response tells of a disconnect. The request closes, and Fastify's `request.signal`
 * aborts, as soon as the body has been read.
 */
function open(request: PlatformRequest, response: Response): RequestRuns {
  const { socket } = request.raw ?? (request as IncomingMessage);
  const runs = new RequestRuns(request, toHttpException, request);
  response[EXCHANGE] = { request, runs, body: undefined, over: false };

  if (response.destroyed || socket?.destroyed) {
    onClose.call(response);
  } else if (response.socket === null && socket) {
    // A pipelined response that waits for its turn is not told when the socket closes. Nor may it
    // keep its values until that turn: the request ahead of it may be waiting for them.
    const closed = onClose.bind(response);
    response.on('close', onSocketClose(socket, closed));
    afterEnd(response, closed);
  }
  response.on('pipe', onPipe);
  response.on('close', onClose);
  return runs;
}

function onPipe(this: Response, source: Readable): void {
  if (this[EXCHANGE]) this[EXCHANGE].body = source;
}

function onClose(this: Response): void {
  const exchange = this[EXCHANGE];
  if (!exchange || exchange.over) return;
  exchange.over = true;
  const { request, runs, body } = exchange;
  const broken = brokeOff(Handling.of(request)?.stream ?? body);
  if (!this.writableEnded && !broken) return abandon(request, this, runs, body);
  release(request, runs);
  runs.end(this.statusCode < 400 && !broken ? 'succeeded' : 'failed');
  // Under load, a finished response outlives a young collection or two, and all that hangs on it
  // is copied along. Anyone who asks later gets runs that have ended from the start.
  if (this.destroyed) this[EXCHANGE] = undefined;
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
  runs: RequestRuns,
  body: Readable | undefined,
): void {
  const done = (): void => release(request, runs);
  runs.end('cancelled', new ClientGoneError());
  if (body) return afterStream(body, done);
  afterEnd(response, done);
  response.once('pipe', (source) => afterStream(source, done));
  const handling = Handling.of(request);
  handling?.whenIdle(() => handling.droppable && setImmediate(done));
}

function release(request: PlatformRequest, runs: RequestRuns): void {
  const handling = Handling.of(request);
  if (handling) handling.whenIdle(() => runs.release());
  else runs.release();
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
