import { describe, expect, it } from '@jest/globals';
import { basket } from '../client.fixture.js';
import { Postgres } from '../postgres.fixture.js';
import { orderThrough } from './order-stream.fixture.js';
import { startDemo, temporary, until } from './processes.fixture.js';

it.each(['fast', 'immediate'] as const)(
  'answers 503 while the database is stopped (%s), then recovers in the same process',
  async (mode) => {
    const postgres = await temporary(Postgres.create());
    const customer = await (await startDemo({ DATABASE_URL: postgres.url }).client()).signUp();

    const { statuses, audit } = await orderThrough(customer, () => postgres.stop(mode));
    expect([201, 503]).toEqual(expect.arrayContaining([...statuses]));
    for (const path of ['/health', '/products', '/products/MUG'])
      await customer.get(path).expect(503);
    await customer.order(basket(['MUG', 1])).expect(503);

    await postgres.start();
    await customer.get('/health').expect(200);
    await audit(customer.url);
  },
);

it('waits at boot for a database that is not up yet', async () => {
  const postgres = await temporary(Postgres.create());
  await postgres.stop('fast');
  const demo = startDemo({ DATABASE_URL: postgres.url });
  await demo.printed(/Cannot connect to DATABASE_URL/);

  await postgres.start();
  await (await demo.client()).get('/health').expect(200);
});

it('does not wait for a database that does not exist', async () => {
  const postgres = await temporary(Postgres.create());
  const demo = startDemo({ DATABASE_URL: `${postgres.url}-typo` });

  expect(await demo.ended).toBe(1);
  expect(demo.output).toContain('DATABASE_URL: database "postgres-typo" does not exist');
  expect(demo.output).not.toContain('trying again');
});

describe('an order that is waiting for a lock', () => {
  async function startWaiting() {
    const postgres = await temporary(Postgres.create());
    const demo = startDemo({ DATABASE_URL: postgres.url });
    const customer = await (await demo.client()).signUp();
    const rival = await postgres.connect();
    await rival.query('begin; select from stock for update');
    const status = customer.order(basket(['MUG', 1])).then(({ status }) => status);
    const waiting = 'select from pg_locks where not granted';
    await until(async () => expect(await postgres.query(waiting)).toHaveLength(1));
    return { postgres, demo, customer, status, unlock: () => rival.end() };
  }

  it('is 503 if the wait is too long, and stores nothing', async () => {
    const { postgres, customer, status, unlock } = await startWaiting();
    expect(await status).toBe(503);

    await unlock();
    expect(await postgres.query('select from orders')).toEqual([]);
    await customer.order(basket(['MUG', 1])).expect(201);
  });

  it('is 503 if the database crashes under it, and the process lives on', async () => {
    const { postgres, customer, status } = await startWaiting();
    await postgres.stop('immediate');
    expect(await status).toBe(503);

    await postgres.start();
    expect(await customer.stock('MUG')).toBe(300);
  });

  it('is finished on SIGTERM, and only then does the process leave the database', async () => {
    const { postgres, demo, customer, status, unlock } = await startWaiting();
    const ended = demo.signal('SIGTERM');
    await until(() => expect(customer.get('/products')).rejects.toThrow());
    await unlock();

    expect(await status).toBe(201);
    expect(await ended).toBe(0);
    const abandoned = 'select from pg_stat_database where sessions_abandoned > 0';
    expect(await postgres.query(abandoned)).toEqual([]);
  });
});
