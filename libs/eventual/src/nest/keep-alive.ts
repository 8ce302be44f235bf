import type { IncomingMessage, Server, ServerResponse } from 'node:http';

/**
 * `close()` ends only the connections that are idle at that moment. One that becomes idle later
 * would hold the process for the whole keep-alive timeout, and a busy one until the deadline.
 * `closeIdleConnections()` is no way out, as it also cuts responses that are written but not sent.
 */
export function stopKeepingAlive(server: Server): void {
  Object.assign(server, { keepAliveTimeout: 1, keepAliveTimeoutBuffer: 0 });
  server.prependListener('request', (request: IncomingMessage, response: ServerResponse) => {
    if (request.httpVersionMajor === 1) response.setHeader('Connection', 'close');
  });
}
