import { NotFoundException, UnprocessableEntityException } from '@nestjs/common';
import { type Lazy, lazy, optional, ProducerModule, Produces, token } from 'nestjs-eventual';
import type { Customer } from '../customers/customer.js';
import { CUSTOMER, CustomerProducers } from '../customers/customer.producers.js';
import type { Currency } from '../pricing/money.js';
import { currency } from '../pricing/rate.producers.js';
import { LineProducers, LINES } from './line.producers.js';
import {
  BASKET,
  type Basket,
  fulfils,
  IDEMPOTENCY_KEY,
  type Line,
  type Order,
  ORDER_ID,
} from './order.js';
import { OrdersRepository } from './orders.repository.js';
import { Sale } from './sale.component.js';

export const PLACED_ORDER = token<Order>('placed order');
export const STORED_ORDER = token<Order>('stored order');
const NEW_ORDER = token<Order | undefined>('new order');

@ProducerModule({ includes: [CustomerProducers, LineProducers] })
export class OrderProducers {
  constructor(private readonly orders: OrdersRepository) {}

  /** The sale starts once the lines are priced, so no lock is held while a third party is slow. */
  @Produces(NEW_ORDER, [CUSTOMER, optional(IDEMPOTENCY_KEY), currency, LINES, Sale])
  newOrder(
    customer: Customer,
    idempotencyKey: string | undefined,
    currency: Currency,
    lines: Line[],
    sale: Sale,
  ): Promise<Order | undefined> {
    const draft = { customerId: customer.id, idempotencyKey, currency, lines };
    return sale.produce('order', { draft });
  }

  /** The new order is lazy, so a repeated request prices nothing and needs no third party. */
  @Produces(PLACED_ORDER, [CUSTOMER, optional(IDEMPOTENCY_KEY), BASKET, lazy(NEW_ORDER)])
  async placedOrder(
    customer: Customer,
    key: string | undefined,
    basket: Basket,
    newOrder: Lazy<Order | undefined>,
  ): Promise<Order> {
    const earlier = async (): Promise<Order | undefined> =>
      key === undefined ? undefined : this.orders.findByKey(customer.id, key);

    // The second look finds the order of a request that took the key after the first look.
    const order = (await earlier()) ?? (await newOrder()) ?? (await earlier());
    if (!order || !fulfils(order, basket)) {
      throw new UnprocessableEntityException('This Idempotency-Key belongs to a different order');
    }
    return order;
  }

  /** Someone else's order gets the same answer as one that does not exist. */
  @Produces(STORED_ORDER, [CUSTOMER, ORDER_ID])
  async storedOrder(customer: Customer, id: string): Promise<Order> {
    const order = await this.orders.findById(customer.id, id);
    if (!order) throw new NotFoundException('You have no order with this id');
    return order;
  }
}
