import { expect, it } from '@jest/globals';
import { Inject, Injectable, type Provider } from '@nestjs/common';
import {
  bind,
  InjectMethod,
  InjectNeed,
  intoMap,
  lazy,
  mapToken,
  optional,
  ProducerModule,
  Produces,
  ProductionComponent,
  ProductionSubcomponent,
  settledEach,
  token,
  typed,
  type Lazy,
} from 'nestjs-eventual';
import { createApp } from '../../libs/eventual/test-support/harness.fixture.js';
import { PageProducers, ProductPage, SKU } from './product-page.fixture.js';
import { calls, Database, KETTLE, Product, ReviewsApi } from './shop.fixture.js';

// #region keys
const PRIMARY = token<Database>('primary');
const REPLICA = token<Database>('replica'); // the same type, another key
const REGION = typed<string>('REGION'); // a string or symbol token that Nest already has
// #endregion

const appWith = (...providers: Provider[]) =>
  createApp({ providers: [Database, ReviewsApi, ...providers] });

it('uses keys as Nest tokens', async () => {
  const app = await appWith(
    { provide: PRIMARY, useValue: new Database('a') },
    { provide: REPLICA, useValue: new Database('b') },
    { provide: 'REGION', useValue: 'eu' },
  );

  expect([app.get(PRIMARY).url, app.get(REPLICA).url, app.get(REGION)]).toEqual(['a', 'b', 'eu']);
});

// #region lazy
const SIMILAR = token<Product[]>('similar');
const OFFER = token<Product[]>('offer');

@ProducerModule({ includes: [PageProducers] })
class OfferProducers {
  @Produces(SIMILAR, [Database, Product])
  similar(db: Database, product: Product) {
    return db.similarTo(product);
  }

  @Produces(OFFER, [Product, lazy(SIMILAR)])
  async offer(product: Product, similar: Lazy<Product[]>) {
    return product.inStock ? [product] : similar();
  }
}
// #endregion

it('runs a lazy branch only when it is called', async () => {
  class Offer extends ProductionComponent({
    modules: [OfferProducers],
    inputs: { sku: SKU },
    entryPoints: { offer: OFFER },
  }) {}
  const offers = (await appWith(...Offer.providers)).get(Offer);

  expect(await offers.produce('offer', { sku: 'kettle' })).toEqual([KETTLE]);
  expect(await offers.produce('offer', { sku: 'toaster' })).toEqual([KETTLE]);
  expect(calls).toEqual(['product kettle', 'product toaster', 'similar to toaster']);
});

// #region collections
const post = { quote: async (_product: Product) => 490 };
const courier = { quote: (_product: Product) => Promise.reject<number>(new Error('down')) };

const QUOTES = mapToken<string, number>('quotes');
const CARRIERS = token<string[]>('available carriers');

@ProducerModule()
class ShippingProducers {
  @Produces(intoMap(QUOTES, 'post'), [Product])
  byPost(product: Product) {
    return post.quote(product);
  }

  @Produces(intoMap(QUOTES, 'courier'), [Product])
  byCourier(product: Product) {
    return courier.quote(product);
  }

  @Produces(CARRIERS, [settledEach(QUOTES)]) // one carrier down leaves the others
  carriers(quotes: ReadonlyMap<string, PromiseSettledResult<number>>) {
    return [...quotes].filter(([, { status }]) => status === 'fulfilled').map(([name]) => name);
  }
}
// #endregion

it('keeps the carriers that answer', async () => {
  class Shipping extends ProductionComponent({
    modules: [ShippingProducers],
    inputs: { product: Product },
    entryPoints: { carriers: CARRIERS },
  }) {}
  const shipping = (await appWith(...Shipping.providers)).get(Shipping);

  expect(await shipping.produce('carriers', { product: KETTLE })).toEqual(['post']);
});

// #region bind
const VAT = token<number>('vat');

abstract class Pricing {
  abstract price(): number;
}

@Injectable()
class RetailPricing implements Pricing {
  constructor(
    private readonly product: Product, // this run's
    @Inject(VAT) private readonly vat: number,
  ) {}

  price() {
    return Math.round(this.product.price * (1 + this.vat));
  }
}

class Quote extends ProductionComponent({
  modules: [PageProducers],
  inputs: { sku: SKU },
  bindings: [bind(Pricing).toClass(RetailPricing), bind(VAT).toValue(0.2)],
  entryPoints: { pricing: Pricing },
}) {}
// #endregion

