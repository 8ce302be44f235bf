import { describe, expect, it } from '@jest/globals';
import { Module } from '@nestjs/common';
import { LazyModuleLoader } from '@nestjs/core';
import { createApp } from '../../../test-support/harness.fixture.js';
import {
  bind,
  EventualModule,
  Eventually,
  Exposed,
  intoMap,
  mapToken,
  token,
} from '../../index.js';
import {
  ProducerModule,
  Produces,
  ProductionComponent,
  ProductionSubcomponent,
} from '../../index.js';
import {
  bootProblems,
  build,
  problemsOf,
  wiringErrorOf,
} from '../../../test-support/wiring.fixture.js';

const RATE = token<number>('rate');
const QUOTES = mapToken<unknown, number>('quotes');

@ProducerModule()
class Rates {
  @Produces(RATE) rate() {
    return 1;
  }
}
@ProducerModule()
class Dhl {
  @Produces(intoMap(QUOTES, 'dhl')) quote() {
    return 1;
  }
}
@ProducerModule()
class Express {
  @Produces(intoMap(QUOTES, 'dhl')) quote() {
    return 2;
  }
}
class BootDhl {
  @Exposed() @Eventually.Provides(intoMap(QUOTES, 'dhl')) quote() {
    return 3;
  }
}
class BootExpress {
  @Exposed() @Eventually.Provides(intoMap(QUOTES, 'dhl')) quote() {
    return 4;
  }
}
class BootRates {
  @Exposed() @Eventually.Provides(RATE) rate() {
    return 1;
  }
}
class MoreBootRates extends BootRates {}

describe('a key that is bound twice', () => {
  it('names both bindings, even if nothing needs it', async () => {
    class Shop extends ProductionComponent({
      modules: [Rates],
      bindings: [bind(RATE).toValue(2)],
    }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(duplicate-key) rate is bound twice: by Rates.rate and by bind(rate).
      Fix: Remove one of them, or give it a token of its own. To collect both, use intoSet()."
    `);
    const [problem] = (await wiringErrorOf(build(Shop))).problems;
    expect(problem).toMatchObject({ key: 'rate', where: 'bind(rate)', related: ['Rates.rate'] });
  });

  it('is found between an input, a method and a dependency', async () => {
    class Account extends ProductionComponent({ modules: [Rates], entryPoints: { rate: RATE } }) {}
    class Shop extends ProductionComponent({
      modules: [Rates],
      inputs: { rate: RATE },
      dependencies: { account: Account },
    }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(duplicate-key) rate is bound twice: by the input "rate" of Shop and by Rates.rate.
      Fix: Remove one of them, or give it a token of its own. To collect both, use intoSet().

      (duplicate-key) rate is bound twice: by the input "rate" of Shop and by Account.rate.
      Fix: Remove one of them, or give it a token of its own. To collect both, use intoSet()."
    `);
  });

  it('is found within a boot graph', async () => {
    expect(await bootProblems(BootRates, MoreBootRates)).toMatchInlineSnapshot(`
      "(duplicate-key) rate is bound twice: by BootRates.rate and by MoreBootRates.rate.
      Fix: Remove one of them, or give it a token of its own. To collect both, use intoSet()."
    `);
  });

  it('is found once between graphs that expose it to the same modules', async () => {
    const imports = [EventualModule.forFeature({ providers: [MoreBootRates] })];
    expect(await problemsOf(createApp({ imports }, { providers: [BootRates] })))
      .toMatchInlineSnapshot(`
      "(duplicate-key) rate is bound twice: by BootRates.rate and by MoreBootRates.rate.
      Fix: Remove one of them, or give it a token of its own. To collect both, use intoSet()."
    `);
  });

  it('is found between a whole exposed collection and an exposed contribution', async () => {
    class All {
      @Exposed() @Eventually.Provides(QUOTES) quotes() {
        return new Map([['ups', 1]]);
      }
    }
    expect(await bootProblems(All, BootDhl)).toMatchInlineSnapshot(`
      "(duplicate-key) All.quotes exposes the whole of quotes, and BootDhl.quote a contribution to it.
      Fix: Make All.quotes a contribution too."
    `);
  });
});

