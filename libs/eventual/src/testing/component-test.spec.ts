import { beforeEach, describe, expect, it } from '@jest/globals';
import { Inject } from '@nestjs/common';
import { RecordingMonitor } from '../../test-support/harness.fixture.js';
import { intoSet, ProducerModule, Produces, scoped, settled, setToken, token } from '../index.js';
import { ProductionComponent, ProductionSubcomponent } from '../index.js';
import { NOT_YET, problemsOf } from '../../test-support/wiring.fixture.js';
import { testComponent } from './index.js';

const [RATE, PRICE, COUNT, TOTAL] = ['rate', 'price', 'count', 'total'].map((name) =>
  token<number>(name),
);
const SKU = token<string>('sku');
const TAGS = setToken<string>('tags');
const ran: string[] = [];
beforeEach(() => void (ran.length = 0));

class Bank {
  rate(): number {
    throw new Error('The real bank was called');
  }
}

@ProducerModule()
class Rates {
  constructor(private readonly bank: Bank) {
    ran.push('new Rates');
  }
  @Produces(RATE) rate() {
    ran.push('rate');
    return this.bank.rate();
  }
}

@ProducerModule({ includes: [Rates] })
class Prices {
  @Produces(PRICE, [SKU, RATE]) price(sku: string, rate: number) {
    ran.push('price');
    return sku.length * rate;
  }
  @Produces(intoSet(TAGS)) tag() {
    return 'shop';
  }
}

@ProducerModule({ includes: [Prices] })
class Lines {
  @Produces(TOTAL, [PRICE, COUNT]) total(price: number, count: number) {
    return price * count;
  }
  @Produces(intoSet(TAGS)) tag() {
    return 'line';
  }
}

class Line extends ProductionSubcomponent({
  modules: [Lines],
  inputs: { count: COUNT },
  entryPoints: { total: TOTAL, tags: TAGS },
}) {}
class Shop extends ProductionComponent({
  modules: [Prices],
  inputs: { sku: SKU },
  subcomponents: [Line],
  entryPoints: { price: PRICE, tags: TAGS },
}) {}

const sku = { sku: 'abc' };

describe('replacing a key', () => {
  it('gives a producer module what Nest would, and builds it once', async () => {
    const shop = await testComponent(Shop)
      .replace(Bank, { rate: () => 2 })
      .compile();
    expect([await shop.produce('price', sku), await shop.produce('price', { sku: 'a' })]).toEqual([
      6, 2,
    ]);
    expect(ran).toEqual(['new Rates', 'rate', 'price', 'rate', 'price']);
  });

  it('runs neither its method nor what only that needed', async () => {
    const shop = await testComponent(Shop).replace(PRICE, Promise.resolve(7)).compile();
    expect(await shop.produce('price', sku)).toBe(7);
    expect(ran).toEqual([]);
  });

  it('reaches into subcomponents, whichever level makes the key', async () => {
    await using shared = (await testComponent(Shop).replace(RATE, 2).compile()).start(sku);
    expect(await shared.child(Line).produce('total', { count: 5 })).toBe(30);
    await using own = (
      await testComponent(Shop).replace(RATE, 2).replace(TOTAL, 1).compile()
    ).start(sku);
    expect(await own.child(Line).produce('total', { count: 5 })).toBe(1);
  });

  it('replaces a whole collection that a parent and a child both contribute to', async () => {
    const shop = await testComponent(Shop)
      .replace(RATE, 1)
      .replace(TAGS, new Set(['fake']))
      .compile();
    await using run = shop.start(sku);
    expect([...(await run.get('tags'))]).toEqual(['fake']);
    expect([...(await run.child(Line).produce('tags', { count: 1 }))]).toEqual(['fake']);
  });

  it('makes it fail with a rejected promise, whether the graph or Nest would make it', async () => {
    class Quote extends ProductionComponent({
      modules: [Rates],
      entryPoints: { rate: RATE, count: settled(COUNT) },
    }) {}
    const reason = new Error('down');
    const quote = await testComponent(Quote)
      .replace(RATE, Promise.reject(reason))
      .replace(COUNT, Promise.reject(reason))
      .compile();
    await expect(quote.produce('rate')).rejects.toBe(reason);
    expect(await quote.produce('count')).toEqual({ status: 'rejected', reason });
  });

  it('stands in for a scoped provider, and for what members need', async () => {
    class Clerk {
      @Inject(RATE) rate!: number;
    }
    class Desk extends ProductionComponent({
      members: [Clerk],
      entryPoints: { count: scoped(COUNT) },
    }) {}
    await using run = (
      await testComponent(Desk).replace(COUNT, 1).replace(RATE, 2).compile()
    ).start();
    expect([await run.get('count'), (await run.injectMembers(new Clerk())).rate]).toEqual([1, 2]);
  });

  it('leaves other tests of the component alone', async () => {
    const shops = await Promise.all(
      [1, 2].map((rate) => testComponent(Shop).replace(RATE, rate).compile()),
    );
    expect(await Promise.all(shops.map((shop) => shop.produce('price', sku)))).toEqual([3, 6]);
  });
});

