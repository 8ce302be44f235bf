import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Server } from 'node:net';

/** Below the ports that the system gives to connections, and to servers that ask for any. */
const FIRST = 11_000;
const COUNT = 2_500;

/**
 * For servers that cannot pick a port themselves, or that must come back on the same one. Until this
 * process ends it listens on a twin of the port, which tells other tests that the port is taken.
 */
export async function freePort(): Promise<number> {
  for (let tries = 0; tries < COUNT; tries++) {
    const port = FIRST + randomInt(COUNT);
    const twin = await listenIfFree(port + COUNT);
    const probe = twin?.unref() && (await listenIfFree(port));
    if (!probe) continue;
    await once(probe.close(), 'close');
    return port;
  }
  throw new Error(`Found no free port from ${FIRST} to ${FIRST + COUNT - 1}.`);
}

async function listenIfFree(port: number): Promise<Server | undefined> {
  const server = createServer().listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
    return server;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') return undefined;
    throw error;
  }
}
