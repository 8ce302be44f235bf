import { describe, expect, it } from '@jest/globals';
import { Injectable, Scope } from '@nestjs/common';
import { batched, bind, each, Eventually, from, InjectNeed, input, lazy } from 'nestjs-eventual';
import { lazyEach, mapToken, optional, producer, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, ProductionSubcomponent, provider, scoped } from 'nestjs-eventual';
import { Exposed, settled, token, type Need } from 'nestjs-eventual';
import { createApp } from '../../libs/eventual/test-support/harness.fixture.js';
import { build, wiringErrorOf } from '../../libs/eventual/test-support/wiring.fixture.js';

@Injectable({ scope: Scope.REQUEST })
class Visit {}

const sku = input('sku', from.caller<string>());
const skus = producer('skus', {}, () => ['kettle']);
const stock = producer('stock', { sku }, () => 1);
const transaction = producer('transaction', {}, () => ({}), { dispose: () => {} });
const ALIAS = token<object>('alias');
const QUOTES = mapToken<string, number>('quotes');
class Line extends ProductionSubcomponent({}) {}

const CACHED = { timeout: 100, cache: { ttl: 1_000 } };
const SHARED = { batch: { shared: true } };
const HEDGED = { hedge: { after: 10 } };
const BATCH = { skus: batched(sku) };

function host(entryPoint: Need, options: object = {}) {
  class Page extends ProductionComponent({
    entryPoints: { entryPoint },
    subcomponents: [Line],
    bindings: [bind(ALIAS).to(transaction)],
    ...options,
  }) {}
  return build(Page, { providers: [Visit] });
}

/** Each problem's kind, message and remedy. */
async function problems(attempt: Promise<unknown>) {
  const error = await wiringErrorOf(attempt);
  return error.problems.map(({ kind, message, remedy }) => `(${kind}) ${message} ${remedy}`);
}

type Declare = (needs: Record<string, Need>, policies: object) => Promise<unknown>;

const asProducer: Declare = (needs, policies) =>
  host(producer('Shop.item', needs, () => new Map(), policies));

const asMethod: Declare = (needs, policies) => {
  const ITEM = token('item');
  @ProducerModule()
  class Shop {
    @Produces(ITEM, Object.values(needs) as [], policies)
    item() {}
  }
  return host(ITEM, { modules: [Shop] });
};

