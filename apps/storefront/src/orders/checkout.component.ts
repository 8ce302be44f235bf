import { from, optional, ProductionComponent } from 'nestjs-eventual';
import { z } from 'zod';
import { BEARER_TOKEN, CUSTOMER, readBearerToken } from '../customers/customer.producers.js';
import { BASKET, basketSchema, IDEMPOTENCY_KEY, idempotencyKeySchema, ORDER_ID } from './order.js';
import { OrderProducers, PLACED_ORDER, STORED_ORDER } from './order.producers.js';
import { Sale } from './sale.component.js';

/** Serves the guard and both routes. Each entry point reads only the inputs that it needs. */
export class Checkout extends ProductionComponent({
  modules: [OrderProducers],
  subcomponents: [Sale],
  inputs: {
    bearerToken: optional(BEARER_TOKEN),
    idempotencyKey: optional(IDEMPOTENCY_KEY),
    basket: BASKET,
    id: ORDER_ID,
  },
  request: {
    bearerToken: from.context(readBearerToken),
    idempotencyKey: from.header('Idempotency-Key', idempotencyKeySchema),
    basket: from.body(basketSchema),
    id: from.param('id', z.uuid('must be a UUID')),
  },
  entryPoints: { customer: CUSTOMER, placedOrder: PLACED_ORDER, storedOrder: STORED_ORDER },
  timeout: 10_000,
}) {}
