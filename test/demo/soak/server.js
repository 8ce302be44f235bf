// The compiled storefront with counters attached, in a process of its own so that its heap holds
// nothing of the load generator's. Its parent sends 'begin' once, and then 'read' for each reading.
import { setTimeout as delay } from 'node:timers/promises';
import { EventualModule } from 'nestjs-eventual';
import { AppModule, EVENTUAL_OPTIONS } from '../../../apps/storefront/dist/app.module.js';
import { createApp } from '../../../apps/storefront/dist/create-app.js';
import { Database } from '../../../apps/storefront/dist/database/database.js';
import { TroubleLog } from '../../../apps/storefront/dist/trouble-log.js';
import { CountingLogger } from './counting-logger.js';
import { SABOTAGE } from './sabotage.js';

const { monitored, sabotage } = JSON.parse(process.argv[2]);
if (sabotage !== undefined && !Object.hasOwn(SABOTAGE, sabotage)) {
  console.error(`--sabotage must be one of ${Object.keys(SABOTAGE).join(', ')}`);
  process.exit(2);
}

const runs = { acquired: 0, released: 0 };
const transactions = { acquired: 0, released: 0 };
const connections = { acquired: 0, released: 0 };
const outcomes = {};

const { onEvent } = TroubleLog.prototype;
TroubleLog.prototype.onEvent = function (event) {
  onEvent.call(this, event);
  // The boot's run stays open until shutdown.
  if (event.run.kind === 'boot') return;
  if (event.type === 'run.started') runs.acquired++;
  if (event.type === 'run.closed') runs.released++;
};

if (!monitored) {
  // The storefront has no setting for this. Its first import is the one that names the monitor.
  Reflect.getMetadata('imports', AppModule)[0] = EventualModule.forRoot({
    ...EVENTUAL_OPTIONS,
    monitors: [],
  });
}

const logger = new CountingLogger();
// Such as too many listeners on a signal, which is how some leaks first show.
process.on('warning', (warning) => logger.error(warning, 'Node'));

const app = await createApp({ logger });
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
  const resources = { transactions, ...(database.pool && { 'pool connections': connections }) };
  const counts = [runs, ...Object.values(resources)];
  // Work for clients that have just left may take a moment to end. A leak outlasts this wait.
  const busy = () => counts.some(({ acquired, released }) => acquired !== released);
  for (let waits = 0; waits < 60 && busy(); waits++) await delay(100);
  // Finalizers run between collections, and free more.
  for (let round = 0; round < 3; round++) await delay(200).then(() => globalThis.gc());
  const heap = process.memoryUsage().heapUsed;

  const { rows } = await database.queries.execute(`select
    (select sum(1e9 - available) from stock where available > 0)::int as taken,
    (select coalesce(sum(quantity), 0) from order_lines)::int as ordered,
    (select count(*) from orders)::int as orders`);
  const [{ orders, ...units }] = rows;
  return { resources, runs, outcomes, heap, units, storedOrders: orders, log: logger.entries };
}

await app.listen(0, '127.0.0.1');
process.on('message', async (message) => {
  if (message === 'read') process.send(await read());
  else SABOTAGE[sabotage]?.();
});
process.on('disconnect', () => app.close().finally(() => process.exit()));
process.send(await app.getUrl());
