// The compiled storefront with counters attached, in a process of its own so that its heap holds
// nothing of the load generator's. It answers each message from its parent with a reading.
import { setTimeout as delay } from 'node:timers/promises';
import { createApp } from '../../../apps/storefront/dist/create-app.js';
import { Database } from '../../../apps/storefront/dist/database/database.js';
import { TroubleLog } from '../../../apps/storefront/dist/trouble-log.js';

const runs = { acquired: 0, released: 0 };
const transactions = { acquired: 0, released: 0 };
const connections = { acquired: 0, released: 0 };
const outcomes = {};

TroubleLog.prototype.onEvent = (event) => {
  // The boot's run stays open until shutdown.
  if (event.run.kind === 'boot') return;
  if (event.type === 'run.started') runs.acquired++;
  if (event.type === 'run.closed') runs.released++;
};

const app = await createApp({ logger: ['fatal'] });
const database = app.get(Database);
await database.queries.execute('update stock set available = 1e9 where available > 0');

const begin = database.begin.bind(database);
database.begin = async () => {
  const transaction = await begin();
  transactions.acquired++;
  const close = transaction.close.bind(transaction);
  transaction.close = async () => {
    const outcome = transaction.open ? 'rolled back' : 'committed';
    await close();
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    transactions.released++;
  };
  return transaction;
};
database.pool?.on('acquire', () => connections.acquired++);
database.pool?.on('release', () => connections.released++);

async function read() {
  const counts = { runs, transactions, ...(database.pool && { 'pool connections': connections }) };
  // Work for clients that have just left may take a moment to end. A leak outlasts this wait.
  const busy = () => Object.values(counts).some(({ acquired, released }) => acquired !== released);
  for (let waits = 0; waits < 60 && busy(); waits++) await delay(100);
  // Finalizers run between collections, and free more.
  for (let round = 0; round < 3; round++) await delay(200).then(() => globalThis.gc());
  const heap = process.memoryUsage().heapUsed;

  const { rows } = await database.queries.execute(`select
    (select sum(1e9 - available) from stock where available > 0)::int as taken,
    (select coalesce(sum(quantity), 0) from order_lines)::int as ordered`);
  return { counts, outcomes, heap, units: rows[0] };
}

await app.listen(0, '127.0.0.1');
process.on('message', async () => process.send(await read()));
process.on('disconnect', () => app.close().finally(() => process.exit()));
process.send(await app.getUrl());
