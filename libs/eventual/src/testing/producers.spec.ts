import { expect, it, jest } from '@jest/globals';
import { problemsOf } from '../../test-support/wiring.fixture.js';
import { each, from, input, producer, ProductionComponent } from '../index.js';
import { EventualCache, ProductionSubcomponent } from '../index.js';
import { testComponent } from './index.js';

abstract class Database {
  abstract price(sku: string): number;
}
const db = { price: jest.fn((sku: string) => sku.length) };
const sku = input('sku', from.caller<string>());
const skus = input('skus', from.caller<string[]>());
const price = producer('price', { db: Database, sku }, ({ db, sku }) => db.price(sku));
const label = producer('label', { price }, ({ price }) => `$${price}`);

class Page extends ProductionComponent({ entryPoints: { label } }) {}
class List extends ProductionComponent({ entryPoints: { labels: each(skus, sku, label) } }) {}

it('replaces what a producer needs, inside elements too', async () => {
  const list = await testComponent(List).replace(Database, db).compile();

  expect(await list.produce('labels', { skus: ['a', 'bb'] })).toEqual(['$1', '$2']);
});

it('replaces a producer, and does not miss what only it needed', async () => {
  const page = await testComponent(Page).replace(price, 7).compile();
  const list = await testComponent(List).replace(price, 7).replace(Database, db).compile();

  expect(await page.produce('label', {} as never)).toBe('$7');
  expect(await list.produce('labels', { skus: ['a', 'bb'] })).toEqual(['$7', '$7']);
});

it('replaces a producer that a subcomponent lists', async () => {
  class Line extends ProductionSubcomponent({ bindings: [price], entryPoints: { label } }) {}
  class Cart extends ProductionComponent({ subcomponents: [Line] }) {}
  await using run = (await testComponent(Cart).replace(price, 7).compile()).start();

  expect(await run.child(Line).produce('label')).toBe('$7');
});

it('has a cache of its own, for the test and for the methods that need it', async () => {
  let calls = 0;
  const rate = producer('rate', {}, () => ++calls, { timeout: 60_000, cache: { ttl: 60_000 } });
  const forget = producer('forget', { cache: EventualCache }, ({ cache }) =>
    cache.invalidate(rate),
  );
  class Rates extends ProductionComponent({ entryPoints: { rate, forget } }) {}
  const rates = await testComponent(Rates).compile();

  expect([await rates.produce('rate'), await rates.produce('rate')]).toEqual([1, 1]);
  rates.cache.invalidate(rate);
  expect(await rates.produce('rate')).toBe(2);
  await rates.produce('forget');
  expect(await rates.produce('rate')).toBe(3);
});

it('refuses to replace an input, an item, or a producer that nothing reaches', async () => {
  const other = producer('other', {}, () => 0);
  const page = testComponent(Page).replace(Database, db).replace(sku, 'a').replace(other, 1);
  const list = testComponent(List).replace(Database, db).replace(sku, 'a');

  expect(await problemsOf(page.compile())).toMatchInlineSnapshot(`
   "(invalid-declaration) The test replaces other, which Page neither makes nor needs.
   Fix: Remove the replacement, or check that it is the same key.

   (invalid-declaration) The test replaces sku, which is the input "sku" of Page.
   Fix: Pass it to produce() or start() instead."
  `);
  expect(await problemsOf(list.compile())).toMatchInlineSnapshot(`
   "(invalid-declaration) The test replaces sku, which is the element of each(skus, sku, label).
   Fix: Replace the list, skus, instead."
  `);
});
