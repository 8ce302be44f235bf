import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { beforeEach, describe, expect, it, jest } from '@jest/globals';
import { CustomersRepository } from '../../apps/storefront/src/customers/customers.repository.js';
import { Database } from '../../apps/storefront/src/database/database.js';
import { customers } from '../../apps/storefront/src/database/schema.js';
import { OrdersRepository } from '../../apps/storefront/src/orders/orders.repository.js';
import { basket, Client, type Item } from './client.fixture.js';
import { useShop } from './shop.fixture.js';

const shop = useShop();
const euros = (amount: number) => ({ amount, currency: 'EUR' });
let customer: Client;

beforeEach(async () => {
  customer = await shop.client.signUp('DE');
});

function afterStockIsTaken(interrupt: () => Promise<unknown>): void {
  const orders = shop.app.get(OrdersRepository);
  const take = orders.takeFromStock.bind(orders);
  jest.spyOn(orders, 'takeFromStock').mockImplementationOnce(async (...args) => {
    await take(...args);
    await interrupt();
  });
}

describe('a customer', () => {
  it('gets a token of their own, of which only the hash is stored', async () => {
    const name = `O'Neil <b>; drop table customers`;
    const { body } = await shop.client.post('/customers', { name, country: 'fr' }).expect(201);
    expect(body.token).toMatch(/^[\w-]{43}$/);
    expect(body.token).not.toBe(customer.token);

    const tokenHash = createHash('sha256').update(body.token).digest('hex');
    const stored = await shop.app.get(Database).queries.select().from(customers);
    expect(stored).toContainEqual({ id: body.id, name, country: 'FR', tokenHash });
  });

  it('needs a name', async () => {
    const { body } = await shop.client.post('/customers', { name: ' ' }).expect(400);
    expect(body.message).toEqual(['name: must not be empty']);
  });

  it.each([undefined, 'wrong'])(
    'is refused with the token %s, whatever the body',
    async (token) => {
      const stranger = new Client(shop.client.url, token);
      await stranger.order({ lines: 'none' }).expect(401).expect('WWW-Authenticate', 'Bearer');
      await stranger.get(`/orders/${randomUUID()}`).expect(401);
    },
  );

  it('is looked up once for the guard, the handler and every line', async () => {
    const lookUp = jest.spyOn(shop.app.get(CustomersRepository), 'findByToken');
    await customer.order(basket(['MUG', 1], ['FILTERS', 1])).expect(201);
    expect(lookUp).toHaveBeenCalledTimes(1);
  });
});

describe('an order', () => {
  it('is priced for the customer’s country at one exchange rate, and takes its stock', async () => {
    const wanted = { ...basket(['kettle-1l', 2], ['DRIPPER', 3]), currency: ' eur ' };
    const { body } = await customer.order(wanted).expect(201);
    expect(body).toEqual({
      id: expect.any(String),
      placedAt: expect.stringMatching(/^\d{4}-.*Z$/),
      lines: [
        { sku: 'KETTLE-1L', name: 'Gooseneck kettle', quantity: 2, unitPrice: euros(3606) },
        { sku: 'DRIPPER', name: 'Ceramic dripper', quantity: 3, unitPrice: euros(2208) },
      ],
      total: euros(13_836),
    });
    expect(shop.calls).toEqual(['/rates/USD/EUR']);
    expect([await customer.stock('KETTLE-1L'), await customer.stock('DRIPPER')]).toEqual([38, 117]);
  });

  it('is shown to its owner and to nobody else', async () => {
    const { body } = await customer.order(basket(['MUG', 1], ['FILTERS', 2])).expect(201);
    await customer.get(`/orders/${body.id}`).expect(200, body);

    const other = await shop.client.signUp();
    const missing = await other.get(`/orders/${randomUUID()}`).expect(404);
    await other.get(`/orders/${body.id}`).expect(404, missing.body);
    await customer.get('/orders/7').expect(400, /id.*must be a UUID/);
  });

  it('goes through when the client leaves, and its key then finds it', async () => {
    const before = await customer.stock('FILTERS');
    const received = once(shop.app.getHttpServer(), 'request');
    const order = customer.order(basket(['FILTERS', 3]), 'key');
    afterStockIsTaken(async () => {
      const [, response] = await received;
      order.abort();
      await once(response, 'close');
    });
    await expect(order).rejects.toThrow('Aborted');

    // Had the first order been rolled back, its key would be free for a different one.
    await customer.order(basket(['FILTERS', 1]), 'key').expect(422);
    await customer.order(basket(['FILTERS', 3]), 'key').expect(201);
    expect(await customer.stock('FILTERS')).toBe(before - 3);
  });

  it('sells exactly the 10 units there are to 50 orders at once', async () => {
    const orders = Array.from({ length: 50 }, () => customer.order(basket(['GRINDER-PRO', 1])));
    const statuses = (await Promise.all(orders)).map(({ status }) => status).sort();
    expect(statuses).toEqual([...Array(10).fill(201), ...Array(40).fill(409)]);
    expect(await customer.stock('GRINDER-PRO')).toBe(0);
  });

  it('does not deadlock with orders that name the same products the other way round', async () => {
    const items: Item[] = [
      ['BEANS-DARK', 1],
      ['BEANS-LIGHT', 1],
    ];
    const order = (index: number) => basket(...(index % 2 ? items : items.toReversed()));
    await Promise.all(Array.from({ length: 20 }, (_, i) => customer.order(order(i)).expect(201)));
    expect(await customer.stock('BEANS-DARK')).toBe(480);
  });
});

