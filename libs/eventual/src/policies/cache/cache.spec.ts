import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, it, jest } from '@jest/globals';
import { createApp, flush, passTurn } from '../../../test-support/harness.fixture.js';
import { describeEachPath, elapse, Sketch, watch } from '../../../test-support/sketch.fixture.js';
import {
  bind,
  EventualCache,
  ProductionComponent,
  settled,
  token,
  type Policies,
} from '../../index.js';

const CURRENCY = token<unknown>('currency');
const inputs = { currency: CURRENCY };
const CACHED = { timeout: 1_000, cache: { ttl: 60_000 } };

describeEachPath('a cache', (sketch) => {
  async function rates(policies: Policies = {}) {
    const g = sketch();
    const rate = g.manual('rate', [CURRENCY, AbortSignal], { ...CACHED, ...policies });
    const component = await g.compile({ inputs, entryPoints: { rate } });
    const ask = (currency: unknown, signal?: AbortSignal) =>
      watch(component.produce('rate', { currency }, { signal }));
    return { rate, ask };
  }

  it('shares a call in flight, and keeps its value for the ttl from its arrival', async () => {
    const { rate, ask } = await rates();
    const first = [ask('EUR'), ask('EUR')];

    await elapse(500);
    await rate.resolve(1.1);
    await elapse(59_999);
    const later = ask('EUR');
    await flush();
    expect([...first, later].map(({ value }) => value)).toEqual([1.1, 1.1, 1.1]);
    expect([rate.calls.length, jest.getTimerCount()]).toEqual([1, 0]);
    await elapse(1);
    ask('EUR');
    expect(rate.calls).toHaveLength(2);
  });

  it('with a ttl of 0 shares only the flight', async () => {
    const { rate, ask } = await rates({ cache: { ttl: 0 } });

    void [ask('EUR'), ask('EUR')];
    await rate.resolve();
    ask('EUR');
    expect(rate.calls).toHaveLength(2);
  });

  it('drops the least recently used value past its max', async () => {
    const { rate, ask } = await rates({ cache: { ttl: 60_000, max: 2 } });

    for (const currency of ['EUR', 'GBP', 'EUR', 'JPY', 'EUR', 'GBP']) {
      ask(currency);
      await rate.resolve();
    }
    expect(rate.calls.map(([currency]) => currency)).toEqual(['EUR', 'GBP', 'JPY', 'GBP']);
  });

  it('shares an error and keeps neither it nor a fallback, which is each caller’s own', async () => {
    let fallbacks = 0;
    const { rate, ask } = await rates({ fallback: (error) => `${error} ${++fallbacks}` });
    const results = [ask('EUR'), ask('EUR')];

    await rate.reject('down');
    expect(results.map(({ value }) => value)).toEqual(['down 1', 'down 2']);
    ask('EUR');
    expect(rate.calls).toHaveLength(2);
  });

  it('times out and retries the call once for all its callers', async () => {
    const { rate, ask } = await rates({ retry: { attempts: 2, delay: 0 } });
    const results = [ask('EUR'), ask('EUR')];

    await elapse(1_001);
    await rate.resolve(1.1, 1);
    expect([rate.calls.length, ...results.map(({ value }) => value)]).toEqual([2, 1.1, 1.1]);
  });

  it('aborts a call when its last caller leaves, and lets nobody join it then', async () => {
    const { rate, ask } = await rates();
    const [first, second] = [new AbortController(), new AbortController()];

    void [ask('EUR', first.signal), ask('EUR', second.signal)];
    first.abort();
    expect(rate.calls[0][1].aborted).toBe(false);
    second.abort();
    expect(rate.calls[0][1].aborted).toBe(true);
    const later = ask('EUR');
    await rate.resolve('stale', 0);
    await rate.resolve('fresh', 1);
    expect(later.value).toBe('fresh');
  });

  it('holds the first caller’s values until the call comes back', async () => {
    const g = sketch();
    const rate = g.manual('rate', [g.value('currency', [g.value('db', [], g.disposable)])], CACHED);
    const component = await g.compile({ entryPoints: { rate } });
    const controller = new AbortController();
    const [first, second] = [controller, {}].map((options) =>
      watch(component.produce('rate', {}, options)),
    );

    await flush();
    controller.abort();
    await passTurn();
    expect([first.status, g.disposed]).toEqual(['rejected', []]);
    await rate.resolve();
    expect([second.value, g.disposed]).toEqual(['rate', ['db cancelled', 'db succeeded']]);
  });

  it('calls in nobody’s async context, and gives each caller its own back', async () => {
    jest.useRealTimers();
    const tenant = new AsyncLocalStorage<string>();
    const g = sketch();
    const rate = g.method('rate', [], () => flush().then(() => tenant.getStore()), CACHED);
    const top = g.method('top', [rate], (its) => [its, tenant.getStore()]);
    const component = await g.compile({ entryPoints: { top } });

    const results = ['a', 'b'].map((name) => tenant.run(name, () => component.produce('top')));
    expect(await Promise.all(results)).toEqual([
      [undefined, 'a'],
      [undefined, 'b'],
    ]);
  });
});

