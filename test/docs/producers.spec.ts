import { expect, it, jest } from '@jest/globals';
import { Module } from '@nestjs/common';
import { each, EventualModule, from, input, producer, ProductionComponent } from 'nestjs-eventual';
import { settled } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { z } from 'zod';
import { createApp } from '../../libs/eventual/test-support/harness.fixture.js';
import { page, product, ProductPage, ProductsController, reviews, sku } from './route.fixture.js';
import { serve } from './serve.fixture.js';
import { calls, Database, KETTLE, ReviewsApi, TOASTER } from './shop.fixture.js';

// #region module
@Module({
  imports: [EventualModule.forRoot({ onDisconnect: 'cancel-reads' })],
  controllers: [ProductsController],
  providers: [Database, ReviewsApi, ...ProductPage.providers],
})
class AppModule {}
// #endregion

it('serves the route, and without reviews when they are down', async () => {
  const { app, http } = await serve(AppModule);
  const { body } = await http.get('/products/kettle');
  jest.spyOn(app.get(ReviewsApi), 'list').mockRejectedValue(new Error('down'));

  expect(body).toEqual({ product: { ...KETTLE }, reviews: [{ stars: 5 }] });
  expect((await http.get('/products/kettle')).body.reviews).toEqual([]);
});

it('takes only the inputs that an entry point reaches', async () => {
  // #region inputs
  const quantity = input('quantity', from.query('quantity', z.coerce.number().int().positive()));
  const coupon = input('coupon', from.query('coupon'), { optional: true });
  const total = producer(
    'total',
    { product, quantity, coupon },
    ({ product, quantity, coupon }) => product.price * quantity * (coupon === 'HALF' ? 0.5 : 1),
  );
  class Quotes extends ProductionComponent({ entryPoints: { product, total } }) {}
  // #endregion

  // #region produce
  async function twoKettles(quotes: Quotes) {
    const kettle = await quotes.produce('product', { sku: 'kettle' });
    const price = await quotes.produce('total', { sku: 'kettle', quantity: 2 });
    return { kettle, price };
  }
  // #endregion
  const app = await createApp({ providers: [Database, ...Quotes.providers] });

  expect(await twoKettles(app.get(Quotes))).toEqual({ kettle: KETTLE, price: 8000 });
});

it('makes a page for each of a list', async () => {
  // #region each
  const skus = input('skus', from.body(z.array(z.string()).max(50)));

  class Catalog extends ProductionComponent({
    entryPoints: {
      pages: each(skus, sku, page),
      products: each(skus, sku, settled(product), { concurrency: 4 }),
    },
  }) {}
  // #endregion
  const catalog = await testComponent(Catalog)
    .replace(Database, new Database())
    .replace(ReviewsApi, new ReviewsApi())
    .compile();

  const pages = await catalog.produce('pages', { skus: ['toaster', 'kettle'] });
  const products = await catalog.produce('products', { skus: ['kettle', 'spoon'] });
  expect(pages.map(({ product }) => product)).toEqual([TOASTER, KETTLE]);
  expect(products.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
});

it('replaces producers in a test', async () => {
  // #region test
  const pages = await testComponent(ProductPage)
    .replace(product, KETTLE)
    .replace(reviews, [])
    .compile();

  expect(await pages.produce('page', { sku: 'kettle' })).toEqual({ product: KETTLE, reviews: [] });
  // #endregion
  expect(calls).toEqual([]);
});
