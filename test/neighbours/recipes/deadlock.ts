import { producer, ProductionComponent } from 'nestjs-eventual';
import { DatabaseError } from 'pg';
import { Postings } from './callback-transaction.js';
import { DATABASE } from './database.js';
import { transfer } from './transfer.js';

/** Drizzle gives the driver's error as the cause of its own. */
const isDeadlock = (error: unknown) =>
  error instanceof Error && error.cause instanceof DatabaseError && error.cause.code === '40P01';

const commit = producer(
  'commit',
  { db: DATABASE, postings: Postings, transfer },
  ({ db, postings, transfer }) =>
    db.transaction((tx) => postings.produce('credit', { tx, transfer }, { awaitAbandoned: true })),
  { retry: { attempts: 3, delay: 20, when: isDeadlock } },
);

export class Transfers extends ProductionComponent({ entryPoints: { commit } }) {}
