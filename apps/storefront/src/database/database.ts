import { fileURLToPath } from 'node:url';
import type { PgDatabase, PgQueryResultHKT } from 'drizzle-orm/pg-core';

/** Drizzle's query builder, whichever driver is behind it. */
export type Queries = PgDatabase<PgQueryResultHKT>;

export const MIGRATIONS = {
  migrationsFolder: fileURLToPath(new URL('../../migrations', import.meta.url)),
};

/** What the shop needs of PostgreSQL, embedded or on a server. */
export abstract class Database {
  abstract readonly queries: Queries;
  abstract begin(): Promise<Transaction>;
  abstract migrate(): Promise<void>;
  abstract close(): Promise<void>;
}

export type Ending = 'commit' | 'rollback';

/** A transaction as a value, so that one method can open it and others can use it. */
export class Transaction {
  private open = true;

  constructor(
    private readonly connection: Queries,
    private readonly end: (ending: Ending) => Promise<void>,
  ) {}

  /** Refuses once the transaction has ended: by then the connection is someone else's. */
  get queries(): Queries {
    this.assertOpen();
    return this.connection;
  }

  async commit(): Promise<void> {
    this.assertOpen();
    this.open = false;
    await this.end('commit');
  }

  /** Rolls back whatever was not committed. */
  async close(): Promise<void> {
    if (!this.open) return;
    this.open = false;
    await this.end('rollback');
  }

  private assertOpen(): void {
    if (!this.open) throw new Error('The transaction has ended');
  }
}
