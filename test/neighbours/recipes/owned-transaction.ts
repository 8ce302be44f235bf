import { Controller, Post } from '@nestjs/common';
import { Produced, producer, ProductionComponent } from 'nestjs-eventual';
import { Pool } from 'pg';
import { transfer } from './transfer.js';

const ADD = 'update accounts set balance = balance + $2 where id = $1';

const connection = producer('connection', { pool: Pool }, ({ pool }) => pool.connect(), {
  // After a commit there is nothing left to roll back.
  dispose: (client) => client.query('rollback').finally(() => client.release()),
});
const tx = producer('tx', { connection }, async ({ connection }) => {
  await connection.query('begin');
  return connection;
});
const debit = producer('debit', { tx, transfer }, ({ tx, transfer }) =>
  tx.query(ADD, [transfer.payer, -transfer.amount]),
);
const credit = producer('credit', { tx, transfer, debit }, ({ tx, transfer }) =>
  tx.query(ADD, [transfer.payee, transfer.amount]),
);
const commit = producer('commit', { tx, debit, credit }, async ({ tx }) => {
  await tx.query('commit');
});

export class Transfers extends ProductionComponent({ entryPoints: { commit } }) {}

@Controller('transfers')
export class TransfersController {
  @Post()
  create(@Produced(Transfers, 'commit') _committed: void) {}
}
