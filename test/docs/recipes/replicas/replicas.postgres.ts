import { readFile } from 'node:fs/promises';
import { expect, it } from '@jest/globals';
import request from 'supertest';
import { Postgres } from '../../../demo/postgres.fixture.js';
import { Process, temporary, until } from '../../../demo/system/processes.fixture.js';

const LISTENERS = `from pg_stat_activity where query in ('listen rate_changed', 'select 1')`;

it('keeps the caches of two processes fresh, through lost connections too', async () => {
  const postgres = await temporary(Postgres.create());
  await postgres.query(await readFile(new URL('schema.sql', import.meta.url), 'utf8'));
  await postgres.query(`insert into rates values ('EUR', 1), ('JPY', 100)`);
  const replicas = [1, 2].map(
    () => new Process([process.execPath, '.tmp/replicas/main.js'], { DATABASE_URL: postgres.url }),
  );
  const urls: string[] = [];
  for (const replica of replicas) {
    await replica.printed(/Listening/);
    urls.push((await replica.printed(/Serving at (\S+)\n/))[1]);
  }
  const read = (currency: string) =>
    Promise.all(urls.map(async (url) => (await request(url).get(`/${currency}`)).body.rate));
  const bothShow = (currency: string, rate: number | null) =>
    until(async () => expect(await read(currency)).toEqual([rate, rate]));
  /** With the trigger off, as if the notification had been lost. */
  async function changeYenUnannounced(before: number, after: number) {
    await postgres.query(`set session_replication_role = replica;
      update rates set rate = ${after} where currency = 'JPY'`);
    expect(await read('JPY')).toEqual([before, before]);
  }

  // A change drops its own currency, and no other.
  await Promise.all([bothShow('EUR', 1), bothShow('JPY', 100), bothShow('GBP', null)]);
  await changeYenUnannounced(100, 101);
  await postgres.query(`update rates set rate = 2 where currency = 'EUR'`);
  await bothShow('EUR', 2);
  await postgres.query(`insert into rates values ('GBP', 3)`);
  await bothShow('GBP', 3);
  await postgres.query(`delete from rates where currency = 'GBP'`);
  await bothShow('GBP', null);
  expect(await read('JPY')).toEqual([100, 100]);

  // The server restarts.
  await postgres.stop('fast');
  for (const replica of replicas) await replica.printed(/rates may be stale: .*ECONNREFUSED/);
  await postgres.start();
  await bothShow('JPY', 101);

  // The connections stay open, and nothing answers on them.
  await changeYenUnannounced(101, 102);
  const backends = await postgres.query<{ pid: number }>(`select pid ${LISTENERS}`);
  expect(backends).toHaveLength(2);
  for (const { pid } of backends) process.kill(pid, 'SIGSTOP');
  try {
    await bothShow('JPY', 102);
  } finally {
    for (const { pid } of backends) process.kill(pid, 'SIGCONT');
  }
  await postgres.query(`update rates set rate = 103 where currency = 'JPY'`);
  await bothShow('JPY', 103);

  expect(await Promise.all(replicas.map((replica) => replica.signal('SIGTERM')))).toEqual([0, 0]);
});
