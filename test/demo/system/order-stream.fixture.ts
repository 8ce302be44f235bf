import { expect } from '@jest/globals';
import { basket, type Client } from '../client.fixture.js';

const SKU = 'FILTERS';
const INITIAL_STOCK = 2000;
const ORDERS = 400;

/**
 * Sends orders eight at a time, and strikes when a quarter have been acknowledged.
 * Resolves to an audit, to be run on a storefront that is up afterwards.
 */
export async function orderThrough(
  customer: Client,
  strike: () => Promise<unknown>,
): Promise<{ statuses: Set<number>; audit(url: string): Promise<void> }> {
  const keys = Array.from({ length: ORDERS }, (_, index) => `order-${index}`);
  const acknowledged = new Map<string, { id: string }>();
  const statuses = new Set<number>();
  let struck: Promise<unknown> | undefined;

  await eightAtATime(keys, async (key) => {
    const response = await customer.order(basket([SKU, 1]), key).catch(() => undefined);
    if (response) statuses.add(response.status);
    if (response?.status !== 201) return;
    acknowledged.set(key, response.body);
    if (acknowledged.size === ORDERS / 4) struck = strike();
  });
  expect(struck).toBeDefined();
  await struck;

  async function audit(url: string): Promise<void> {
    const survivor = customer.at(url);
    await eightAtATime([...acknowledged.values()], (order) =>
      survivor.get(`/orders/${order.id}`).expect(200, order),
    );
    // Unanswered orders may or may not have been stored. Sent again, each must count exactly once.
    await eightAtATime(keys, (key) => survivor.order(basket([SKU, 1]), key).expect(201));
    expect(await survivor.stock(SKU)).toBe(INITIAL_STOCK - ORDERS);
  }

  return { statuses, audit };
}

async function eightAtATime<T>(items: T[], send: (item: T) => PromiseLike<unknown>): Promise<void> {
  const queue = items.values();
  const work = async () => {
    for (const item of queue) await send(item);
  };
  await Promise.all(Array.from({ length: 8 }, work));
}
