import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { afterEach, expect, it, jest } from '@jest/globals';
import { Inject, Injectable } from '@nestjs/common';
import { batched, bind, each, EventualCache, from, input, intoMap, intoSet } from 'nestjs-eventual';
import { mapToken, producer, ProducerModule, Produces, ProductionComponent } from 'nestjs-eventual';
import { setToken, settled, token, type Key } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { createApp, deferred, flush } from '../../libs/eventual/test-support/harness.fixture.js';
import { passTurn } from '../../libs/eventual/test-support/harness.fixture.js';

const CACHED = { timeout: 1_000, cache: { ttl: 60_000 } };
const sku = input('sku', from.caller<string>());
const skus = input('skus', from.caller<string[]>());
const lengths = (keys: readonly string[]) => new Map(keys.map((key) => [key, key.length]));

afterEach(() => void jest.useRealTimers());

it('makes one call at each level of nested lists, in both forms of declaring', async () => {
  const calls: string[] = [];
  const part = input('part', from.caller<string>());
  const WEIGHT = token<number>('weight');
  const parts = producer('parts', { skus: batched(sku) }, async ({ skus }) => {
    calls.push(`parts ${skus}`);
    return new Map(skus.map((sku) => [sku, [`${sku}-lid`, 'plug']]));
  });
  @ProducerModule()
  class Scales {
    @Produces(WEIGHT, [batched(part)])
    weights(parts: readonly string[]) {
      calls.push(`weights ${parts}`);
      return lengths(parts);
    }
  }
  class Shelf extends ProductionComponent({
    modules: [Scales],
    entryPoints: { weights: each(skus, sku, each(parts, part, WEIGHT)) },
  }) {}
  const shelves = await testComponent(Shelf).compile();

  expect(await shelves.produce('weights', { skus: ['pot', 'kettle'] })).toEqual([
    [7, 4],
    [10, 4],
  ]);
  expect(calls).toEqual(['parts pot,kettle', 'weights pot-lid,plug,kettle-lid']);
});

it('batches no more keys than each() has elements open', async () => {
  const load = jest.fn(lengths);
  const stock = producer('stock', { skus: batched(sku) }, ({ skus }) => load(skus));
  class Shelf extends ProductionComponent({
    entryPoints: { stocks: each(skus, sku, stock, { concurrency: 2 }) },
  }) {}
  const shelves = await testComponent(Shelf).compile();

  await shelves.produce('stocks', { skus: ['a', 'b', 'c', 'd', 'e'] });
  expect(load.mock.calls.flat()).toEqual([['a', 'b'], ['c', 'd'], ['e']]);
});

it('fails only the element whose key is missing, if it is settled', async () => {
  const stock = producer('stock', { skus: batched(sku) }, () => lengths(['pot']));
  class Shelf extends ProductionComponent({
    entryPoints: { stocks: each(skus, sku, settled(stock)) },
  }) {}
  const shelves = await testComponent(Shelf).compile();

  expect(await shelves.produce('stocks', { skus: ['anvil', 'pot'] })).toMatchObject([
    { status: 'rejected', reason: { code: 'EVENTUAL_BATCH' } },
    { status: 'fulfilled', value: 3 },
  ]);
});

it('batches and caches contributions, and invalidates them by their collection', async () => {
  const calls: string[] = [];
  const QUOTES = mapToken<string, number>('quotes');
  @ProducerModule()
  class Carriers {
    @Produces(intoMap(QUOTES, 'post'), [batched(sku)])
    post(skus: readonly string[]) {
      calls.push(`post ${skus}`);
      return lengths(skus);
    }

    @Produces(intoMap(QUOTES, 'courier'), [sku], CACHED)
    courier(sku: string) {
      calls.push(`courier ${sku}`);
      return 9;
    }
  }
  class Shelf extends ProductionComponent({
    modules: [Carriers],
    entryPoints: { quotes: each(skus, sku, QUOTES) },
  }) {}
  const app = await createApp({ providers: Shelf.providers });
  const ask = () => app.get(Shelf).produce('quotes', { skus: ['pot', 'kettle'] });

  expect((await ask()).map((quotes) => Object.fromEntries(quotes))).toEqual([
    { post: 3, courier: 9 },
    { post: 6, courier: 9 },
  ]);
  expect(calls.splice(0)).toEqual(['courier pot', 'courier kettle', 'post pot,kettle']);
  app.get(EventualCache).invalidate(QUOTES, sku, 'pot');
  await ask();
  expect(calls).toEqual(['courier pot', 'post pot,kettle']);
});

it('caches a bound class by what is injected into it', async () => {
  @Injectable()
  class Label {
    @Inject(sku) readonly sku!: string;
  }
  class Shelf extends ProductionComponent({
    inputs: { sku },
    bindings: [bind(Label).toClass(Label, CACHED)],
    entryPoints: { label: Label },
  }) {}
  const app = await createApp({ providers: Shelf.providers });
  const ask = (sku: string) => app.get(Shelf).produce('label', { sku });
  const [pot, kettle] = [await ask('pot'), await ask('kettle')];

  expect([pot.sku, kettle.sku]).toEqual(['pot', 'kettle']);
  expect(await ask('pot')).toBe(pot);
  app.get(EventualCache).invalidate(Label, sku, 'pot');
  expect(await ask('pot')).not.toBe(pot);
  expect(await ask('kettle')).toBe(kettle);
});