describe('equal needs', () => {
  class Tenant {}
  const loop = (): object => {
    const value: Record<string, unknown> = {};
    return Object.assign(value, { value });
  };
  const symbol = Symbol('s');

  it.each([
    [{ a: 1, b: [2, { c: 3 }] }, { b: [2, { c: 3 }], a: 1 }, 1],
    [new Date(5), new Date(5), 1],
    [NaN, NaN, 1],
    [0, -0, 1],
    [symbol, symbol, 1],
    [Symbol.for('s'), Symbol.for('s'), 1],
    [loop(), loop(), 1],
    [1, '1', 2],
    [1, 1n, 2],
    [null, 'null', 2],
    [new Date(5), 5, 2],
    [{ at: new Date(5) }, { at: new Date(6) }, 2],
    [['a,b'], ['a', 'b'], 2],
    [{ a: undefined }, {}, 2],
    [[], {}, 2],
    [symbol, Symbol('s'), 2],
    [new Tenant(), new Tenant(), 2],
    [new Map([[1, 2]]), new Map([[1, 3]]), 2],
  ])('%p and %p make %i calls', async (first, second, calls) => {
    const g = new Sketch();
    const rate = g.value('rate', [CURRENCY], CACHED);
    const component = await g.compile({ inputs, entryPoints: { rate } });

    for (const currency of [first, second]) await component.produce('rate', { currency });
    expect(rate.calls).toHaveLength(calls);
  });

  it('are compared as they were at the call', async () => {
    const g = new Sketch();
    const rate = g.method('rate', [CURRENCY], (it) => (it as { code: string }).code, CACHED);
    const component = await g.compile({ inputs, entryPoints: { rate } });
    const currency = { code: 'EUR' };

    await component.produce('rate', { currency });
    currency.code = 'GBP';
    expect(await component.produce('rate', { currency })).toBe('GBP');
    expect([
      await component.produce('rate', { currency: { code: 'EUR' } }),
      rate.calls.length,
    ]).toEqual(['EUR', 2]);
  });

  it('take a value with a disposer for itself alone, inside another value too', async () => {
    const g = new Sketch();
    const tx = g.method('tx', [], () => ({}), { dispose: () => {} });
    const rate = g.value('rate', [g.method('wrapped', [tx], (it) => ({ it }))], CACHED);
    const component = await g.compile({ entryPoints: { rate } });

    await Promise.all([component.produce('rate'), component.produce('rate')]);
    expect(rate.calls).toHaveLength(2);
  });

  it('tell a failure from a value', async () => {
    const g = new Sketch();
    const source = g.method('source', [CURRENCY], (fails) => (fails ? Promise.reject(1) : 1));
    const rate = g.method('rate', [settled(source)], ({ status }) => status, CACHED);
    const component = await g.compile({ inputs, entryPoints: { rate } });

    expect(await component.produce('rate', { currency: true })).toBe('rejected');
    expect(await component.produce('rate', { currency: false })).toBe('fulfilled');
  });
});

describe('in an application', () => {
  const SOURCE = token<object>('source');

  async function application() {
    const g = new Sketch();
    const rate = g.manual('rate', [CURRENCY, SOURCE], CACHED);
    const plain = g.value('plain');
    const options = { modules: [g.module], inputs, entryPoints: { rate, plain } };
    class Page extends ProductionComponent(options) {}
    class Cart extends ProductionComponent(options) {}
    class Other extends ProductionComponent({ ...options, bindings: [bind(SOURCE).toValue({})] }) {}
    const app = await createApp({
      providers: [...Page.providers, Cart, Other, { provide: SOURCE, useValue: {} }],
    });
    const ask = (currency: string, type: typeof Page = Page) =>
      watch(app.get(type).produce('rate', { currency }));
    const asked = () => rate.calls.map(([currency]) => currency);
    return { rate, plain, ask, asked, Cart, Other, cache: app.get(EventualCache) };
  }

  it('components share a cache, unless their singletons differ, and applications never do', async () => {
    const { ask, asked, Cart, Other } = await application();

    void [ask('EUR'), ask('EUR', Cart)];
    expect(asked()).toEqual(['EUR']);
    ask('EUR', Other);
    expect(asked()).toEqual(['EUR', 'EUR']);
    const second = await application();
    second.ask('EUR');
    expect(second.asked()).toEqual(['EUR']);
  });

  it.each([
    ['every value', [], ['EUR', 'GBP']],
    ['those of one need', [CURRENCY, 'GBP'], ['GBP']],
  ])('invalidate drops %s', async (_, narrowing, again) => {
    const { rate, ask, asked, cache } = await application();

    for (const currency of ['EUR', 'GBP']) await (ask(currency), rate.resolve());
    cache.invalidate(rate, ...(narrowing as [typeof CURRENCY, string]));
    void [ask('EUR'), ask('GBP')];
    expect(asked().slice(2)).toEqual(again);
  });

  it('invalidate detaches a call in flight: its callers get its value, and nobody else does', async () => {
    const { rate, ask, cache } = await application();
    const before = ask('EUR');

    cache.invalidate(rate, CURRENCY, 'EUR');
    const after = ask('EUR');
    await rate.resolve('new', 1);
    await rate.resolve('old', 0);
    const last = ask('EUR');
    await flush();
    expect([before.value, after.value, last.value]).toEqual(['old', 'new', 'new']);
  });

  it('invalidate throws when it could drop nothing', async () => {
    const { rate, plain, cache } = await application();
    const heading = 'EventualCache has 1 problem in its wiring:\n\n1. ';

    expect(() => cache.invalidate(plain)).toThrow(
      `${heading}invalidate(plain) would drop nothing: no method of a component makes plain with a cache.\n   Fix: Name the key that has the cache option.`,
    );
    expect(() => cache.invalidate(rate, plain, 'EUR')).toThrow(
      `${heading}invalidate(rate) would drop nothing: Test.rate does not need plain.\n   Fix: Name one of its needs (currency, source), or pass the key alone.`,
    );
    // @ts-expect-error -- a need takes a value
    expect(() => cache.invalidate(rate, CURRENCY)).toThrow(
      'it names the need currency and no value',
    );
  });
});
