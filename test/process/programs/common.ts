import { once } from 'node:events';
import { createServer, type Server } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { Eventually, Exposed, token } from '../../../libs/eventual/src/index.js';

export const POOL = token<Server>('pool');
export const flags = new Set(process.argv.slice(2));

// A program that is left behind ends by itself. Unreferenced, the timer keeps nothing alive.
setTimeout(() => process.exit(99), 60_000).unref();

/** Its pool is a real handle, so a process that has not closed it cannot exit by itself. */
export class Pools {
  @Exposed()
  @Eventually.Provides(POOL, [], {
    async dispose(pool, outcome) {
      await once(pool.close(), 'close');
      await setImmediate();
      console.log(`pool closed: ${outcome}`);
    },
  })
  async open() {
    const pool = createServer().listen(0, '127.0.0.1');
    await once(pool, 'listening');
    console.log('pool open');
    return pool;
  }
}
