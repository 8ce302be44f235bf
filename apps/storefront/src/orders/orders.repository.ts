import { Injectable } from '@nestjs/common';
import { and, eq, inArray, type SQL, sql } from 'drizzle-orm';
import { Database, type Queries, type Transaction } from '../database/database.js';
import { orderLines, orders, stock } from '../database/schema.js';
import type { Draft, Line, Order } from './order.js';

@Injectable()
export class OrdersRepository {
  constructor(private readonly database: Database) {}

  findById(customerId: string, id: string): Promise<Order | undefined> {
    return find(this.database.queries, customerId, eq(orders.id, id));
  }

  findByKey(customerId: string, key: string): Promise<Order | undefined> {
    return find(this.database.queries, customerId, eq(orders.idempotencyKey, key));
  }

  /**
   * Resolves to nothing if the idempotency key is taken. The database decides that, waiting for
   * an order in progress to commit or roll back, so it holds between replicas too.
   */
  async insert(transaction: Transaction, { lines, ...draft }: Draft): Promise<Order | undefined> {
    const inserted = await transaction.queries
      .insert(orders)
      .values(draft)
      .onConflictDoNothing({ target: [orders.customerId, orders.idempotencyKey] })
      .returning();
    if (inserted.length === 0) return undefined;

    const [order] = inserted;
    const rows = lines.map(({ unitPrice, ...line }, position) => {
      return { ...line, orderId: order.id, position, unitAmount: unitPrice.amount };
    });
    await transaction.queries.insert(orderLines).values(rows);
    return toOrder(order, rows);
  }

  /** Locks in SKU order, so that two orders for the same products cannot deadlock. */
  async lockStock(transaction: Transaction, lines: Line[]): Promise<Map<string, number>> {
    const skus = lines.map(({ sku }) => sku);
    const rows = await transaction.queries
      .select()
      .from(stock)
      .where(inArray(stock.sku, skus))
      .orderBy(stock.sku)
      .for('update');
    return new Map(rows.map(({ sku, available }) => [sku, available]));
  }

  async takeFromStock(transaction: Transaction, { id }: Order): Promise<void> {
    await transaction.queries
      .update(stock)
      .set({ available: sql`${stock.available} - ${orderLines.quantity}` })
      .from(orderLines)
      .where(and(eq(orderLines.orderId, id), eq(orderLines.sku, stock.sku)));
  }
}

async function find(queries: Queries, customerId: string, which: SQL): Promise<Order | undefined> {
  const rows = await queries
    .select({ order: orders, line: orderLines })
    .from(orders)
    .innerJoin(orderLines, eq(orderLines.orderId, orders.id))
    .where(and(eq(orders.customerId, customerId), which))
    .orderBy(orderLines.position);
  const lines = rows.map(({ line }) => line);
  return rows.length > 0 ? toOrder(rows[0].order, lines) : undefined;
}

function toOrder(
  { id, placedAt, currency }: typeof orders.$inferSelect,
  lines: (typeof orderLines.$inferSelect)[],
): Order {
  const total = lines.reduce((sum, { unitAmount, quantity }) => sum + unitAmount * quantity, 0);
  return {
    id,
    placedAt: placedAt.toISOString(),
    lines: lines.map(({ sku, name, quantity, unitAmount }) => {
      return { sku, name, quantity, unitPrice: { amount: unitAmount, currency } };
    }),
    total: { amount: total, currency },
  };
}
