import { afterEach, beforeEach, expect, it, jest } from '@jest/globals';
import { ProductionComponent } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { createApp } from '../../../libs/eventual/test-support/harness.fixture.js';
import { Basket } from './basket.js';
import { PRICE, PriceProducers, SKU } from './prices.js';
import { quote } from './quote.js';
import { rate, RateEditor } from './rates.js';
import { Carrier, Database } from './services.js';
import { currentTenant, settings } from './settings.js';

class Shop extends Database {
  readonly queries: string[] = [];
  private readonly rates = new Map(Object.entries({ EUR: 1.1, JPY: 190 }));

  async products(skus: readonly string[]) {
    this.queries.push(skus.join());
    return skus.filter((sku) => sku !== 'anvil').map((sku) => ({ sku, price: sku.length }));
  }

  async settings() {
    this.queries.push(currentTenant.getStore()!);
    return { language: currentTenant.getStore() === 'north' ? 'sv' : 'it' };
  }

  async rate(currency: string) {
    this.queries.push(currency);
    return this.rates.get(currency)!;
  }

  async setRate(currency: string, rate: number) {
    this.rates.set(currency, rate);
  }
}

let db: Shop;
beforeEach(() => void (db = new Shop()));
afterEach(() => void jest.useRealTimers());

it('keeps the settings of two tenants apart', async () => {
  class Page extends ProductionComponent({ entryPoints: { settings } }) {}
  const pages = await testComponent(Page).replace(Database, db).compile();
  const ask = (tenant: string) => currentTenant.run(tenant, () => pages.produce('settings'));

  const answers = [...(await Promise.all(['north', 'south'].map(ask))), await ask('north')];
  expect(answers.map(({ language }) => language)).toEqual(['sv', 'it', 'sv']);
  expect(db.queries).toEqual(['north', 'south']);
  await expect(pages.produce('settings')).rejects.toThrow('There is no tenant.');
});

it('prices a basket with one query, and names a product that is missing', async () => {
  const baskets = await testComponent(Basket).replace(Database, db).compile();

  expect(await baskets.produce('prices', { skus: ['pot', 'kettle', 'pot'] })).toEqual([3, 6, 3]);
  expect(db.queries).toEqual(['pot,kettle']);
  await expect(baskets.produce('prices', { skus: ['pot', 'anvil'] })).rejects.toThrow(
    'No product anvil',
  );
});

it('makes one query for runs that overlap, and one each for runs that do not', async () => {
  class Page extends ProductionComponent({
    modules: [PriceProducers],
    inputs: { sku: SKU },
    entryPoints: { price: PRICE },
  }) {}
  const pages = await testComponent(Page).replace(Database, db).compile();
  const ask = (sku: string) => pages.produce('price', { sku });

  expect(await Promise.all(['pot', 'kettle'].map(ask))).toEqual([3, 6]);
  expect([await ask('pot'), await ask('kettle')]).toEqual([3, 6]);
  expect(db.queries).toEqual(['pot,kettle', 'pot', 'kettle']);
});

it('reads again only the rate that was edited', async () => {
  class Page extends ProductionComponent({ entryPoints: { rate } }) {}
  const app = await createApp({
    providers: [RateEditor, { provide: Database, useValue: db }, ...Page.providers],
  });
  const ask = () =>
    Promise.all(['EUR', 'JPY'].map((currency) => app.get(Page).produce('rate', { currency })));

  expect(await ask()).toEqual([1.1, 190]);
  await app.get(RateEditor).set('EUR', 1.2);
  expect(await ask()).toEqual([1.2, 190]);
  expect(db.queries).toEqual(['EUR', 'JPY', 'EUR']);
});

it('asks the carrier again when it stalls, and aborts the stalled call', async () => {
  const signals: AbortSignal[] = [];
  const carrier: Carrier = {
    quote: async (_, signal) => (signals.push(signal) === 1 ? new Promise(() => {}) : 7),
  };
  class Page extends ProductionComponent({ entryPoints: { quote } }) {}
  const pages = await testComponent(Page).replace(Carrier, carrier).compile();
  jest.useFakeTimers({ doNotFake: ['nextTick'] });

  const answer = pages.produce('quote', { country: 'SE' });
  await jest.advanceTimersByTimeAsync(50);
  expect(await answer).toBe(7);
  expect(signals.map(({ aborted }) => aborted)).toEqual([true, false]);
});