describe('an order that does not go through', () => {
  /** The stock is as it was, and the key is still free for a different order. */
  async function expectNoTrace(): Promise<void> {
    await customer.order(basket(['FILTERS', 1]), 'key').expect(201);
    expect(await customer.stock('PRESS')).toBe(75);
  }

  it('leaves no trace when one line is short', async () => {
    const { body } = await customer
      .order(basket(['PRESS', 1], ['KETTLE-2L', 26]), 'key')
      .expect(409);
    expect(body.message).toBe('Not enough stock: KETTLE-2L has 25 left');
    await expectNoTrace();
  });

  it('leaves no trace when one SKU is unknown', async () => {
    await customer.order(basket(['PRESS', 1], ['TEAPOT', 1]), 'key').expect(422, /SKU TEAPOT/);
    await expectNoTrace();
  });

  it('leaves no trace when there is no exchange rate', async () => {
    shop.conditions.rates.failureRate = 1;
    await customer.order({ ...basket(['PRESS', 1]), currency: 'EUR' }, 'key').expect(502);
    await expectNoTrace();
  });

  it('is rolled back when something fails just before the commit', async () => {
    afterStockIsTaken(() => Promise.reject(new Error('a secret')));
    const { text } = await customer.order(basket(['PRESS', 1]), 'key').expect(500);
    expect(text).not.toContain('secret');
    await expectNoTrace();
  });
});

describe('an Idempotency-Key', () => {
  it('gives the same order again, even with the exchange rates down', async () => {
    const before = await customer.stock('MUG');
    const wanted = { ...basket(['MUG', 2]), currency: 'EUR' };
    const { body } = await customer.order(wanted, 'key').expect(201);
    shop.conditions.rates.failureRate = 1;
    await customer.order(wanted, 'key').expect(201, body);
    expect(await customer.stock('MUG')).toBe(before - 2);
  });

  it('makes one order of requests that arrive together, even for the last units', async () => {
    const send = () => customer.order(basket(['MOKA-POT', 90]), 'key').expect(201);
    const answers = await Promise.all(Array.from({ length: 20 }, send));
    expect(new Set(answers.map(({ body }) => body.id)).size).toBe(1);
  });

  it.each([
    basket(['MUG', 2]),
    basket(['FILTERS', 1]),
    basket(['MUG', 1], ['FILTERS', 1]),
    { ...basket(['MUG', 1]), currency: 'EUR' },
  ])('is refused for the different order %j', async (different) => {
    await customer.order(basket(['MUG', 1]), 'key').expect(201);
    await customer.order(different, 'key').expect(422, /Idempotency-Key/);
  });

  it('belongs to one customer', async () => {
    const other = await shop.client.signUp();
    const mine = await customer.order(basket(['MUG', 1]), 'key').expect(201);
    const theirs = await other.order(basket(['MUG', 1]), 'key').expect(201);
    expect(theirs.body.id).not.toBe(mine.body.id);
  });
});

describe('a bad order', () => {
  const tooMany = Array.from({ length: 51 }, (_, index): Item => [`SKU-${index}`, 1]);

  it.each<[string, object, RegExp]>([
    ['no lines', basket(), /lines.*1 to 50 lines/],
    ['51 lines', basket(...tooMany), /lines.*1 to 50 lines/],
    ['no units', basket(['MUG', 0]), /lines\.0\.quantity.*from 1 to 1000/],
    ['half a unit', basket(['MUG', 1.5]), /lines\.0\.quantity.*whole number/],
    ['a SKU twice', basket(['MUG', 1], ['mug', 1]), /each SKU only once/],
    ['a misspelt field', { ...basket(['MUG', 1]), curency: 'EUR' }, /curency/],
  ])('is refused for %s, before any work starts', async (_fault, body, message) => {
    const begin = jest.spyOn(shop.app.get(Database), 'begin');
    await customer.order({ currency: 'EUR', ...body }).expect(400, message);
    expect(begin).not.toHaveBeenCalled();
    expect(shop.calls).toEqual([]);
  });

  it('is refused past 16 KiB, before the customer is looked up', async () => {
    const lookUp = jest.spyOn(shop.app.get(CustomersRepository), 'findByToken');
    const padded = (bytes: number) => JSON.stringify(basket(['MUG', 1])).padEnd(bytes);
    await customer.post('/orders', padded(16_385)).expect(413);
    expect(lookUp).not.toHaveBeenCalled();
    await customer.post('/orders', padded(16_384)).expect(201);
  });

  it('is refused for an overlong Idempotency-Key', async () => {
    await customer.order(basket(['MUG', 1]), 'k'.repeat(256)).expect(400, /1 to 255/);
  });

  it('is refused when it is not JSON', async () => {
    await customer.post('/orders', '{"lines": [').expect(400, /JSON/);
    for (const type of ['form', 'text']) {
      await customer
        .post('/orders', '{}')
        .type(type)
        .expect(415, /Content-Type: application.json/);
    }
  });
});
