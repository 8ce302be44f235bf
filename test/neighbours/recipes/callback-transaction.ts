import { eq, sql } from 'drizzle-orm';
import { from, input, producer, ProductionComponent } from 'nestjs-eventual';
import { accounts, DATABASE, type Transaction } from './database.js';
import { transfer } from './transfer.js';

const tx = input('tx', from.caller<Transaction>());

const add = (tx: Transaction, id: string, amount: number) =>
  tx
    .update(accounts)
    .set({ balance: sql`${accounts.balance} + ${amount}` })
    .where(eq(accounts.id, id));

const debit = producer('debit', { tx, transfer }, async ({ tx, transfer }) => {
  await add(tx, transfer.payer, -transfer.amount);
});
const credit = producer('credit', { tx, transfer, debit }, async ({ tx, transfer }) => {
  await add(tx, transfer.payee, transfer.amount);
});

export class Postings extends ProductionComponent({ entryPoints: { credit } }) {}

const commit = producer(
  'commit',
  { db: DATABASE, postings: Postings, transfer },
  ({ db, postings, transfer }) =>
    db.transaction((tx) => postings.produce('credit', { tx, transfer }, { awaitAbandoned: true })),
);

export class Transfers extends ProductionComponent({ entryPoints: { commit } }) {}
