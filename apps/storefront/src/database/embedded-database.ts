import { resolve } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { drizzle, type PgliteDatabase } from 'drizzle-orm/pglite';
import { migrate } from 'drizzle-orm/pglite/migrator';
import { SettingError } from '../settings.js';
import { Database, type Ending, MIGRATIONS, Transaction } from './database.js';
import { lockFolder } from './folder-lock.js';

/** PGlite: PostgreSQL inside this process, with one connection that callers queue for. */
export class EmbeddedDatabase extends Database {
  readonly queries: PgliteDatabase;

  private constructor(
    private readonly pglite: PGlite,
    private readonly unlock: () => Promise<void>,
  ) {
    super();
    this.queries = drizzle(pglite);
  }

  static async open(folder: string): Promise<EmbeddedDatabase> {
    let unlock: (() => Promise<void>) | undefined;
    try {
      unlock = await lockFolder(folder);
      const pglite = await PGlite.create(resolve(folder, 'pglite'));
      return new EmbeddedDatabase(pglite, unlock);
    } catch (cause) {
      await unlock?.();
      throw new SettingError(`Cannot open DATA_DIR: ${(cause as Error).message}`, { cause });
    }
  }

  /** PGlite lends its connection only to a callback, so this one waits to be told how to end. */
  begin(): Promise<Transaction> {
    return new Promise((begun, failed) => {
      const ended: Promise<void> = this.pglite.transaction(async (connection) => {
        const ending = await new Promise<Ending>((end) => {
          // Drizzle's own transactions hand it the same object; only its types object.
          const queries = drizzle({ client: connection as unknown as PGlite });
          begun(new Transaction(queries, (how) => (end(how), ended)));
        });
        if (ending === 'rollback') await connection.rollback();
      });
      ended.catch(failed);
    });
  }

  migrate(): Promise<void> {
    return migrate(this.queries, MIGRATIONS);
  }

  async close(): Promise<void> {
    await this.pglite.close();
    await this.unlock();
  }
}
