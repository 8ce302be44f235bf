import { sql } from 'drizzle-orm';
import {
  bigint,
  check,
  index,
  integer,
  pgTable,
  primaryKey,
  text,
  timestamp,
  unique,
  uuid,
} from 'drizzle-orm/pg-core';

export const products = pgTable(
  'products',
  {
    sku: text('sku').primaryKey(),
    name: text('name').notNull(),
    description: text('description').notNull(),
    category: text('category').notNull(),
    usCents: integer('us_cents').notNull(),
    grams: integer('grams').notNull(),
  },
  (table) => [index('products_by_category').on(table.category)],
);

export const stock = pgTable(
  'stock',
  {
    sku: text('sku')
      .primaryKey()
      .references(() => products.sku),
    available: integer('available').notNull(),
  },
  (table) => [check('stock_never_negative', sql`${table.available} >= 0`)],
);

export const promotions = pgTable(
  'promotions',
  {
    sku: text('sku')
      .notNull()
      .references(() => products.sku),
    label: text('label').notNull(),
    percentOff: integer('percent_off').notNull(),
    /** Null for a promotion that runs everywhere. */
    country: text('country'),
  },
  (table) => [
    primaryKey({ columns: [table.sku, table.label] }),
    check('promotions_percent_in_range', sql`${table.percentOff} between 1 and 100`),
  ],
);

export const customers = pgTable('customers', {
  id: uuid('id').primaryKey().defaultRandom(),
  name: text('name').notNull(),
  country: text('country').notNull(),
  tokenHash: text('token_hash').notNull().unique(),
});

export const orders = pgTable(
  'orders',
  {
    id: uuid('id').primaryKey().defaultRandom(),
    customerId: uuid('customer_id')
      .notNull()
      .references(() => customers.id),
    idempotencyKey: text('idempotency_key'),
    currency: text('currency').notNull(),
    placedAt: timestamp('placed_at', { withTimezone: true }).notNull().defaultNow(),
  },
  (table) => [unique('orders_once_per_key').on(table.customerId, table.idempotencyKey)],
);

/** Name and price are copied, so that an order outlives changes to the catalogue. */
export const orderLines = pgTable(
  'order_lines',
  {
    orderId: uuid('order_id')
      .notNull()
      .references(() => orders.id),
    position: integer('position').notNull(),
    sku: text('sku').notNull(),
    name: text('name').notNull(),
    quantity: integer('quantity').notNull(),
    /** In minor units of the order's currency. */
    unitAmount: bigint('unit_amount', { mode: 'number' }).notNull(),
  },
  (table) => [primaryKey({ columns: [table.orderId, table.position] })],
);

/** One row for each set of sample data that has been loaded. */
export const seeds = pgTable('seeds', { name: text('name').primaryKey() });
