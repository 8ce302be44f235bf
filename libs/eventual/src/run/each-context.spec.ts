import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { expect, it } from '@jest/globals';
import { batched, each, from, input, producer, ProductionComponent, settled } from '../index.js';
import { testComponent } from '../testing/index.js';

it('goes on in its own async context after an element whose last call was shared', async () => {
  const tenant = new AsyncLocalStorage<string>();
  const seen: unknown[] = [];
  let failSibling: (error: Error) => void;

  const item = input('item', from.caller<number>());
  const lock = producer('lock', { item }, () => void seen.push(tenant.getStore()), {
    dispose: () => {},
  });
  const key = producer('key', { lock, item }, ({ item }) => item);
  const sibling = producer('sibling', { item }, () => new Promise((_, no) => (failSibling = no)));
  // It comes back, in nobody's context, only once its element has failed and is waiting to close.
  const row = producer(
    'row',
    { keys: batched(key), signal: AbortSignal },
    ({ signal }) => {
      failSibling(new Error('broken'));
      return once(signal, 'abort').then(() => new Map<number, string>());
    },
    { batch: { shared: true } },
  );
  const both = producer('both', { sibling, row }, ({ row }) => row);
  const list = producer('list', {}, () => [1, 2]);
  const results = each(list, item, settled(both), { concurrency: 1 });
  const after = producer('after', { results }, () => void seen.push(tenant.getStore()));
  class Subject extends ProductionComponent({ entryPoints: { after } }) {}
  const component = await testComponent(Subject).compile();

  await tenant.run('acme', () => component.produce('after'));
  tenant.disable();
  expect(seen).toEqual(['acme', 'acme', 'acme']);
});
