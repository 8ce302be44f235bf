import type { ServerResponse } from 'node:http';
import type { Http2ServerResponse } from 'node:http2';
import { Socket } from 'node:net';

type Method = (this: unknown, ...args: unknown[]) => unknown;

/**
 * Whether Node will say `close` when the response is over. It does not for the stand-ins of
 * serverless adapters, nor for a pipelined response whose turn never comes.
 */
export function isConnected(response: ServerResponse): boolean {
  // That of HTTP/2 has a stream, and only a proxy for a socket.
  return 'stream' in response || response.socket instanceof Socket;
}

/** Listens for `close` without taking one of the ten places after which Node warns of a leak. */
export function listenForClose(response: ServerResponse, listener: () => void): void {
  const limit = response.getMaxListeners();
  if (limit > 0) response.setMaxListeners(limit + 1);
  response.on('close', listener);
}

/** Over HTTP/2, the response to HEAD says `close` only after `end()`, even if its client has left. */
export function onHeadReset(response: ServerResponse, action: () => void): void {
  const { stream } = response as Partial<Pick<Http2ServerResponse, 'stream'>>;
  // Once the headers are out, the stream closes because the answer is complete.
  stream?.once('close', () => response.headersSent || action());
}

/** For what a response has no event for. */
export function afterCall(target: object, name: 'end' | 'destroy', action: () => void): void {
  const original = Reflect.get(target, name) as Method;
  const method: Method = function (...args) {
    const result = original.apply(this, args);
    action();
    return result;
  };
  Reflect.set(target, name, method);
}

/**
 * Counts the bytes of a streamed body. A client that has the whole `Content-Length` may leave at
 * once, before the stream's end has been read and the response ended.
 */
export class BodyLength {
  private written = 0;

  constructor(private readonly response: ServerResponse) {
    const write = Reflect.get(response, 'write') as Method;
    const counting = (...args: unknown[]): boolean => {
      const result = write.apply(response, args) as boolean;
      const encoding = typeof args[1] === 'string' ? (args[1] as BufferEncoding) : undefined;
      if (args[0]) this.written += Buffer.byteLength(args[0] as string | Buffer, encoding);
      return result;
    };
    response.write = counting;
  }

  get isComplete(): boolean {
    const { response } = this;
    // Node keeps the headers that were given to `writeHead` alone only as the text that it sent.
    const sent = /^content-length: (\d+)/im.exec(String(Reflect.get(response, '_header')))?.[1];
    const promised = Number(sent ?? response.getHeader('content-length'));
    return response.headersSent && this.written >= promised;
  }
}
