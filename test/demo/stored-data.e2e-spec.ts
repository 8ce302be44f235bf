import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { basket, Client } from './client.fixture.js';
import { useShop } from './shop.fixture.js';

const read = (path: string) => readFileSync(path, 'utf8').replaceAll('\r\n', '\n');
const FORMATS = ['0000_initial'];
const dumpOf = (format: string) => read(`test/demo/dumps/${format}.sql`);

describe.each(FORMATS)('a database in the format %s', (format) => {
  const shop = useShop(dumpOf(format));
  const customer = () => new Client(shop.client.url, 'sample-token');
  const euros = (amount: number) => ({ amount, currency: 'EUR' });
  const order = {
    id: 'c5bec51c-757b-498a-9fc6-33d700f4646b',
    placedAt: '2026-12-18T20:18:26.795Z',
    lines: [
      { sku: 'KETTLE-1L', name: 'Gooseneck kettle', quantity: 2, unitPrice: euros(3606) },
      { sku: 'GRINDER-PRO', name: 'Café grinder', quantity: 1, unitPrice: euros(30_268) },
    ],
    total: euros(37_480),
  };

  it('still has its customer’s token, order and idempotency key', async () => {
    await customer().get(`/orders/${order.id}`).expect(200, order);
    const again = { ...basket(['KETTLE-1L', 2], ['GRINDER-PRO', 1]), currency: 'EUR' };
    await customer().order(again, 'first-order').expect(201, order);
  });

  it('is searched without regard to accents', async () => {
    await shop.client.get('/products?q=cafe').expect(200, /"name":"Café grinder"/);
  });

  it('takes new orders from the stock that it had left', async () => {
    const placed = customer().order(basket(['KETTLE-1L', 1]));
    await placed.expect(201);
    expect(await shop.client.stock('KETTLE-1L')).toBe(37);
  });
});

describe('the migrations', () => {
  const folder = 'apps/storefront/migrations';

  it('are dated in order, as Drizzle skips one that is dated before the last applied', () => {
    const entries: { when: number }[] = JSON.parse(read(`${folder}/meta/_journal.json`)).entries;
    const dates = entries.map(({ when }) => when);
    expect(dates).toEqual([...new Set(dates)].sort((a, b) => a - b));
  });

  it.each(FORMATS)('have not been edited since databases were made with %s', (format) => {
    const hash = createHash('sha256').update(read(`${folder}/${format}.sql`));
    expect(dumpOf(format)).toContain(hash.digest('hex'));
  });
});
