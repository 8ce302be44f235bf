import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate } from 'node:timers/promises';
import type { Lifecycle } from './lifecycle.js';

// When Nest fails it returns no application, so only the async context says whose boot it was.
const starting = new AsyncLocalStorage<{ readonly lifecycles: Lifecycle[]; over: boolean }>();
let users = 0;

/** Says whether a `withRollback` has taken charge of this application. */
export function enlist(lifecycle: Lifecycle): boolean {
  const start = starting.getStore();
  if (!start || start.over) return false;
  start.lifecycles.push(lifecycle);
  return true;
}

/**
 * Rolls the boot graphs back if `start` fails for any reason, such as an ordinary provider that
 * throws, or a port in use. Give Nest `abortOnError: false`, or it ends the process first.
 */
export async function withRollback<T>(start: () => Promise<T>): Promise<T> {
  const store = { lifecycles: [] as Lifecycle[], over: false };
  users++;
  try {
    return await starting.run(store, start);
  } catch (error) {
    // Nest rejects at the first failure, and goes on building the other providers, ours among them.
    await setImmediate();
    await Promise.all(store.lifecycles.map((lifecycle) => lifecycle.rollBack('failed', error)));
    throw error;
  } finally {
    store.over = true;
    for (const lifecycle of store.lifecycles) lifecycle.started();
    // Before Node 24, a storage in use slows down every promise of the process.
    if (--users === 0) starting.disable();
  }
}