describe('replacing a producer module', () => {
  it('uses another class wherever it is included', async () => {
    @ProducerModule()
    class FixedRates {
      @Produces(RATE) rate() {
        return 10;
      }
    }
    await using run = (await testComponent(Shop).replaceModule(Rates, FixedRates).compile()).start(
      sku,
    );
    expect(await run.child(Line).produce('total', { count: 2 })).toBe(60);
    expect(ran).toEqual(['price']);
  });

  it('uses an instance given for its key', async () => {
    const shop = await testComponent(Shop)
      .replace(Rates, new Rates({ rate: () => 3 }))
      .compile();
    expect(await shop.produce('price', sku)).toBe(9);
  });
});

it('builds a producer module that another one injects', async () => {
  @ProducerModule({ includes: [Rates] })
  class Doubles {
    constructor(private readonly rates: Rates) {}
    @Produces(TOTAL) total() {
      return 2 * this.rates.rate();
    }
  }
  class Twice extends ProductionComponent({ modules: [Doubles], entryPoints: { total: TOTAL } }) {}
  const twice = await testComponent(Twice)
    .replace(Bank, { rate: () => 4 })
    .compile();
  expect(await twice.produce('total')).toBe(8);
});

it('runs a subcomponent by itself, given what it would borrow', async () => {
  const line = await testComponent(Line).replace(SKU, 'ab').replace(RATE, 2).compile();
  expect(await line.produce('total', { count: 3 })).toBe(12);
});

it('tells a monitor of the runs, and of nothing before them', async () => {
  const monitor = new RecordingMonitor();
  const shop = await testComponent(Shop).replace(RATE, 1).monitor(monitor).compile();
  expect(monitor.events).toEqual([]);
  await shop.produce('price', sku);
  expect(JSON.stringify(monitor.events)).toContain('Prices.price');
});

describe('a mistake in the test', () => {
  it('is reported with all the others, before any module is built', async () => {
    const test = testComponent(Shop)
      .replace(SKU, 'a')
      .replace(token('price'), 1)
      .replaceModule(Bank, Bank);
    expect(await problemsOf(test.compile())).toMatchInlineSnapshot(`
      "(missing-key) new Rates needs Bank, but nothing binds it.
      Fix: Give it to the test with replace(key, value).

      (invalid-declaration) The test replaces price, which Shop neither makes nor needs.
      Fix: Remove the replacement, or check that it is the same key.

      (invalid-declaration) The test replaces the module Bank, which Shop does not list or include.
      Fix: Remove the replacement. To replace a provider, use replace(key, value).

      (invalid-declaration) The test replaces sku, which is the input "sku" of Shop.
      Fix: Pass it to produce() or start() instead."
    `);
    expect(ran).toEqual([]);
  });

  it('may be a key that nothing gives', async () => {
    expect(await problemsOf(testComponent(Line).replace(RATE, 1).compile())).toMatchInlineSnapshot(`
      "(missing-key) Prices.price needs sku, but nothing binds it.
      Chain: Line.total → Lines.total → Prices.price
      Fix: Give it to the test with replace(key, value)."
    `);
  });

  it('is thrown at once when it is in the argument', () => {
    expect(() => testComponent(Shop).replace(NOT_YET, 1)).toThrow(
      'The key given to replace() is undefined.',
    );
    expect(() => testComponent(Prices as never)).toThrow(
      'Prices is neither a component nor a subcomponent.',
    );
  });
});
