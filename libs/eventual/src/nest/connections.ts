import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Http2Session } from 'node:http2';
import type { Socket } from 'node:net';

/** The connections of an HTTP server, which its `close()` waits for however long they stay. */
export class Connections {
  private readonly sessions = new Set<Http2Session>();
  private readonly sockets = new Set<Socket>();

  /** An HTTP/2 server cannot list its connections, so make this before it listens. */
  constructor(private readonly server: Server) {
    if (!('updateSettings' in server)) return;
    server.on('session', (session: Http2Session) => keepWhileOpen(this.sessions, session));
    server.on('connection', (socket: Socket) => keepWhileOpen(this.sockets, socket));
  }

  /**
   * Has each connection end once it is idle. `close()` ends only those that are idle at that moment,
   * and `closeIdleConnections()` also cuts responses that are written but not sent.
   */
  stopKeepingAlive(): void {
    const { server } = this;
    if (!server.listening) return;
    Object.assign(server, { keepAliveTimeout: 1, keepAliveTimeoutBuffer: 0 });
    server.prependListener('request', (request: IncomingMessage, response: ServerResponse) => {
      if (request.httpVersionMajor === 1) response.setHeader('Connection', 'close');
    });
    for (const session of this.sessions) session.close();
  }

  cut(): void {
    this.server.closeAllConnections?.();
    for (const session of this.sessions) session.destroy();
    for (const socket of this.sockets) socket.destroy();
  }
}

function keepWhileOpen<T extends Http2Session | Socket>(open: Set<T>, each: T): void {
  open.add(each);
  each.once('close', () => open.delete(each));
}
