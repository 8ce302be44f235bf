import { expect, it } from '@jest/globals';
import { batched, each, from, input, producer, ProductionComponent } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { rest } from '../journal.js';

const KEYS = 1_000_000;
const KEYS_A_RUN = 100;
const RUNS_AT_ONCE = 10;

async function heapUsed(): Promise<number> {
  await rest();
  globalThis.gc!();
  return process.memoryUsage().heapUsed;
}

it('keeps nothing for a million distinct keys, of ten thousand runs', async () => {
  const calls = { cached: 0, batchedKeys: 0 };
  const tenant = input('tenant', from.caller<{ id: number }>());
  const skus = input('skus', from.caller<string[]>());
  const sku = input('sku', from.caller<string>());
  const price = producer('price', { tenant, sku }, async ({ sku }) => (calls.cached++, { sku }), {
    timeout: 60_000,
    cache: { ttl: Infinity },
  });
  const stock = producer(
    'stock',
    { tenant, skus: batched(sku) },
    async ({ skus }) => ((calls.batchedKeys += skus.length), new Map(skus.map((it) => [it, it]))),
    { batch: { shared: true } },
  );
  const card = producer('card', { price, stock }, ({ price, stock }) => price.sku === stock);
  class Cards extends ProductionComponent({ entryPoints: { cards: each(skus, sku, card) } }) {}
  const cards = await testComponent(Cards).compile();

  let runs = 0;
  let correct = 0;
  /** Two runs share a tenant. One in ten leaves while its keys are waiting. */
  async function request(): Promise<void> {
    const run = runs++;
    const list = Array.from({ length: KEYS_A_RUN }, (_, at) => `sku ${run} ${at}`);
    const controller = new AbortController();
    const { signal } = controller;
    const result = cards.produce('cards', { tenant: { id: run >> 1 }, skus: list }, { signal });
    if (run % 10 === 0) {
      controller.abort();
      return expect(result).rejects.toMatchObject({ code: 'EVENTUAL_CANCELLED' });
    }
    const answers = await result;
    correct += answers.filter(Boolean).length;
  }
  async function heapAfter(keys: number): Promise<number> {
    while (runs * KEYS_A_RUN < keys)
      await Promise.all(Array.from({ length: RUNS_AT_ONCE }, request));
    return heapUsed();
  }

  const warm = await heapAfter(KEYS / 10);
  const growth = (await heapAfter(KEYS)) - warm;

  expect({ ...calls, correct }).toEqual({
    cached: KEYS,
    batchedKeys: 0.9 * KEYS,
    correct: 0.9 * KEYS,
  });
  // One pointer for each key would be four times as much.
  expect(growth).toBeLessThan(2 * KEYS);
}, 600_000);