describe.each([
  ['a producer', asProducer],
  ['a @Produces method', asMethod],
])('%s', (_, declare) => {
  const NO_RUN_OWNS_IT = 'Remove one of them: callers share the value, so no run can dispose it.';

  it.each([
    [
      { ...BATCH, stocks: batched(stock) },
      {},
      'has more than one batched need: batched(sku) and batched(stock). Make one key whose value is an object of them all, and batch that.',
    ],
    [
      { sku },
      SHARED,
      'has batch, but no batched need. Wrap the need that differs between callers in batched().',
    ],
    [
      BATCH,
      CACHED,
      'is batched and has cache. Remove cache, or take off batched() and cache each key by itself.',
    ],
    [
      { sku },
      { cache: { ttl: 0 } },
      'has cache, but no timeout. Set a timeout. Without one, a call that hangs would hang every run that joins it.',
    ],
    [
      { sku },
      { timeout: 100, hedge: { after: 100 } },
      'has hedge.after: 100 and timeout: 100, so no second attempt would ever start. Set hedge.after below the timeout, which covers both attempts.',
    ],
    [BATCH, { dispose: true }, `is batched and has dispose. ${NO_RUN_OWNS_IT}`],
    [{ sku }, { ...CACHED, dispose: true }, `is cached and has dispose. ${NO_RUN_OWNS_IT}`],
    [
      { rate: provider(producer('rate', {}, () => 1, CACHED)) },
      {},
      'needs provider(rate), but rate is cached, so a call would not be a new one. Ask for it plainly or with lazy(), or remove its cache.',
    ],
  ])('is refused when its policies contradict each other (%#)', async (needs, policies, text) => {
    expect(await problems(declare(needs, policies))).toEqual([
      `(invalid-declaration) Shop.item ${text}`,
    ]);
  });

  it.each<[string, Need]>([
    ['lazy(stock)', lazy(stock)],
    ['provider(stock)', provider(stock)],
    ['lazyEach(quotes)', lazyEach(QUOTES)],
    ['Line', Line],
    ['each(skus, sku, stock)', each(skus, sku, stock)],
  ])('cannot be batched or cached if it needs %s', async (name, need) => {
    const text = `needs ${name}, which belongs to one run. Move that need to a method of its own, and ask for its finished value.`;

    expect(await problems(declare({ ...BATCH, need }, {}))).toEqual([
      `(invalid-declaration) Shop.item is batched and ${text}`,
    ]);
    expect(await problems(declare({ need }, CACHED))).toEqual([
      `(invalid-declaration) Shop.item is cached and ${text}`,
    ]);
  });

  it.each<[string, Need]>([
    ['scoped(Visit)', scoped(Visit)],
    ['transaction', transaction],
    ['settled(transaction)', settled(transaction)],
    ['alias', ALIAS],
  ])('can be batched in a run, but not across runs, if it needs %s', async (name, need) => {
    const text = `across runs and needs ${name}, which ends with one run. Use a singleton, such as a pool, or remove`;

    await declare({ ...BATCH, need }, {});
    expect(await problems(declare({ ...BATCH, need }, SHARED))).toEqual([
      `(invalid-declaration) Shop.item is shared ${text} batch.shared.`,
    ]);
    expect(await problems(declare({ need }, CACHED))).toEqual([
      `(invalid-declaration) Shop.item is cached ${text} cache.`,
    ]);
  });

  it('cannot be hedged if it needs a value that the run disposes', async () => {
    expect(await problems(declare({ transaction }, HEDGED))).toEqual([
      '(invalid-declaration) Shop.item is hedged and needs transaction, which has dispose, so two attempts would use it at once. Use a singleton, such as a pool, or remove hedge.',
    ]);
  });

  const PAUSE = 'a number of milliseconds from 0 to 2147483647';
  const COUNT = 'a whole number of 1 or more';
  const TTL = 'a number of milliseconds, 0 or more';
  const SHARE = 'a share of the first attempts, such as 0.1 for a tenth';

  it.each([
    ['batch', 'true', { batch: true }, 'an object such as { shared: true }'],
    ['batch', 'false', { batch: false }, 'an object such as { shared: true }'],
    ['batch', 'null', { batch: null }, 'an object such as { shared: true }'],
    ['batch.shared', '"yes"', { batch: { shared: 'yes' } }, 'true or false'],
    ['batch.maxSize', '0', { batch: { maxSize: 0 } }, COUNT],
    ['batch.maxWait', 'Infinity', { batch: { maxWait: Infinity } }, PAUSE],
    ['batch.missing', 'null', { batch: { missing: null } }, 'a function'],
    ['cache', '1000', { cache: 1_000 }, 'an object such as { ttl: 60_000 }'],
    ['cache', 'null', { cache: null }, 'an object such as { ttl: 60_000 }'],
    ['cache.ttl', 'undefined', { cache: {} }, TTL],
    ['cache.ttl', 'NaN', { cache: { ttl: NaN } }, TTL],
    ['cache.ttl', '"1m"', { cache: { ttl: '1m' } }, TTL],
    ['cache.max', '1.5', { cache: { ttl: 1, max: 1.5 } }, COUNT],
    ['hedge', '50', { hedge: 50 }, 'an object such as { after: 50 }'],
    ['hedge.after', 'undefined', { hedge: {} }, PAUSE],
    ['hedge.after', '-1', { hedge: { after: -1 } }, PAUSE],
    ['hedge.budget', '"10%"', { hedge: { after: 1, budget: '10%' } }, SHARE],
    ['retry.budget', '-0.1', { retry: { attempts: 2, budget: -0.1 } }, SHARE],
  ])('is refused for %s: %s', async (path, shown, policies, expected) => {
    const needs = 'batch' in policies ? BATCH : { sku };

    expect(await problems(declare(needs, { timeout: 100, ...policies }))).toEqual([
      `(invalid-option) Shop.item has ${path}: ${shown}. Set ${path} to ${expected}.`,
    ]);
  });

  it('is refused for a misspelt option', async () => {
    expect(await problems(declare(BATCH, { batch: { share: true } }))).toEqual([
      '(invalid-option) The batch of Shop.item has the unknown option share. Did you mean shared?',
    ]);
  });
});

it('sees that a value of the enclosing run is disposed, from inside an element', async () => {
  const item = producer('item', { sku, transaction }, () => 1, CACHED);

  expect(await problems(host(each(skus, sku, item)))).toEqual([
    '(invalid-declaration) item is cached across runs and needs transaction, which ends with one run. Use a singleton, such as a pool, or remove cache.',
  ]);
});

it('refuses batched() where there is no call to batch', async () => {
  @Injectable()
  class Shelf {
    constructor(@InjectNeed(batched(sku)) readonly skus: readonly string[]) {}
  }
  const remedy = 'Ask for sku as it is. Only a producer or a @Produces method can be batched.';

  expect(await problems(host(batched(sku)))).toEqual([
    `(invalid-key) The key of the entry point Page.entryPoint is batched(sku). ${remedy}`,
  ]);
  expect(await problems(host(Shelf, { bindings: [Shelf] }))).toEqual([
    `(invalid-key) Parameter 1 of the constructor of Shelf is batched(sku). ${remedy}`,
  ]);
  expect(await problems(asProducer({ skus: optional(batched(sku)) }, {}))).toEqual([
    '(invalid-key) The need "skus" of Shop.item is optional(batched(sku)). Take off optional(): a batch needs its keys.',
  ]);
});

it.each([
  ['is batched', true, {}],
  ['has cache', false, CACHED],
  ['has hedge', false, HEDGED],
  ['has retry.budget', false, { retry: { attempts: 2, budget: 0.1 } }],
])('refuses a boot method that %s', async (what, isBatched, policies) => {
  const [URL, POOL] = [token<string>('url'), token('pool')];
  class Infrastructure {
    @Eventually.Provides(URL, [])
    url() {
      return 'postgres://shop';
    }

    @Exposed()
    @Eventually.Provides(POOL, [isBatched ? batched(URL) : URL] as never as [], policies)
    pool() {}
  }

  expect(await problems(createApp({}, { providers: [Infrastructure] }))).toEqual([
    `(invalid-declaration) Infrastructure.pool ${what}, which is for components only. Remove it: a boot method runs once.`,
  ]);
});
