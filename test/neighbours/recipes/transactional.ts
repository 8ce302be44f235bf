import { Transactional, TransactionHost } from '@nestjs-cls/transactional';
import type { TransactionalAdapterTypeOrm } from '@nestjs-cls/transactional-adapter-typeorm';
import { Controller, Post } from '@nestjs/common';
import { producer, ProductionComponent, ProductionRun, type Key, type Run } from 'nestjs-eventual';
import { Account } from './account.entity.js';
import { transfer } from './transfer.js';

const host: Key<TransactionHost<TransactionalAdapterTypeOrm>> = TransactionHost;

const debit = producer('debit', { host, transfer }, async ({ host, transfer }) => {
  await host.tx.decrement(Account, { id: transfer.payer }, 'balance', transfer.amount);
});
const credit = producer('credit', { host, transfer, debit }, async ({ host, transfer }) => {
  await host.tx.increment(Account, { id: transfer.payee }, 'balance', transfer.amount);
});

export class Transfers extends ProductionComponent({
  entryPoints: { credit },
  awaitAbandoned: true,
}) {}

@Controller('transfers')
export class TransfersController {
  @Post()
  @Transactional()
  async create(@ProductionRun(Transfers) run: Run<{ credit: void }>) {
    try {
      await run.get('credit');
    } finally {
      await run.close(); // so that no method is still writing when the transaction ends
    }
  }
}
