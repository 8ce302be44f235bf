import type { IncomingMessage, ServerResponse } from 'node:http';
import type { HttpRequest } from '../../handlers/from.js';
import { ClientGoneError, toHttpException } from '../http-errors.js';
import { RequestRuns, type RequestKind } from '../request-runs.js';
import { onSocketClose } from '../socket-close.js';
import { streamedBodyOf, type StreamedBody } from './body.js';
import { Handling } from './handling.js';
import { isConnected, listenForClose, onHeadReset, promisedLength } from './response.js';
import { afterCall, beforeCall } from './watch-calls.js';

const EXCHANGE = Symbol.for('nestjs-eventual.http-exchange');

/** Fastify wraps Node's request and response; Express extends them. */
type Platform<Raw> = { readonly raw?: Raw };
type PlatformRequest = Platform<IncomingMessage> & HttpRequest;
type Response = ServerResponse & { [EXCHANGE]?: Exchange };
type Reply = Platform<Response> & { send?(...args: unknown[]): unknown };

const READ: RequestKind = { isWrite: false, isShared: false };
const WRITE: RequestKind = { isWrite: true, isShared: false };

export function httpRunsOf(request: PlatformRequest, reply: Reply): RequestRuns {
  const response = reply.raw ?? (reply as Response);
  return (response[EXCHANGE] ?? new Exchange(request, reply, response)).runs;
}

/**
 * Ends the runs of an HTTP request when its response is over. Only the response tells of a
 * disconnect: the request closes, and Fastify's `request.signal` aborts, once the body is read.
 *
 * It is kept on the response, where the listeners below find it. They hold nothing of it
 * themselves, so that it can be let go of while the response lives on.
 */
class Exchange {
  readonly runs: RequestRuns;
  private stage: 'open' | 'client left' | 'over' = 'open';
  /** What was piped into the response, or given to Fastify to send. */
  private bodies: StreamedBody[] | undefined;
  /** Whether Fastify was given a whole answer. A hook that compresses it still pipes a stream. */
  private isWhole = false;
  private bytesWritten = 0;
  private stopWatchingSocket: (() => void) | undefined;

  constructor(
    private readonly request: PlatformRequest,
    reply: Reply,
    private readonly response: Response,
  ) {
    const { socket, method } = request.raw ?? (request as IncomingMessage);
    this.runs = new RequestRuns(request, toHttpException, request);
    this.runs.identify(method === 'GET' || method === 'HEAD' ? READ : WRITE);
    response[EXCHANGE] = this;
    if (response.writableEnded && (response.destroyed || !isConnected(response))) {
      this.answered();
      return;
    }

    afterCall(response, 'write', onWrite);
    response.on('pipe', onPipe);
    // Fastify reads a web stream, and the stream of a HEAD request, without piping it.
    if (reply.raw && reply.send) beforeCall(reply, 'send', onSend);
    if (response.destroyed || socket?.destroyed) {
      this.closed();
      return;
    }
    listenForClose(response, onClose);
    if (method === 'HEAD') onHeadReset(response, () => this.closed());
    if (isConnected(response)) return;
    // A pipelined response must not keep its values until its turn: the request ahead of it may be
    // waiting for them. Behind `compression`, `writableEnded` is still false after `end()`.
    afterCall(response, 'end', () => this.answered());
    afterCall(response, 'destroy', () => this.closed());
    if (response.socket === null && typeof socket?.once === 'function') {
      this.stopWatchingSocket = onSocketClose(socket, () => this.closed());
    } else {
      // A stand-in says `finish` inside `end()`, and its adapter may return to the platform then.
      response.on('finish', () => this.answered());
    }
  }

  /** Fastify has been given what to send. */
  replying(payload: unknown): void {
    const body = streamedBodyOf(payload);
    this.isWhole = !body;
    if (body) this.streaming(body);
  }

  streaming(body: StreamedBody): void {
    (this.bodies ??= []).push(body);
    if (this.stage === 'client left') this.bodyLost();
  }

  wrote(bytes: number): void {
    this.bytesWritten += bytes;
  }

