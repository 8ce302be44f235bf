import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import { token } from 'nestjs-eventual';

export const DATABASE = token<NodePgDatabase>('database');
export type Transaction = Parameters<Parameters<NodePgDatabase['transaction']>[0]>[0];

export const accounts = pgTable('accounts', {
  id: text().primaryKey(),
  balance: integer().notNull(),
});
