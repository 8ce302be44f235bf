import { connect, type Socket } from 'node:net';

export interface Load {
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
 * Connections to a server on loopback, which stay open from one sample to the next. Node accepts one
 * connection in each turn of its event loop, so a busy server would take most of a short sample to
 * let 50 new ones in.
 */
export class Client {
  private constructor(private readonly connections: readonly Connection[]) {}

  /** Resolves when the server has answered a request on each connection, and so has accepted it. */
  static async open(port: number, connections: number, path: Load['path']): Promise<Client> {
    const client = new Client(Array.from({ length: connections }, () => new Connection(port)));
    await client.load({ milliseconds: 0, path });
    return client;
  }

  /**
   * Each connection sends its next request when it has the answer to its last. This waits for the
   * last answer, so that no work spills into the next sample. wrk and autocannon do not wait, and
   * cannot run for less than a second.
   */
  async load({ milliseconds, path }: Load): Promise<Served> {
    const latencies: number[] = [];
    const start = performance.now();
    const keepAsking = async (connection: Connection): Promise<void> => {
      do latencies.push(await connection.time(path()));
      while (performance.now() < start + milliseconds);
    };
    await Promise.all(this.connections.map(keepAsking));
    return { rate: (1000 * latencies.length) / (performance.now() - start), latencies };
  }

  close(): void {
    for (const connection of this.connections) connection.close();
  }
}

class Connection {
  private readonly socket: Socket;
  private received = '';
  private failure: Error | undefined;
  private asker: { answered(): void; reject(error: Error): void } | undefined;

  constructor(port: number) {
    this.socket = connect({ port, host: '127.0.0.1', noDelay: true })
      // One character for each byte, which is what Content-Length counts.
      .setEncoding('latin1')
      .on('data', (chunk: string) => this.receive(chunk))
      .on('error', (error) => this.fail(error))
      .on('end', () => this.fail(new Error('The server hung up.')));
  }

  /** Sends a request, and gives the milliseconds until its whole answer was there. */
  time(path: string): Promise<number> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      const sentAt = performance.now();
      this.asker = { answered: () => resolve(performance.now() - sentAt), reject };
      this.received = '';
      this.socket.write(`GET ${path} HTTP/1.1\r\nHost: bench\r\n\r\n`);
    });
  }

  close(): void {
    this.socket.destroy();
  }

  private receive(chunk: string): void {
    if (!isWhole((this.received += chunk))) return;
    if (this.received.startsWith('HTTP/1.1 200')) this.asker!.answered();
    else this.fail(new Error(this.received));
  }

  private fail(error: Error): void {
    this.failure ??= error;
    this.asker?.reject(error);
  }
}

function isWhole(response: string): boolean {
  const head = response.indexOf('\r\n\r\n');
  const length = /content-length: (\d+)/i.exec(response)?.[1];
  return head >= 0 && response.length >= head + 4 + Number(length ?? 0);
}
