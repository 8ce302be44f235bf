import { afterEach, expect, it, jest } from '@jest/globals';
import { Injectable, Module } from '@nestjs/common';
import { LazyModuleLoader } from '@nestjs/core';
import { batched, EventualCache, from, input, producer } from 'nestjs-eventual';
import { ProductionComponent, settled, type Executor } from 'nestjs-eventual';
import { createApp, deferred } from '../../libs/eventual/test-support/harness.fixture.js';
import { passTurn, RecordingLogger } from '../../libs/eventual/test-support/harness.fixture.js';

const CACHED = { timeout: 60_000, cache: { ttl: 60_000 } };
const sku = input('sku', from.caller<string>());

afterEach(() => void jest.useRealTimers());

it('shares a batch between components, under the executor of the caller who began it', async () => {
  const log: string[] = [];
  const stock = producer(
    'stock',
    { skus: batched(sku) },
    ({ skus }) => (log.push(skus.join()), new Map(skus.map((sku) => [sku, sku.length]))),
    { batch: { shared: true } },
  );
  const executor: Executor = (task, { graph }) => (log.push(graph), task());
  class Shelf extends ProductionComponent({ entryPoints: { stock }, executor }) {}
  class Basket extends ProductionComponent({ entryPoints: { stock }, executor }) {}
  const app = await createApp({ providers: [...Shelf.providers, ...Basket.providers] });

  expect(
    await Promise.all([
      app.get(Basket).produce('stock', { sku: 'pot' }),
      app.get(Shelf).produce('stock', { sku: 'kettle' }),
    ]),
  ).toEqual([3, 6]);
  expect(log).toEqual(['Basket', 'pot,kettle']);
});

it('invalidates from onModuleInit, by a settled need, and in a module that is loaded later', async () => {
  const make = jest.fn(() => 1);
  const early = producer('early', {}, make, CACHED);
  const late = producer('late', { sku: settled(sku) }, make, CACHED);
  class Early extends ProductionComponent({ entryPoints: { early } }) {}
  class Late extends ProductionComponent({ entryPoints: { late } }) {}
  @Module({ providers: Late.providers })
  class LateModule {}
  @Injectable()
  class Listener {
    constructor(readonly cache: EventualCache) {}

    onModuleInit() {
      this.cache.invalidate(early);
    }
  }
  const app = await createApp({ providers: [Listener, ...Early.providers] });
  const pages = (await app.get(LazyModuleLoader).load(() => LateModule)).get(Late);
  const askForBoth = () => Promise.all(['pot', 'pan'].map((sku) => pages.produce('late', { sku })));

  await askForBoth();
  app.get(Listener).cache.invalidate(late, sku, 'pot');
  await askForBoth();
  expect(make).toHaveBeenCalledTimes(3);
});

it('logs nothing of a slow cached call that others still wait for, when its first caller has left', async () => {
  const answer = deferred<number>();
  const rate = producer('rate', {}, () => answer.promise, CACHED);
  const release = jest.fn();
  const connection = producer('connection', {}, () => ({}), { dispose: release });
  const page = producer('page', { connection, rate }, ({ rate }) => rate);
  class Pages extends ProductionComponent({ entryPoints: { page } }) {}
  const logger = new RecordingLogger();
  const pages = (await createApp({ providers: Pages.providers }, {}, logger)).get(Pages);
  jest.useFakeTimers({ doNotFake: ['nextTick'] });
  const client = new AbortController();

  const first = pages.produce('page', {}, { signal: client.signal }).catch(({ code }) => code);
  const second = pages.produce('page');
  client.abort();
  await passTurn();
  expect([await first, release.mock.calls.length]).toEqual(['EVENTUAL_CANCELLED', 1]);
  await jest.advanceTimersByTimeAsync(30_000);
  answer.resolve(1.1);
  expect(await second).toBe(1.1);
  expect([...logger.eventual('warn'), ...logger.eventual('error')]).toEqual([]);
});
