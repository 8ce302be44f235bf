import { once } from 'node:events';
import { connect, type Socket } from 'node:net';

export interface Load {
  /** Each sends its next request when it has the answer to its last. */
  readonly connections: number;
  readonly milliseconds: number;
  path(): string;
}

export interface Served {
  /** Requests a second. */
  readonly rate: number;
  /** In milliseconds, one for each request. */
  readonly latencies: number[];
}

/**
 * Loads a server on loopback, and waits for the last answer, so that no work spills into the next
 * sample. wrk and autocannon do not wait, and cannot run for less than a second.
 */
export async function load(
  port: number,
  { connections, milliseconds, path }: Load,
): Promise<Served> {
  const sockets = Array.from({ length: connections }, () =>
    connect({ port, host: '127.0.0.1', noDelay: true }),
  );
  await Promise.all(sockets.map((socket) => once(socket, 'connect')));
  const latencies: number[] = [];
  const start = performance.now();
  const until = start + milliseconds;
  await Promise.all(sockets.map((socket) => keepAsking(socket, path, until, latencies)));
  return { rate: (1000 * latencies.length) / (performance.now() - start), latencies };
}

function keepAsking(
  socket: Socket,
  path: () => string,
  until: number,
  latencies: number[],
): Promise<void> {
  return new Promise((resolve, reject) => {
    let sentAt: number;
    let received: string;
    const ask = (): void => {
      received = '';
      sentAt = performance.now();
      socket.write(`GET ${path()} HTTP/1.1\r\nHost: bench\r\n\r\n`);
    };
    socket.on('error', reject).on('end', () => reject(new Error('The server hung up.')));
    // One character for each byte, which is what Content-Length counts.
    socket.setEncoding('latin1').on('data', (chunk: string) => {
      if (!isWhole((received += chunk))) return;
      if (!received.startsWith('HTTP/1.1 200')) return socket.destroy(new Error(received));
      const now = performance.now();
      latencies.push(now - sentAt);
      if (now < until) return ask();
      socket.destroy();
      resolve();
    });
    ask();
  });
}

function isWhole(response: string): boolean {
  const head = response.indexOf('\r\n\r\n');
  const length = /content-length: (\d+)/i.exec(response)?.[1];
  return head >= 0 && response.length >= head + 4 + Number(length ?? 0);
}
