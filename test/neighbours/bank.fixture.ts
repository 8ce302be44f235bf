import assert from 'node:assert/strict';
import { after, before, beforeEach, type TestContext } from 'node:test';
import type { Client } from 'pg';
import { Postgres } from '../demo/postgres.fixture.js';
import { eventually } from './app.fixture.js';

export const TRANSFER = { payer: 'ann', payee: 'bob', amount: 30 };
/** The debit succeeds, and the credit is refused. */
export const TOO_MUCH = { payer: 'ann', payee: 'cat', amount: 30 };
export const UNTOUCHED = { ann: 100, bob: 100, cat: 1000 };
export const TRANSFERRED = { ann: 70, bob: 130, cat: 1000 };

/** A PostgreSQL server for the tests of one file, with three accounts at the start of each. */
export function useBank() {
  let postgres: Postgres;
  let client: Client;
  before(async () => {
    postgres = await Postgres.create();
    client = await postgres.connect();
    await client.query(
      'create table accounts (id text primary key, balance integer not null check (balance <= 1000))',
    );
  });
  beforeEach(() =>
    client.query(
      "delete from accounts; insert into accounts values ('ann', 100), ('bob', 100), ('cat', 1000)",
    ),
  );
  after(async () => {
    await client.end();
    await postgres.remove();
  });

  async function balances() {
    const { rows } = await client.query('select id, balance from accounts');
    return Object.fromEntries(rows.map(({ id, balance }) => [id, balance]));
  }

  return {
    url: () => postgres.url,
    balances,
    comesTo: (expected: object) =>
      eventually(async () => assert.deepEqual(await balances(), expected)),

    /** Another session, which holds an account until it is told to let go. */
    async lock(t: TestContext, id: string) {
      const other = await postgres.connect();
      t.after(() => other.end());
      const take = (each: string) =>
        other.query('select 1 from accounts where id = $1 for update', [each]);
      // So that the application, and never this session, is the victim of a deadlock.
      await other.query("set deadlock_timeout = '1h'; begin");
      await take(id);
      return { take, release: () => other.query('rollback') };
    },

    /** Waits until so many sessions are waiting for a lock. */
    waiting: (count: number) =>
      eventually(async () => {
        const { rowCount } = await client.query('select 1 from pg_locks where not granted');
        assert.equal(rowCount, count);
      }),
  };
}
