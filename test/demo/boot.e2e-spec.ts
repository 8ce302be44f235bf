import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { eq } from 'drizzle-orm';
import { Database } from '../../apps/storefront/src/database/database.js';
import { promotions } from '../../apps/storefront/src/database/schema.js';
import { basket } from './client.fixture.js';
import { boot, useShop } from './shop.fixture.js';
import { embedded } from './storage.fixture.js';

describe('a bad setting', () => {
  it.each([
    ['PORT', 'eighty', 'PORT must be a whole number from 0 to 65535'],
    ['PORT', '65536', 'PORT must be a whole number from 0 to 65535'],
    ['DATABASE_URL', 'mysql://127.0.0.1/shop', 'DATABASE_URL must look like postgres://'],
    ['DATABASE_URL', 'postgres://127.0.0.1:port/shop', 'DATABASE_URL must look like postgres://'],
    ['UPSTREAMS_URL', 'localhost:3001', 'UPSTREAMS_URL must be an http or https URL'],
    ['DATA_DIR', 'package.json', 'Cannot open DATA_DIR'],
  ])('%s=%s stops the boot, naming the variable', async (name, value, message) => {
    await expect(boot({ [name]: value })).rejects.toThrow(message);
  });

  it('is reported together with the others, and never quoted', async () => {
    const failure = boot({ PORT: '-1', DATABASE_URL: 'user:hunter2@127.0.0.1' });
    await expect(failure).rejects.toThrow(/PORT.*DATABASE_URL/);
    await expect(failure).rejects.not.toThrow(/hunter2/);
  });
});

describe('a restart', () => {
  const shop = useShop();

  it('keeps customers and orders, and loads no sample data again', async () => {
    const customer = await shop.client.signUp();
    const { body: order } = await customer.order(basket(['BEANS-DARK', 3])).expect(201);
    const { queries } = shop.app.get(Database);
    await queries.delete(promotions).where(eq(promotions.sku, 'BEANS-DARK'));

    await shop.restart();
    await customer.at(shop.client.url).get(`/orders/${order.id}`).expect(200, order);
    const { body: page } = await shop.client.get('/products/BEANS-DARK').expect(200);
    expect(page).toMatchObject({ stock: 497, promotion: null });
  });
});

describe('the data folder', () => {
  let storage: Awaited<ReturnType<typeof embedded>>;
  beforeAll(async () => {
    storage = await embedded();
  });
  afterAll(() => storage.remove());

  it('stays in the format of PostgreSQL 19, as no other major version can open it', async () => {
    const version = await readFile(join(storage.settings.DATA_DIR, 'pglite/PG_VERSION'), 'utf8');
    expect(version.trim()).toBe('19');
  });

  it('is free again after a shutdown', async () => {
    await (await boot(storage.settings)).close();
    expect(await readdir(storage.settings.DATA_DIR)).toEqual(['pglite']);
  });

  it('is refused while another process has it', async () => {
    await writeFile(join(storage.settings.DATA_DIR, 'storefront.pid'), String(process.ppid));
    await expect(boot(storage.settings)).rejects.toThrow(
      `Cannot open DATA_DIR: process ${process.ppid} is using it`,
    );
  });
});
