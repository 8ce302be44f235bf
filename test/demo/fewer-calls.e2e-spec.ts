import type { ServerResponse } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { beforeAll, describe, expect, it, jest } from '@jest/globals';
import { NoopLogger } from 'drizzle-orm';
import { Database } from '../../apps/storefront/src/database/database.js';
import { OrdersRepository } from '../../apps/storefront/src/orders/orders.repository.js';
import { basket, type Client, type Item } from './client.fixture.js';
import { useShop } from './shop.fixture.js';

const shop = useShop();
const execute = (statement: string) => shop.app.get(Database).queries.execute(statement);
const callsTo = (service: string) => shop.calls.filter((path) => path.startsWith(`/${service}/`));
let customer: Client;

beforeAll(async () => {
  const hundred = 'from generate_series(1, 100) as n';
  await execute(
    `insert into products select 'BULK-' || n, 'Bulk', '', 'bulk', 100 * n, 1 ${hundred}`,
  );
  await execute(`insert into stock select 'BULK-' || n, 1000 + n ${hundred}`);
  await execute(`insert into promotions select 'BULK-' || n, 'Half', 50, 'DE' ${hundred}`);
  customer = await shop.client.signUp('DE');
});

/** Drizzle tells its logger of every query, in a transaction or not, whichever the driver. */
async function watch<T>(work: () => PromiseLike<T>): Promise<{ result: T; queries: string[] }> {
  const logged = jest.spyOn(NoopLogger.prototype, 'logQuery');
  const result = await work();
  const queries = logged.mock.calls.map((call: unknown[]) => String(call[0]));
  logged.mockRestore();
  return { result, queries };
}

/** Sends the requests in one packet, so that they arrive in one turn of the event loop. */
async function getTogether(paths: string[]): Promise<Record<string, unknown>[]> {
  const socket = connect(Number(new URL(shop.client.url).port), '127.0.0.1');
  const requests = paths.map((path) => `GET ${path} HTTP/1.1\r\nHost: shop\r\n`);
  socket.write(`${requests.join('\r\n')}Connection: close\r\n\r\n`);
  const [, ...bodies] = (await text(socket)).split(/HTTP\/1\.1 .*?\r\n\r\n/s);
  return bodies.map((body) => JSON.parse(body));
}

describe('a carrier', () => {
  it('is asked again when it stalls, and the stalled call is hung up on', async () => {
    let calls = 0;
    Object.defineProperty(shop.conditions.courier, 'stallRate', { get: () => (calls++ ? 0 : 1) });
    const hungUp = new Promise<ServerResponse>((resolve) =>
      shop.called.once('courier', (response) => response.on('close', () => resolve(response))),
    );
    const { body } = await shop.client.get('/products/MUG').expect(200);
    expect(body.shipping[1]).toMatchObject({ carrier: 'courier', available: true });
    expect(callsTo('courier')).toHaveLength(2);
    expect((await hungUp).writableEnded).toBe(false);
  });
});

describe('the number of queries', () => {
  it.each([1, 100])('is 5 for a list of %i', async (size) => {
    const { result, queries } = await watch(() =>
      shop.client.get(`/products?q=bulk&pageSize=${size}&country=DE`).expect(200),
    );
    expect(queries).toHaveLength(5);
    expect(result.body.items).toHaveLength(size);
    for (const { sku, price, stock } of result.body.items) {
      const n = Number(sku.slice('BULK-'.length));
      expect([price.amount, stock]).toEqual([50 * n, 1000 + n]);
    }
  });

  it.each([1, 50])('is 3 to price an order of %i, and 4 to store it', async (size) => {
    const items = Array.from({ length: size }, (_, at): Item => [`BULK-${at + 1}`, 1]);
    const { result, queries } = await watch(() => customer.order(basket(...items)).expect(201));
    expect(queries.findIndex((query) => query.startsWith('insert'))).toBe(3);
    expect(queries).toHaveLength(7);
    expect(result.body.total.amount).toBe((50 * size * (size + 1)) / 2);
  });
});

describe('requests that arrive together', () => {
  it('share their queries, and each gets the answer that it would have got alone', async () => {
    const { result, queries } = await watch(() =>
      getTogether([
        '/products/KETTLE-1L?country=DE',
        '/products/TEAPOT',
        '/products/KETTLE-1L',
        '/products/BEANS-DARK',
      ]),
    );
    expect(result).toMatchObject([
      { sku: 'KETTLE-1L', price: { amount: 3920 }, stock: 40 },
      { statusCode: 404, message: 'No product has the SKU TEAPOT' },
      { sku: 'KETTLE-1L', price: { amount: 4410 }, stock: 40 },
      { sku: 'BEANS-DARK', price: { amount: 1232 }, stock: 500 },
    ]);
    const tables = queries.map((query) => query.match(/ from "(\w+)"/)?.[1]);
    expect(tables.sort()).toEqual(['products', 'promotions', 'promotions', 'stock']);
  });

  it('leave nothing behind for a later one', async () => {
    await shop.client.get('/products/PRESS').expect(200, /"amount":3450/);
    await execute(`update products set us_cents = 1 where sku = 'PRESS'`);
    await execute(`update stock set available = 2 where sku = 'PRESS'`);
    const { body } = await shop.client.get('/products/PRESS').expect(200);
    expect(body).toMatchObject({ price: { amount: 1 }, stock: 2 });
  });
});

describe('an exchange rate', () => {
  it('serves pages, lists and orders for 10 s', async () => {
    await shop.client.get('/products/MUG?currency=EUR').expect(200);
    await shop.client.get('/products?currency=EUR').expect(200);
    await shop.client.get('/products?currency=GBP').expect(200);
    await customer.order({ ...basket(['MUG', 1]), currency: 'EUR' }).expect(201);
    expect(callsTo('rates')).toEqual(['/rates/USD/EUR', '/rates/USD/GBP']);

    const now = performance.now.bind(performance);
    jest.spyOn(performance, 'now').mockImplementation(() => now() + 10_000);
    await shop.client.get('/products?currency=EUR').expect(200);
    expect(callsTo('rates')).toHaveLength(3);
  });

  it('is asked for again after a failure', async () => {
    shop.conditions.rates.failureRate = 1;
    await shop.client.get('/products?currency=EUR').expect(502);
    shop.conditions.rates.failureRate = 0;
    await shop.client.get('/products?currency=EUR').expect(200);
  });
});

describe('a sale', () => {
  it('shares no query and no transaction with equal sales at the same moment', async () => {
    const locks = jest.spyOn(shop.app.get(OrdersRepository), 'lockStock');
    const order = () => customer.order(basket(['DRIPPER', 1])).expect(201);
    const { queries } = await watch(() => Promise.all(Array.from({ length: 10 }, order)));
    expect(queries.filter((query) => /^(insert|update) | for update$/.test(query))).toHaveLength(
      40,
    );
    expect(new Set(locks.mock.calls.map(([transaction]) => transaction)).size).toBe(10);
    expect(await customer.stock('DRIPPER')).toBe(110);
  });

  it('sees stock that went while the order was being priced', async () => {
    expect(await customer.stock('MOKA-POT')).toBe(90);
    const database = shop.app.get(Database);
    const begin = database.begin.bind(database);
    jest.spyOn(database, 'begin').mockImplementation(async () => {
      await execute(`update stock set available = 1 where sku = 'MOKA-POT'`);
      return begin();
    });
    await customer.order(basket(['MOKA-POT', 2])).expect(409, /MOKA-POT has 1 left/);
  });
});