it('makes the needs of a cached method in every run, and follows their values', async () => {
  const versions = jest.fn(() => 1);
  const render = jest.fn(({ version }: { version: number }) => `page ${version}`);
  const version = producer('version', {}, versions);
  const page = producer('page', { version }, render, CACHED);
  class Pages extends ProductionComponent({ entryPoints: { page } }) {}
  const pages = await testComponent(Pages).compile();

  expect([await pages.produce('page'), await pages.produce('page')]).toEqual(['page 1', 'page 1']);
  expect([versions.mock.calls.length, render.mock.calls.length]).toEqual([2, 1]);
  versions.mockReturnValue(2);
  expect(await pages.produce('page')).toBe('page 2');
});

it.each([
  ['cached', (item: Key<string>) => ({ item }), { cache: { ttl: 0 } }],
  ['shared', (item: Key<string>) => ({ items: batched(item) }), { batch: { shared: true } }],
])(
  'keeps the run’s async context after an element has waited for a %s call to come back',
  async (_, needsOf, policy) => {
    const [storage, seen] = [new AsyncLocalStorage<string>(), [] as unknown[]];
    const lent = producer('lent', { sku }, ({ sku }) => (seen.push(storage.getStore()), sku), {
      dispose: () => void seen.push(storage.getStore()),
    });
    const item = producer('item', { lent }, ({ lent }) => lent);
    const stalled = producer(
      'stalled',
      { ...needsOf(item), signal: AbortSignal },
      ({ signal }) => once(signal as AbortSignal, 'abort').then(() => new Map()),
      { timeout: 100, ...policy },
    );
    class Shelf extends ProductionComponent({
      entryPoints: { all: each(skus, sku, settled(stalled), { concurrency: 1 }) },
    }) {}
    const shelves = await testComponent(Shelf).compile();
    jest.useFakeTimers({ doNotFake: ['nextTick'] });

    let isDone = false;
    const all = storage.run('north', () => shelves.produce('all', { skus: ['pot', 'pan'] }));
    void all.finally(() => (isDone = true));
    while (!isDone) await passTurn().then(() => jest.advanceTimersByTimeAsync(100));
    expect(seen).toEqual(Array(4).fill('north'));
  },
);

it('gives a shared or cached call no place under concurrency', async () => {
  const started: string[] = [];
  const gate = deferred<Map<string, number>>();
  const start = (name: string) => () => (started.push(name), gate.promise);
  const parts = {
    plain: producer('plain', {}, start('plain')),
    cached: producer('cached', {}, start('cached'), CACHED),
    shared: producer('shared', { skus: batched(sku) }, start('shared'), {
      batch: { shared: true },
    }),
    unshared: producer('unshared', { skus: batched(sku) }, start('unshared')),
  };
  class Pages extends ProductionComponent({
    entryPoints: { page: producer('page', parts, () => 'done') },
    concurrency: 1,
  }) {}
  const pages = await testComponent(Pages).compile();

  const page = pages.produce('page', { sku: 'pot' });
  await flush().then(flush);
  expect(started).toEqual(['plain', 'cached', 'shared']);
  gate.resolve(lengths(['pot']));
  expect([await page, started.at(-1)]).toEqual(['done', 'unshared']);
});

it('compares the collections that a cached method needs by what they hold', async () => {
  const [RULES, LIMITS] = [setToken<string>('rules'), mapToken<string, string>('limits')];
  const [rule, limit] = [
    input('rule', from.caller<string>()),
    input('limit', from.caller<string>()),
  ];
  const make = jest.fn(() => 1);
  class Taxes extends ProductionComponent({
    inputs: { rule, limit },
    bindings: [bind(intoSet(RULES)).to(rule), bind(intoMap(LIMITS, 'most')).to(limit)],
    entryPoints: { tax: producer('tax', { rules: RULES, limits: LIMITS }, make, CACHED) },
  }) {}
  const taxes = await testComponent(Taxes).compile();

  const calls = [];
  for (const [rule, limit] of ['aa', 'aa', 'ba', 'ab', 'ba']) {
    await taxes.produce('tax', { rule, limit });
    calls.push(make.mock.calls.length);
  }
  expect(calls).toEqual([1, 1, 2, 3, 3]);
});

it('lets a method invalidate, in a test too', async () => {
  const make = jest.fn(() => 1);
  const rate = producer('rate', {}, make, CACHED);
  const edit = producer('edit', { cache: EventualCache }, ({ cache }) => cache.invalidate(rate));
  class Rates extends ProductionComponent({ entryPoints: { rate, edit } }) {}
  const app = await createApp({ providers: Rates.providers });

  for (const rates of [app.get(Rates), await testComponent(Rates).compile()]) {
    make.mockClear();
    for (const name of ['rate', 'rate', 'edit', 'rate'] as const) await rates.produce(name);
    expect(make).toHaveBeenCalledTimes(2);
  }
});
