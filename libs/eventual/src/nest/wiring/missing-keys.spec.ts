import { describe, expect, it, jest } from '@jest/globals';
import { Module } from '@nestjs/common';
import { createApp } from '../../../test-support/harness.fixture.js';
import { bind, EventualModule, Eventually, lazy, optional, scoped, token } from '../../index.js';
import { ProducerModule, Produces } from '../../index.js';
import { ProductionComponent, ProductionSubcomponent } from '../../index.js';
import {
  ExposedRate,
  PAGE,
  PRICE,
  PrivateRate,
  RATE,
} from '../../../test-support/missing-keys.fixture.js';
import { Repo, shopThatNeeds } from '../../../test-support/missing-keys.fixture.js';
import { build, problemsOf, wiringErrorOf } from '../../../test-support/wiring.fixture.js';

describe('a key that a component misses', () => {
  it('is reported with the method, the chain and the remedy, before anything runs', async () => {
    const ran = jest.fn(() => 1);
    @ProducerModule()
    class Pages {
      @Produces(PAGE, [PRICE]) page(_: number) {
        return String(ran());
      }
      @Produces(PRICE, [lazy(RATE)]) price() {
        return ran();
      }
    }
    class Shop extends ProductionComponent({ modules: [Pages], entryPoints: { page: PAGE } }) {}
    class Infra {
      @Eventually.Runs() warm() {
        ran();
      }
    }
    const error = await wiringErrorOf(build(Shop, {}, { providers: [Infra] }));
    expect(error.message).toMatchInlineSnapshot(`
      "Shop has 1 problem in its wiring:

      1. Pages.price needs lazy(rate), but nothing binds it.
         Chain: Shop.page → Pages.page → Pages.price
         Fix: Give Shop a @Produces method or an input for it, or provide it in AppModule."
    `);
    expect(error.problems).toEqual([
      {
        kind: 'missing-key',
        graph: 'Shop',
        where: 'Pages.price',
        key: 'rate',
        chain: ['Shop.page', 'Pages.page', 'Pages.price'],
        message: 'Pages.price needs lazy(rate), but nothing binds it.',
        remedy: 'Give Shop a @Produces method or an input for it, or provide it in AppModule.',
      },
    ]);
    expect(ran).not.toHaveBeenCalled();
  });

  it('is one problem however many need it', async () => {
    @ProducerModule()
    class Pages {
      @Produces(PAGE, [RATE, PRICE]) page() {
        return '';
      }
      @Produces(PRICE, [RATE, RATE]) price() {
        return 1;
      }
    }
    class Shop extends ProductionComponent({
      modules: [Pages],
      entryPoints: { page: PAGE, rate: RATE },
    }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(missing-key) Shop.rate needs rate, but nothing binds it.
      Also needed by Pages.page, Pages.price.
      Fix: Give Shop a @Produces method or an input for it, or provide it in AppModule."
    `);
  });

  it('is no problem when it is optional, or needed only by what nothing needs', async () => {
    @ProducerModule()
    class Pages {
      @Produces(PAGE, [optional(RATE)]) page(rate?: number) {
        return `rate ${rate}`;
      }
      @Produces(PRICE, [RATE]) price(rate: number) {
        return rate;
      }
    }
    class Shop extends ProductionComponent({ modules: [Pages], entryPoints: { page: PAGE } }) {}
    expect(await (await build(Shop)).produce('page')).toBe('rate undefined');
  });

  it('comes with near names, from the graph and from Nest', async () => {
    const Shop = shopThatNeeds(token('pirce'), { inputs: { price: PRICE } });
    const providers = [{ provide: 'PIERCE', useValue: 1 }];
    expect(await problemsOf(build(Shop, { providers }))).toMatchInlineSnapshot(`
      "(missing-key) Pages.page needs pirce, but nothing binds it.
      Chain: Shop.page → Pages.page
      Fix: Did you mean price or PIERCE? Otherwise, give Shop a @Produces method or an input for it, or provide it in AppModule."
    `);
  });

  it('is told from another token of the same name', async () => {
    const Shop = shopThatNeeds(token('price'), { inputs: { price: PRICE } });
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(missing-key) Pages.page needs price, but nothing binds it.
      Chain: Shop.page → Pages.page
      Fix: Another key is also called price: declare it once and import it in both places. Otherwise, give Shop a @Produces method or an input for it, or provide it in AppModule."
    `);
  });

  it('may be a class that the component could build', async () => {
    abstract class Store {}
    class Shop extends ProductionComponent({
      bindings: [bind(Store).to(Repo)],
      entryPoints: { store: Store },
    }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(missing-key) bind(Store) needs Repo, but nothing binds it.
      Chain: Shop.store → bind(Store)
      Fix: Give Shop a @Produces method, an input or an item of bindings for it, or provide it in AppModule."
    `);
  });

  it('may be private to a module that is imported', async () => {
    @Module({ providers: [Repo] })
    class DataModule {}
    expect(await problemsOf(build(shopThatNeeds(Repo), { imports: [DataModule] })))
      .toMatchInlineSnapshot(`
      "(missing-key) Pages.page needs Repo, which is private to DataModule.
      Chain: Shop.page → Pages.page
      Fix: Add Repo to the exports of DataModule."
    `);
  });

  it('may be private to a module that is not imported', async () => {
    @Module({ providers: [Repo] })
    class DataModule {}
    @Module({ imports: [DataModule] })
    class OtherModule {}
    expect(await problemsOf(build(shopThatNeeds(Repo), { imports: [OtherModule] })))
      .toMatchInlineSnapshot(`
      "(missing-key) Pages.page needs Repo, which is private to DataModule.
      Chain: Shop.page → Pages.page
      Fix: Add Repo to the exports of DataModule, and DataModule to the imports of AppModule."
    `);
  });

  it('may be exported by a module that is not imported, which is preferred to a private one', async () => {
    @Module({ providers: [Repo], exports: [Repo] })
    class DataModule {}
    @Module({ imports: [DataModule], providers: [Repo] })
    class OtherModule {}
    expect(await problemsOf(build(shopThatNeeds(Repo), { imports: [OtherModule] })))
      .toMatchInlineSnapshot(`
      "(missing-key) Pages.page needs Repo, which is in DataModule, a module that is not imported here.
      Chain: Shop.page → Pages.page
      Fix: Add DataModule to the imports of AppModule."
    `);
  });

  it('may be in the module that imports the host', async () => {
    @Module({ providers: shopThatNeeds(Repo).providers })
    class ShopModule {}
    expect(await problemsOf(createApp({ imports: [ShopModule], providers: [Repo] })))
      .toMatchInlineSnapshot(`
      "(missing-key) Pages.page needs Repo, which is in AppModule, and ShopModule cannot see the providers of a module that imports it.
      Chain: Shop.page → Pages.page
      Fix: Move Repo to a module that exports it, and put that in the imports of ShopModule."
    `);
  });

  it('may be private to a boot graph', async () => {
    expect(await problemsOf(build(shopThatNeeds(RATE), {}, { providers: [PrivateRate] })))
      .toMatchInlineSnapshot(`
      "(missing-key) Pages.page needs rate, which is private to the boot graph of PrivateRate.rate.
      Chain: Shop.page → Pages.page
      Fix: Add @Exposed() to PrivateRate.rate."
    `);
  });

  it('may be exposed to another module, and is found once the remedy is followed', async () => {
    const attempt = (exports: [typeof EventualModule] | []) => {
      @Module({ imports: [EventualModule.forFeature({ providers: [ExposedRate] })], exports })
      class RatesModule {}
      return build(shopThatNeeds(RATE), { imports: [RatesModule] });
    };
    expect(await problemsOf(attempt([]))).toMatchInlineSnapshot(`
      "(missing-key) Pages.page needs rate, which ExposedRate.rate exposes only to RatesModule.
      Chain: Shop.page → Pages.page
      Fix: Put EventualModule in the exports of RatesModule, and have RatesModule in the imports of AppModule."
    `);
    await expect(attempt([EventualModule])).resolves.toBeDefined();
  });

  it('may be made by a producer module that the component does not list', async () => {
    @ProducerModule()
    class Rates {
      @Produces(RATE) rate() {
        return 1;
      }
    }
    expect(await problemsOf(build(shopThatNeeds(RATE), { providers: [Rates] })))
      .toMatchInlineSnapshot(`
      "(missing-key) Pages.page needs rate, which Rates.rate makes, in a producer module that Shop does not have.
      Chain: Shop.page → Pages.page
      Fix: Add Rates to the modules of Shop."
    `);
  });

  it('may be a subcomponent that it does not list, or a component that is not provided', async () => {
    class Line extends ProductionSubcomponent({}) {}
    class Search extends ProductionComponent({}) {}
    class Shop extends ProductionComponent({ entryPoints: { line: Line, search: Search } }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(missing-key) Shop.line needs Line, which is not among the subcomponents of Shop.
      Fix: Add Line to its subcomponents.

      (missing-key) Shop.search needs Search, but nothing binds it.
      Fix: Put ...Search.providers in the providers of AppModule."
    `);
  });

  it('may be private to a dependency', async () => {
    class Account extends ProductionComponent({ bindings: [bind(RATE).toValue(1)] }) {}
    const Shop = shopThatNeeds(RATE, { dependencies: { account: Account } });
    expect(await problemsOf(build(Shop, { providers: Account.providers }))).toMatchInlineSnapshot(`
      "(missing-key) Pages.page needs rate, which is private to the dependency Account.
      Chain: Shop.page → Pages.page
      Fix: Add rate, as it is, to the entryPoints of Account."
    `);
  });

  it('has to be a Nest provider when it is asked for scoped', async () => {
    class Shop extends ProductionComponent({
      inputs: { rate: RATE },
      entryPoints: { repo: scoped(Repo), rate: scoped(RATE), price: optional(scoped(PRICE)) },
    }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(missing-key) Shop.repo needs scoped(Repo), but Repo is not a provider of AppModule.
      Fix: Add Repo to the providers of AppModule, or import a module that exports it.

      (missing-key) Shop.rate needs scoped(rate), but that is for Nest providers, and the input "rate" of Shop binds rate.
      Fix: Ask for rate as it is: each run has its own."
    `);
  });
});