  closed(): void {
    if (this.stage !== 'open') return;
    if (this.response.writableEnded || this.brokeOff || this.isDelivered) this.answered();
    else this.clientLeft();
  }

  /** A client that has the whole `Content-Length` may leave before the response has been ended. */
  private get isDelivered(): boolean {
    return this.bytesWritten >= promisedLength(this.response);
  }

  private get brokeOff(): boolean {
    const body = Handling.find(this.request)?.body;
    return (body?.brokeOff ?? false) || (this.bodies?.some((each) => each.brokeOff) ?? false);
  }

  private answered(): void {
    if (this.stage === 'over') return;
    const { response } = this;
    const wasOpen = this.stage === 'open';
    this.stage = 'over';
    this.stopWatchingSocket?.();
    this.runs.responded(response.statusCode);
    this.release();
    this.runs.end(response.statusCode < 400 && !this.brokeOff ? 'succeeded' : 'failed');
    // Under load, a finished response outlives a young collection or two, and all that hangs on it
    // is copied along. Anyone who asks later gets runs that have ended from the start.
    if (wasOpen && response.destroyed && response.writableEnded) response[EXCHANGE] = undefined;
  }

  /**
   * Nest answers a client that has left as it would any other, and that answer ends the runs that
   * are left to finish. But it sends no stream to such a client, and may drop an Observable.
   */
  private clientLeft(): void {
    const { response, runs } = this;
    const handling = Handling.of(this.request);
    this.stage = 'client left';
    runs.clientLeft(() => handling.isRunning);
    afterCall(response, 'end', () => (handling.sendsEvents ? undefined : this.answered()));
    handling.watchResults(() => {
      if (handling.sendsEvents || handling.result === 'body') this.readerLost();
      else if (handling.result === 'observable') this.whenDropped(handling);
    });
    if (this.bodies) this.bodyLost();
    if (!response.headersSent || handling.sendsEvents) return;
    // The answer was on its way: whole, through `compression` say, or written piece by piece by a
    // handler that may go on using its values until it calls `end()`.
    if (handling.result === 'value') this.answered();
    else runs.end('cancelled', new ClientGoneError());
  }

  private bodyLost(): void {
    if (this.isWhole) this.answered();
    else this.readerLost();
  }

  /** Nest may begin a stream of events before its handler has returned. The handler may finish. */
  private readerLost(): void {
    const handling = Handling.of(this.request);
    if (this.stage === 'over' || (handling.sendsEvents && !handling.result)) return;
    this.stage = 'over';
    this.runs.end('cancelled', new ClientGoneError());
    this.release();
  }

  /** Recent versions of Nest unsubscribe. Others wait for the last value, and answer within the turn. */
  private whenDropped(handling: Handling): void {
    const dropped = (): void => {
      this.runs.cancelWhenAnswered();
      this.release();
    };
    setImmediate(() => handling.whenIdle(() => setImmediate(dropped)));
  }

  /** Ends the leases, once neither the handler nor any stream can be using the values. */
  private release(): void {
    const { runs, bodies } = this;
    const handling = Handling.find(this.request);
    let users = 1 + (bodies?.length ?? 0);
    const done = (): void => void (--users === 0 && runs.release());
    if (bodies) for (const body of bodies) body.whenStopped(done);
    if (handling) handling.whenIdle(done);
    else done();
  }
}

function onPipe(this: Response, source: unknown): void {
  const body = streamedBodyOf(source);
  if (body) this[EXCHANGE]?.streaming(body);
}

function onClose(this: Response): void {
  this[EXCHANGE]?.closed();
}

function onWrite(response: Response, [chunk, second]: unknown[]): void {
  const encoding = typeof second === 'string' ? (second as BufferEncoding) : undefined;
  if (chunk) response[EXCHANGE]?.wrote(Buffer.byteLength(chunk as string | Buffer, encoding));
}

function onSend(reply: Reply, args: unknown[]): void {
  reply.raw![EXCHANGE]?.replying(args[0]);
}
