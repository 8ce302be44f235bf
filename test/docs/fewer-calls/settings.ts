import { AsyncLocalStorage } from 'node:async_hooks';
import { producer } from 'nestjs-eventual';
import { Database } from './services.js';

/** Set by the application's middleware, and read by its Database. */
export const currentTenant = new AsyncLocalStorage<string>();

// This has no cache, so it runs for each request, in that request's async context.
const tenant = producer('tenant', {}, () => {
  const name = currentTenant.getStore();
  if (name === undefined) throw new Error('There is no tenant.');
  return name;
});

export const settings = producer(
  'settings',
  { db: Database, tenant }, // each tenant has its own entry in the cache
  ({ db, tenant }) => currentTenant.run(tenant, () => db.settings()),
  { timeout: 1000, cache: { ttl: 60_000 } },
);
