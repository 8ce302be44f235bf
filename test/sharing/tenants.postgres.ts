import { afterAll, beforeAll, beforeEach, expect, it } from '@jest/globals';
import { batched, each, from, input, producer, ProductionComponent } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import pg from 'pg';
import { Postgres } from '../demo/postgres.fixture.js';

let postgres: Postgres;
let pool: pg.Pool;
const queries: string[] = [];

beforeAll(async () => {
  postgres = await Postgres.create();
  pool = new pg.Pool({ connectionString: postgres.url });
  await pool.query(`create table stock (tenant text, id int, count int);
    insert into stock values ('north', 1, 10), ('north', 2, 20), ('south', 1, 30)`);
});
beforeEach(() => void queries.splice(0));
afterAll(async () => {
  await pool.end();
  await postgres.remove();
});

async function counts(db: pg.Pool | pg.PoolClient, tenant: string, ids: readonly number[]) {
  queries.push(`${tenant} ${ids}`);
  const text = 'select id, count from stock where tenant = $1 and id = any($2)';
  const { rows } = await db.query<{ id: number; count: number }>(text, [tenant, ids]);
  return new Map(rows.map(({ id, count }) => [id, count]));
}

const tenant = input('tenant', from.caller<string>());
const ids = input('ids', from.caller<number[]>());
const id = input('id', from.caller<number>());

const shown = producer(
  'shown',
  { pool: pg.Pool, tenant, ids: batched(id) },
  ({ pool, tenant, ids }) => counts(pool, tenant, ids),
  { batch: { shared: true, missing: () => 0 } },
);

/** It has sold one of everything, and never commits. */
const sale = producer(
  'sale',
  { pool: pg.Pool, tenant },
  async ({ pool, tenant }) => {
    const client = await pool.connect();
    await client.query('begin');
    await client.query('update stock set count = count - 1 where tenant = $1', [tenant]);
    return client;
  },
  { dispose: (client) => client.query('rollback').finally(() => client.release()) },
);
const left = producer('left', { sale, tenant, ids: batched(id) }, ({ sale, tenant, ids }) =>
  counts(sale, tenant, ids),
);

const bigId = producer('bigId', { pool: pg.Pool, ids: batched(id) }, async ({ pool, ids }) => {
  const { rows } = await pool.query<{ id: number }>('select unnest($1::bigint[]) as id', [ids]);
  return new Map(rows.map((row) => [row.id, row]));
});

class Stock extends ProductionComponent({
  entryPoints: { shown: each(ids, id, shown), left: each(ids, id, left), bigId },
}) {}

const compile = () => testComponent(Stock).replace(pg.Pool, pool).compile();

it('shares a query among the runs of one tenant, and never with another', async () => {
  const stock = await compile();

  expect(
    await Promise.all([
      stock.produce('shown', { tenant: 'north', ids: [1] }),
      stock.produce('shown', { tenant: 'south', ids: [1, 2] }),
      stock.produce('shown', { tenant: 'north', ids: [2, 1] }),
    ]),
  ).toEqual([[10], [30, 0], [20, 10]]);
  expect(queries).toEqual(['north 1,2', 'south 1,2']);
});

it('batches inside a transaction, whose changes nobody else sees', async () => {
  const stock = await compile();
  const inputs = { tenant: 'north', ids: [1, 2] };
  const selling = stock.start({ ...inputs, id: 0 });

  try {
    expect(await selling.get('left')).toEqual([9, 19]);
    expect(await stock.produce('shown', inputs)).toEqual([10, 20]);
  } finally {
    await selling.close();
  }
  expect(queries).toEqual(['north 1,2', 'north 1,2']);
  expect(pool.idleCount).toBe(pool.totalCount);
});

it('fails only the run whose key the database refuses', async () => {
  const stock = await compile();

  expect(
    await Promise.allSettled([
      stock.produce('shown', { tenant: 'north', ids: [2 ** 31] }),
      stock.produce('shown', { tenant: 'north', ids: [1] }),
    ]),
  ).toMatchObject([{ reason: { code: '22003' } }, { value: [10] }]);
  expect(queries).toEqual(['north 2147483648,1', 'north 2147483648', 'north 1']);
});

it('says so when the driver has turned the keys into strings', async () => {
  const stock = await compile();

  await expect(stock.produce('bigId', { id: 1 })).rejects.toMatchObject({
    code: 'EVENTUAL_BATCH',
    message:
      'bigId returned a Map that lacks one of its keys, a number, but has the same as a string. Key the Map by values of the type that the method was given.',
  });
});
