import type { ServerResponse } from 'node:http';
import type { Http2ServerResponse } from 'node:http2';
import { Socket } from 'node:net';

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

/** The `Content-Length` that has been sent, or `Infinity` if none has. */
export function promisedLength(response: ServerResponse): number {
  if (!response.headersSent) return Infinity;
  // Node keeps the headers that were given to `writeHead` alone only as the text that it sent.
  const sent = /^content-length: (\d+)/im.exec(String(Reflect.get(response, '_header')))?.[1];
  return Number(sent ?? response.getHeader('content-length') ?? Infinity);
}
