import { AsyncLocalStorage } from 'node:async_hooks';
import { afterEach, beforeEach, expect, it, jest } from '@jest/globals';
import { batched, each, from, input, producer, ProductionComponent } from 'nestjs-eventual';
import type { Monitor } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { deferred, flush } from '../../libs/eventual/test-support/harness.fixture.js';

const POLICY_DETAIL = /^method\.(batched|cacheHit|cacheMissed|hedged|overBudget)$/;

/** Keeps the policies' details, and the life of the calls of one method, by run. */
class Listener implements Monitor {
  readonly details: object[] = [];
  private readonly lives = new Map<object, string[]>();

  constructor(private readonly method: string) {}

  get calls() {
    return [...this.lives.values()].map((life) => life.join(' '));
  }

  onEvent: Monitor['onEvent'] = (event) => this.note(event);

  onDetail: Monitor['onDetail'] = (detail) => {
    if (!POLICY_DETAIL.test(detail.type)) return;
    this.note(detail);
    const moment = ['run', 'at', 'method', 'call'];
    this.details.push(
      Object.fromEntries(Object.entries(detail).filter(([name]) => !moment.includes(name))),
    );
  };

  private note({ type, run, method }: { type: string; run: object; method?: { name: string } }) {
    if (method?.name !== this.method) return;
    this.lives.set(run, [...(this.lives.get(run) ?? []), type.replace('method.', '')]);
  }
}

beforeEach(() => void jest.useFakeTimers({ doNotFake: ['nextTick'] }));
afterEach(() => void jest.useRealTimers());

const sku = input('sku', from.caller<string>());
const skus = input('skus', from.caller<string[]>());

it.each([
  [false, [2, 2, 2, 1].map((size, at) => ({ size, runs: 1, first: at === 0 || at === 3 }))],
  [true, [3, 3, 3, 3].map((size, at) => ({ size, runs: 2, first: at === 0 }))],
])('tells each caller of its batch, with shared: %s', async (shared, expected) => {
  const stock = producer(
    'stock',
    { skus: batched(sku) },
    ({ skus }) => new Map(skus.map((sku) => [sku, 1])),
    { batch: { shared } },
  );
  class Shelf extends ProductionComponent({ entryPoints: { stocks: each(skus, sku, stock) } }) {}
  const heard = new Listener('stock');
  const shelves = await testComponent(Shelf).monitor(heard).compile();

  await Promise.all([
    shelves.produce('stocks', { skus: ['a', 'b', 'a'] }),
    shelves.produce('stocks', { skus: ['c'] }),
  ]);
  expect(heard.details).toEqual(
    expected.map((each) => ({ type: 'method.batched', shared, ...each })),
  );
  expect(heard.calls).toEqual(Array(4).fill('requested started batched succeeded'));
});

it('tells each caller of a shared batch in its own async context', async () => {
  const storage = new AsyncLocalStorage<string>();
  const stock = producer('stock', { skus: batched(sku) }, () => new Map([['pot', 1]]), {
    batch: { shared: true },
  });
  class Shelf extends ProductionComponent({ entryPoints: { stock } }) {}
  const contexts: unknown[] = [];
  const shelves = await testComponent(Shelf)
    .monitor({
      onEvent() {},
      onDetail: ({ type }) => type === 'method.batched' && contexts.push(storage.getStore()),
    })
    .compile();

  await Promise.all(
    ['north', 'south'].map((tenant) =>
      storage.run(tenant, () => shelves.produce('stock', { sku: 'pot' })),
    ),
  );
  expect(contexts).toEqual(['north', 'south']);
});

