import { Logger } from '@nestjs/common';
import { drizzle } from 'drizzle-orm/node-postgres';
import { migrate } from 'drizzle-orm/node-postgres/migrator';
import pg from 'pg';
import { SettingError } from '../settings.js';
import { Database, MIGRATIONS, type Queries, Transaction } from './database.js';
import { describeFailure, DriverError } from './outage.js';

/** PostgreSQL on a server, through a pool that replaces the connections it loses. */
export class ServerDatabase extends Database {
  readonly queries: Queries;

  private constructor(
    private readonly url: string,
    private readonly pool: pg.Pool,
  ) {
    super();
    this.queries = drizzle(pool);
  }

  static async connect(url: string): Promise<ServerDatabase> {
    const pool = new pg.Pool({
      connectionString: url,
      max: 10,
      connectionTimeoutMillis: 3000,
      statement_timeout: 3000,
      // For a server that has gone silent, and so cannot apply the timeout above.
      query_timeout: 4000,
      // Frees the locks of a replica that vanished in the middle of an order.
      idle_in_transaction_session_timeout: 10_000,
    });
    // An 'error' event with no listener ends the process. The pool listens to idle connections
    // only; a borrowed one needs nothing more than a listener, as its next query fails anyway.
    pool.on('error', ({ message }) => Logger.warn(`Lost a connection: ${message}`, 'Database'));
    pool.on('connect', (client) => client.on('error', () => {}));
    try {
      await pool.query('select 1');
    } catch (cause) {
      await pool.end();
      const reason = describeFailure(cause as Error);
      throw new SettingError(`Cannot connect to DATABASE_URL: ${reason}`, { cause });
    }
    return new ServerDatabase(url, pool);
  }

  async begin(): Promise<Transaction> {
    const client = await this.pool.connect().catch(DriverError.wrap('Cannot connect'));

    async function send(command: string): Promise<void> {
      try {
        await client.query(command).catch(DriverError.wrap(`Cannot ${command}`));
      } catch (error) {
        // Nobody knows what state the connection is in, so the pool must not lend it again.
        client.release(true);
        throw error;
      }
    }

    await send('begin');
    return new Transaction(drizzle(client), async (ending) => {
      await send(ending);
      client.release();
    });
  }

  /** On a connection of its own: it is free of the pool's timeouts, and its end frees the lock. */
  async migrate(): Promise<void> {
    const client = new pg.Client(this.url).on('error', () => {});
    await client.connect();
    try {
      // Replicas that boot together take turns; all but the first find nothing left to do.
      await client.query(`select pg_advisory_lock(hashtext('storefront migrations'))`);
      await migrate(drizzle(client), MIGRATIONS);
    } finally {
      await client.end();
    }
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}
