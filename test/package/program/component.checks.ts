import assert from 'node:assert/strict';
import { Inject, Injectable, Optional, Scope } from '@nestjs/common';
import { bind, EventualWiringError, ProducerModule, Produces } from 'nestjs-eventual';
import { each, from, input, producer } from 'nestjs-eventual';
import { ProductionComponent, ProductionSubcomponent, scoped, token } from 'nestjs-eventual';
import { createContext, rejectionOf, withContext, type Checks } from './harness.js';
import { BANNER, Database, ProductPage, shop, SKU } from './shop.js';

export const componentChecks: Checks = {
  async 'gives undefined for an optional key that nothing provides'() {
    await withContext(shop(), async (app) => {
      const page = await app.get(ProductPage).produce('page', { sku: 'cup' });
      assert.equal(page.text, 'cup from main');
      assert.equal(await page.closed.promise, 'succeeded');
    });
  },

  async 'makes a producer for each element of a list'() {
    const skus = input('skus', from.caller<string[]>());
    const sku = input('sku', from.caller<string>());
    const card = producer('card', { db: Database, sku }, (parts) => parts);
    class Cards extends ProductionComponent({ entryPoints: { cards: each(skus, sku, card) } }) {}
    await withContext(shop({ providers: Cards.providers }), async (app) => {
      const db = app.get(Database);
      assert.deepEqual(await app.get(Cards).produce('cards', { skus: ['cup', 'pot'] }), [
        { db, sku: 'cup' },
        { db, sku: 'pot' },
      ]);
    });
  },

  async 'fills an optional key that Nest provides'() {
    await withContext(shop({ providers: [{ provide: BANNER, useValue: 'Sale' }] }), async (app) => {
      const page = await app.get(ProductPage).produce('page', { sku: 'cup' });
      assert.equal(page.text, 'Sale: cup from main');
    });
  },

  async 'can be used by a factory while the application starts'() {
    const featured = {
      provide: 'FEATURED',
      inject: [ProductPage],
      useFactory: (pages: ProductPage) => pages.produce('title', { sku: 'pot' }),
    };
    await withContext(shop({ providers: [featured] }), (app) =>
      assert.equal(app.get('FEATURED'), 'pot from main'),
    );
  },

  async "builds a class in each run from Nest's decorators, in a child too"() {
    class Label {
      @Inject(Database) readonly database!: Database;
      constructor(
        @Inject(SKU) readonly sku: string,
        @Optional() @Inject(BANNER) readonly banner?: string,
      ) {}
    }
    class Line extends ProductionSubcomponent({
      inputs: { sku: SKU },
      bindings: [Label],
      entryPoints: { label: Label },
    }) {}
    class Order extends ProductionComponent({ subcomponents: [Line] }) {}

    await withContext(shop({ providers: Order.providers }), async (app) => {
      const run = app.get(Order).start();
      const { sku, banner, database } = await run.child(Line).produce('label', { sku: 'cup' });
      assert.deepEqual([sku, banner, database.url], ['cup', undefined, 'main']);
      await run.close();
    });
  },

  async 'does not pass @Optional() down to a subclass with a constructor of its own'() {
    class Base {
      constructor(@Optional() @Inject(BANNER) readonly banner?: string) {}
    }
    class Strict extends Base {
      constructor(@Inject(BANNER) banner: string) {
        super(banner);
      }
    }
    class Banners extends ProductionComponent({
      bindings: [bind(Base).toClass(Strict)],
      entryPoints: { banner: Base },
    }) {}
    const error = await rejectionOf(createContext(shop({ providers: Banners.providers })));
    assert.ok(error instanceof EventualWiringError);
    assert.deepEqual(
      error.problems.map(({ kind, key }) => [kind, key]),
      [['missing-key', 'banner']],
    );
  },

  async 'resolves scoped() in a context of its own for each run outside a request'() {
    let made = 0;
    @Injectable({ scope: Scope.REQUEST })
    class Ticket {
      readonly number = ++made;
    }
    const NUMBER = token<number>('number');
    @ProducerModule()
    class Numbers {
      @Produces(NUMBER, [scoped(Ticket)])
      number(ticket: Ticket) {
        return ticket.number;
      }
    }
    class Desk extends ProductionComponent({ modules: [Numbers], entryPoints: { next: NUMBER } }) {}

    await withContext(shop({ providers: [Ticket, ...Desk.providers] }), async (app) => {
      const desk = app.get(Desk);
      assert.deepEqual([await desk.produce('next'), await desk.produce('next')], [1, 2]);
    });
  },
};
