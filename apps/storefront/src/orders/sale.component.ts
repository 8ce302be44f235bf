import { ConflictException } from '@nestjs/common';
import { ProducerModule, Produces, ProductionSubcomponent, token } from 'nestjs-eventual';
import { Database, Transaction } from '../database/database.js';
import type { Draft, Order } from './order.js';
import { OrdersRepository } from './orders.repository.js';

const DRAFT = token<Draft>('draft');
const RESERVED = token<Order | undefined>('reserved order');
const COMMITTED = token<Order | undefined>('committed order');

/** Nothing here is batched or cached: each sale reads the stock for itself, under its own locks. */
@ProducerModule()
class SaleProducers {
  constructor(
    private readonly database: Database,
    private readonly orders: OrdersRepository,
  ) {}

  @Produces(Transaction, [], { dispose: (transaction) => transaction.close() })
  transaction(): Promise<Transaction> {
    return this.database.begin();
  }

  @Produces(RESERVED, [Transaction, DRAFT])
  async reserve(transaction: Transaction, draft: Draft): Promise<Order | undefined> {
    const order = await this.orders.insert(transaction, draft);
    if (!order) return undefined;

    const stock = await this.orders.lockStock(transaction, order.lines);
    const shortages = order.lines.flatMap(({ sku, quantity }) => {
      const available = stock.get(sku) ?? 0;
      return available < quantity ? [`${sku} has ${available} left`] : [];
    });
    if (shortages.length > 0) {
      throw new ConflictException(`Not enough stock: ${shortages.join(', ')}`);
    }
    await this.orders.takeFromStock(transaction, order);
    return order;
  }

  /** A method of its own, because a run that has failed or been cancelled starts no more. */
  @Produces(COMMITTED, [Transaction, RESERVED])
  async commit(transaction: Transaction, order: Order | undefined): Promise<Order | undefined> {
    await transaction.commit();
    return order;
  }
}

/**
 * Stores an order and takes its stock, or does neither. It gives no order if another request has
 * taken the idempotency key. As a child it closes, and so frees its connection and its locks,
 * before the response is sent; the request's own run lasts as long as the client takes to read.
 */
export class Sale extends ProductionSubcomponent({
  modules: [SaleProducers],
  inputs: { draft: DRAFT },
  entryPoints: { order: COMMITTED },
}) {}