describe('a map key that is bound twice', () => {
  it('names both contributions', async () => {
    class Shop extends ProductionComponent({ modules: [Dhl, Express] }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(duplicate-map-key) The key 'dhl' of the map quotes is bound twice: by Dhl.quote and by Express.quote.
      Fix: Give one of them another map key, or remove it."
    `);
  });

  it('is compared by structure when it is composite', async () => {
    @ProducerModule()
    class Routes {
      @Produces(intoMap(QUOTES, { from: 'DE', via: ['AT'] })) a() {
        return 1;
      }
      @Produces(intoMap(QUOTES, { from: 'DE', via: ['CH'] })) b() {
        return 1;
      }
      @Produces(intoMap(QUOTES, { via: ['AT'], from: 'DE' })) c() {
        return 1;
      }
    }
    class Shop extends ProductionComponent({ modules: [Routes] }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(duplicate-map-key) The key { via: [ 'AT' ], from: 'DE' } of the map quotes is bound twice: by Routes.a and by Routes.c.
      Fix: Give one of them another map key, or remove it."
    `);
  });

  it('is found between a child and its ancestor, but not between siblings', async () => {
    class Line extends ProductionSubcomponent({ modules: [Express] }) {}
    class Gift extends ProductionSubcomponent({ modules: [Dhl] }) {}
    class Siblings extends ProductionComponent({ subcomponents: [Line, Gift] }) {}
    await expect(build(Siblings)).resolves.toBeDefined();
    class Shop extends ProductionComponent({ modules: [Dhl], subcomponents: [Line] }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(duplicate-map-key) The key 'dhl' of the map quotes is bound twice: by Dhl.quote and by Express.quote.
      Fix: Give one of them another map key, or remove it."
    `);
  });

  it('is found between boot graphs', async () => {
    const imports = [EventualModule.forFeature({ providers: [BootExpress] })];
    expect(await problemsOf(createApp({ imports }, { providers: [BootDhl] })))
      .toMatchInlineSnapshot(`
      "(duplicate-map-key) The key 'dhl' of the map quotes is bound twice: by BootDhl.quote and by BootExpress.quote.
      Chain: quotes → BootExpress.quote
      Fix: Give one of them another map key, or remove it."
    `);
  });

  it('is found between the boot and a component or its child', async () => {
    class Line extends ProductionSubcomponent({ modules: [Express] }) {}
    class Order extends ProductionComponent({ subcomponents: [Line] }) {}
    class Shop extends ProductionComponent({ modules: [Dhl], entryPoints: { quotes: QUOTES } }) {}
    const attempt = build(Shop, { providers: Order.providers }, { providers: [BootDhl] });
    expect(await problemsOf(attempt)).toMatchInlineSnapshot(`
      "(duplicate-map-key) [Shop] The key 'dhl' of the map quotes is bound twice: by BootDhl.quote and by Dhl.quote.
      Chain: Shop.quotes → quotes → Dhl.quote
      Fix: Give one of them another map key, or remove it.

      (duplicate-map-key) [Line] The key 'dhl' of the map quotes is bound twice: by BootDhl.quote and by Express.quote.
      Fix: Give one of them another map key, or remove it."
    `);
  });

  it('is found between the boot and a lazily loaded graph', async () => {
    @Module({ imports: [EventualModule.forFeature({ providers: [BootExpress] })] })
    class LateModule {}
    const app = await createApp({}, { providers: [BootDhl] });
    expect(await problemsOf(app.get(LazyModuleLoader).load(() => LateModule)))
      .toMatchInlineSnapshot(`
      "(duplicate-map-key) The key 'dhl' of the map quotes is bound twice: by BootDhl.quote and by BootExpress.quote.
      Chain: quotes → BootExpress.quote
      Fix: Give one of them another map key, or remove it."
    `);
  });

  it('fails the run when the first is in a map whose keys were not known earlier', async () => {
    class Shop extends ProductionComponent({ modules: [Dhl], entryPoints: { quotes: QUOTES } }) {}
    const shop = await build(Shop, {
      providers: [{ provide: QUOTES, useValue: new Map([['dhl', 0]]) }],
    });
    expect(await problemsOf(shop.produce('quotes'))).toMatchInlineSnapshot(`
      "(duplicate-map-key) The key 'dhl' of the map quotes is bound twice: by the map it is given and by a contribution.
      Fix: Give one of them another map key, or remove it."
    `);
  });
});

describe('between a parent and a child', () => {
  it('refuses a child that rebinds a key of any ancestor', async () => {
    class Part extends ProductionSubcomponent({
      inputs: { rate: RATE },
      entryPoints: { rate: RATE },
    }) {}
    class Line extends ProductionSubcomponent({ subcomponents: [Part] }) {}
    class Shop extends ProductionComponent({ modules: [Rates], subcomponents: [Line] }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(rebound-key) The input "rate" of Part binds rate, which the ancestor Shop already binds (Rates.rate).
      Chain: Part.rate → the input "rate" of Part
      Fix: Remove it from Part to share the value of Shop, or give it a token of its own."
    `);
  });

  it('refuses a subcomponent that is listed at two depths', async () => {
    class Part extends ProductionSubcomponent({}) {}
    class Line extends ProductionSubcomponent({ subcomponents: [Part] }) {}
    class Shop extends ProductionComponent({ subcomponents: [Line, Part] }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(rebound-key) Part is a subcomponent of both Line and its ancestor Shop.
      Chain: Line → Part
      Fix: List it in only one of them: Line can ask for the subcomponents of Shop."
    `);
  });

  it('refuses a parent that needs a key of its child, with the chain through the child', async () => {
    const PRICE = token<number>('price');
    const TOTAL = token<number>('total');
    @ProducerModule()
    class Prices {
      @Produces(PRICE, [RATE]) price(rate: number) {
        return rate;
      }
    }
    class Line extends ProductionSubcomponent({
      modules: [Rates],
      bindings: [bind(TOTAL).to(PRICE)],
      entryPoints: { total: TOTAL },
    }) {}
    class Shop extends ProductionComponent({ modules: [Prices], subcomponents: [Line] }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(child-key) Prices.price needs rate, which only the subcomponent Line binds (Rates.rate).
      Chain: Line.total → bind(total) → Prices.price
      Fix: Produce it through an entry point of Line, or move its binding up to Shop."
    `);
  });
});

describe('a module that is reached twice', () => {
  @ProducerModule({ includes: [Rates, Dhl] })
  class Left {}
  @ProducerModule({ includes: [Dhl, Rates, Left] })
  class Right {}

  it('counts once', async () => {
    class Shop extends ProductionComponent({
      modules: [Left, Right, Rates],
      entryPoints: { rate: RATE, quotes: QUOTES },
    }) {}
    const shop = await build(Shop);
    expect(await shop.produce('rate')).toBe(1);
    expect([...(await shop.produce('quotes'))]).toEqual([['dhl', 1]]);
  });

  it('counts once between a parent and its child', async () => {
    class Line extends ProductionSubcomponent({
      modules: [Right],
      entryPoints: { quotes: QUOTES },
    }) {}
    class Shop extends ProductionComponent({ modules: [Left], subcomponents: [Line] }) {}
    await using run = (await build(Shop)).start();
    expect([...(await run.child(Line).produce('quotes'))]).toEqual([['dhl', 1]]);
  });

  it('counts once in a boot graph', async () => {
    expect((await createApp({}, { providers: [BootRates, BootRates] })).get(RATE)).toBe(1);
  });
});
