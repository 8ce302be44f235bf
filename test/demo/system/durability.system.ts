import { expect, it } from '@jest/globals';
import { embedded, onServer, type Storage } from '../storage.fixture.js';
import { orderThrough } from './order-stream.fixture.js';
import { startDemo, temporary } from './processes.fixture.js';

it.each<[string, () => Promise<Storage>]>([
  ['PGlite', embedded],
  ['PostgreSQL', onServer],
])('keeps every acknowledged order through kill -9, on %s', async (_name, createStorage) => {
  const { settings } = await temporary(createStorage());
  const doomed = startDemo(settings);
  const customer = await (await doomed.client()).signUp();

  const { statuses, audit } = await orderThrough(customer, () => doomed.signal('SIGKILL'));

  expect(statuses).toEqual(new Set([201]));
  await audit((await startDemo(settings).client()).url);
});
