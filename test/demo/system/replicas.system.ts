import { readdirSync } from 'node:fs';
import { expect, it } from '@jest/globals';
import { basket } from '../client.fixture.js';
import { Postgres } from '../postgres.fixture.js';
import { startDemo, temporary, until } from './processes.fixture.js';

function startReplicas({ url }: Postgres) {
  return Promise.all([1, 2].map(() => startDemo({ DATABASE_URL: url }).client()));
}

it('migrates and seeds once when two replicas boot together on an empty database', async () => {
  const postgres = await temporary(Postgres.create());
  // An uncommitted schema of this name holds up the migrator's first step, until both have arrived.
  const gate = await postgres.connect();
  await gate.query('begin; create schema drizzle');
  const booting = startReplicas(postgres);
  const waiting = 'select from pg_locks where not granted';
  await until(async () => expect(await postgres.query(waiting)).toHaveLength(2));
  await gate.end();

  for (const replica of await booting) expect(await replica.stock('MUG')).toBe(300);
  const files = readdirSync('apps/storefront/migrations').filter((name) => name.endsWith('.sql'));
  expect(await postgres.query('select from drizzle.__drizzle_migrations')).toHaveLength(
    files.length,
  );
  expect(await postgres.query('select from products')).toHaveLength(12);
});

it('shares customers, stock, orders and idempotency keys between replicas', async () => {
  const replicas = await startReplicas(await temporary(Postgres.create()));
  const customer = await replicas[0].signUp();
  const via = (index: number) => customer.at(replicas[index % 2].url);
  const fifty = Array.from({ length: 50 }, (_, index) => via(index));

  const repeats = await Promise.all(
    fifty.map((client) => client.order(basket(['MUG', 1]), 'key').expect(201)),
  );
  const order = repeats[0].body;
  expect(repeats.map(({ body }) => body)).toEqual(Array(50).fill(order));
  for (const client of [via(0), via(1)]) await client.get(`/orders/${order.id}`).expect(200, order);
  expect(await customer.stock('MUG')).toBe(299);

  const rush = await Promise.all(fifty.map((client) => client.order(basket(['GRINDER-PRO', 1]))));
  const statuses = rush.map(({ status }) => status).sort();
  expect(statuses).toEqual([...Array(10).fill(201), ...Array(40).fill(409)]);
});