it('tells of a cached call’s late failure in the async context of its caller', async () => {
  const [storage, answer] = [new AsyncLocalStorage<string>(), deferred()];
  const rate = producer('rate', {}, () => answer.promise, { timeout: 100, cache: { ttl: 0 } });
  class Rates extends ProductionComponent({ entryPoints: { rate } }) {}
  const contexts: unknown[] = [];
  const rates = await testComponent(Rates)
    .monitor({
      onEvent: ({ type }) => type === 'method.failed' && contexts.push(storage.getStore()),
    })
    .compile();

  const result = storage.run('north', () => rates.produce('rate').catch(({ code }) => code));
  await jest.advanceTimersByTimeAsync(100);
  answer.reject(new Error('late'));
  await flush();
  expect([await result, ...contexts]).toEqual(['EVENTUAL_TIMEOUT', 'north', 'north']);
});

it('tells of a miss, of joining a call and of a hit', async () => {
  const rate = producer('rate', {}, async () => 1, { timeout: 100, cache: { ttl: 1_000 } });
  class Rates extends ProductionComponent({ entryPoints: { rate } }) {}
  const heard = new Listener('rate');
  const rates = await testComponent(Rates).monitor(heard).compile();

  await Promise.all([rates.produce('rate'), rates.produce('rate')]);
  await rates.produce('rate');
  expect(heard.details).toEqual([
    { type: 'method.cacheMissed' },
    { type: 'method.cacheHit', inFlight: true },
    { type: 'method.cacheHit', inFlight: false },
  ]);
  expect(heard.calls).toEqual([
    'requested started cacheMissed succeeded',
    'requested started cacheHit succeeded',
    'requested started cacheHit succeeded',
  ]);
});

it('tells the oldest remaining caller of what befalls a shared call', async () => {
  const rate = producer('rate', {}, () => new Promise(() => {}), {
    timeout: 100,
    hedge: { after: 50 },
    cache: { ttl: 0 },
  });
  class Rates extends ProductionComponent({ entryPoints: { rate } }) {}
  const heard = new Listener('rate');
  const rates = await testComponent(Rates).monitor(heard).compile();
  const first = new AbortController();

  const results = Promise.allSettled([
    rates.produce('rate', {}, { signal: first.signal }),
    rates.produce('rate'),
    rates.produce('rate'),
  ]);
  first.abort();
  await jest.advanceTimersByTimeAsync(100);
  await results;
  expect(heard.calls).toEqual([
    'requested started cacheMissed cancelled',
    'requested started cacheHit hedged timedOut failed',
    'requested started cacheHit failed',
  ]);
});

it('tells of each hedge, and of the first that the budget refuses', async () => {
  const answer = deferred();
  const quote = producer('quote', {}, () => answer.promise, { hedge: { after: 50, budget: 0 } });
  class Quotes extends ProductionComponent({ entryPoints: { quote } }) {}
  const heard = new Listener('quote');
  const quotes = await testComponent(Quotes).monitor(heard).compile();

  const results = Promise.all(Array.from({ length: 11 }, () => quotes.produce('quote')));
  await jest.advanceTimersByTimeAsync(50);
  answer.resolve();
  await results;
  expect(heard.details).toEqual([
    ...Array(10).fill({ type: 'method.hedged', attempt: 2 }),
    { type: 'method.overBudget', policy: 'hedge' },
  ]);
  expect(heard.calls.slice(-2)).toEqual([
    'requested started hedged started succeeded',
    'requested started overBudget succeeded',
  ]);
});

it('tells of a retry that the budget refuses', async () => {
  const quote = producer('quote', {}, () => Promise.reject(new Error('down')), {
    retry: { attempts: Infinity, delay: 0, budget: 0 },
  });
  class Quotes extends ProductionComponent({ entryPoints: { quote } }) {}
  const heard = new Listener('quote');
  const quotes = await testComponent(Quotes).monitor(heard).compile();

  const failure = expect(quotes.produce('quote')).rejects.toThrow('down');
  await flush();
  await jest.runAllTimersAsync();
  await failure;
  expect(heard.details).toEqual([{ type: 'method.overBudget', policy: 'retry' }]);
  expect(heard.calls).toEqual([
    `requested started ${'retried started '.repeat(10)}overBudget failed`,
  ]);
});