it('builds a bound class in each run', async () => {
  const quotes = (await appWith(...Quote.providers)).get(Quote);

  expect((await quotes.produce('pricing', { sku: 'kettle' })).price()).toBe(4800);
  expect((await quotes.produce('pricing', { sku: 'toaster' })).price()).toBe(3600);
});

// #region need
@Injectable()
class Assistant {
  constructor(
    private readonly product: Product,
    @InjectNeed(lazy(SIMILAR)) private readonly similar: Lazy<Product[]>,
  ) {}

  async suggest() {
    return this.product.inStock ? [] : this.similar();
  }
}
// #endregion

it('gives a bound class a handle', async () => {
  class Advice extends ProductionComponent({
    modules: [OfferProducers],
    inputs: { sku: SKU },
    bindings: [Assistant],
    entryPoints: { assistant: Assistant },
  }) {}
  await using run = (await appWith(...Advice.providers)).get(Advice).start({ sku: 'toaster' });
  const assistant = await run.get('assistant');

  expect(calls).toEqual(['product toaster']);
  expect(await assistant.suggest()).toEqual([KETTLE]);
});

// #region children
const SKUS = token<string[]>('skus');
const COUPON = token<string>('coupon');
const DISCOUNT = token<number>('discount');
const LINE_PRICE = token<number>('line price');
const TOTAL = token<number>('total');

@ProducerModule({ includes: [PageProducers] })
class LineProducers {
  @Produces(LINE_PRICE, [Product, DISCOUNT]) // the line's product, the order's discount
  price(product: Product, discount: number) {
    return Math.round(product.price * (1 - discount));
  }
}

class Line extends ProductionSubcomponent({
  modules: [LineProducers],
  inputs: { sku: SKU },
  entryPoints: { price: LINE_PRICE },
}) {}

@ProducerModule()
class OrderProducers {
  @Produces(DISCOUNT, [Database, optional(COUPON)])
  discount(db: Database, coupon: string | undefined) {
    return db.discount(coupon); // once, however many lines ask
  }

  @Produces(TOTAL, [SKUS, Line])
  async total(skus: string[], line: Line) {
    const prices = await Promise.all(skus.map((sku) => line.produce('price', { sku })));
    return prices.reduce((sum, price) => sum + price, 0);
  }
}

class Order extends ProductionComponent({
  modules: [OrderProducers],
  subcomponents: [Line],
  inputs: { skus: SKUS, coupon: optional(COUPON) },
  entryPoints: { total: TOTAL },
}) {}
// #endregion

it("prices each line in a child that shares the order's discount", async () => {
  const orders = (await appWith(...Order.providers)).get(Order);

  expect(await orders.produce('total', { skus: ['kettle', 'toaster'], coupon: 'HALF' })).toBe(3500);
  expect(calls.toSorted()).toEqual(['discount HALF', 'product kettle', 'product toaster']);
  expect(await orders.produce('total', { skus: ['kettle'] })).toBe(4000);
});

it('takes the entry points of another run as bindings', async () => {
  // #region dependencies
  class Shipping extends ProductionComponent({
    modules: [ShippingProducers], // they need Product, an entry point of ProductPage
    dependencies: { page: ProductPage },
    entryPoints: { carriers: CARRIERS },
  }) {}

  async function productWithCarriers(pages: ProductPage, shipping: Shipping, sku: string) {
    await using page = pages.start({ sku });
    const carriers = await shipping.produce('carriers', { page });
    return { product: await page.get('product'), carriers }; // one look-up serves both
  }
  // #endregion
  const app = await appWith(...ProductPage.providers, ...Shipping.providers);

  expect(await productWithCarriers(app.get(ProductPage), app.get(Shipping), 'kettle')).toEqual({
    product: KETTLE,
    carriers: ['post'],
  });
  expect(calls).toEqual(['product kettle']);
});

it('fills an object that someone else built', async () => {
  // #region members
  class Label {
    @Inject(SKU) sku!: string;
    text = '';

    @InjectMethod([Product])
    describe(product: Product) {
      this.text = `${this.sku}: ${product.price}`;
    }
  }

  class Labelling extends ProductionComponent({
    modules: [PageProducers],
    inputs: { sku: SKU },
    members: [Label],
  }) {}

  async function labelOf(labelling: Labelling, sku: string) {
    await using run = labelling.start({ sku });
    return await run.injectMembers(new Label());
  }
  // #endregion
  const app = await appWith(...Labelling.providers);
  const label = await labelOf(app.get(Labelling), 'kettle');

  expect(label.text).toBe('kettle: 4000');
});
