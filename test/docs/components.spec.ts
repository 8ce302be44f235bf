import { expect, it, jest } from '@jest/globals';
import { Controller, Get, Injectable, Module, Param, ParseIntPipe } from '@nestjs/common';
import { UseGuards, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { EventualModule, Produced, ProductionRun, type Run } from 'nestjs-eventual';
import { ProductPage } from './product-page.fixture.js';
import { serve } from './serve.fixture.js';
import { calls, Database, KETTLE, Page, Product, ReviewsApi } from './shop.fixture.js';

// #region controller
@Injectable()
class InStockGuard implements CanActivate {
  constructor(private readonly pages: ProductPage) {}

  async canActivate(context: ExecutionContext) {
    const product = await this.pages.forContext(context).get('product');
    return product.inStock;
  }
}

@Controller('products/:sku')
class ProductsController {
  @Get()
  @UseGuards(InStockGuard)
  show(@Produced(ProductPage, 'page') page: Page) {
    return page;
  }

  @Get('price')
  async price(@ProductionRun(ProductPage) run: Run<{ product: Product }>) {
    const { price } = await run.get('product'); // reviews are never fetched
    return { price };
  }
}
// #endregion

@Controller('products/:sku')
class RacingController {
  @Get('reviews/:index')
  review(@Param('index', ParseIntPipe) index: number, @Produced(ProductPage, 'page') page: Page) {
    return page.reviews[index];
  }
}

// #region module
@Module({
  providers: [Database, ReviewsApi, ...ProductPage.providers],
  exports: [ProductPage],
})
class CatalogModule {}
// #endregion

@Module({
  imports: [EventualModule.forRoot(), CatalogModule],
  controllers: [ProductsController, RacingController],
})
class AppModule {}

it('runs a component by hand', async () => {
  // #region produce
  function kettlePage(pages: ProductPage, signal?: AbortSignal) {
    return pages.produce('page', { sku: 'kettle' }, { signal });
  }
  // #endregion
  const pages = (await serve(AppModule)).app.get(ProductPage);

  expect(await kettlePage(pages)).toEqual(new Page(KETTLE, [{ stars: 5 }]));
  await expect(kettlePage(pages, AbortSignal.abort())).rejects.toMatchObject({
    code: 'EVENTUAL_CANCELLED',
  });
});

it('shares values between the entry points of one run', async () => {
  // #region start
  async function productAndPage(pages: ProductPage) {
    await using run = pages.start({ sku: 'kettle' }); // or run.close() in a finally block
    const product = await run.get('product');
    const page = await run.get('page'); // the product is not looked up again
    return { product, page };
  }
  // #endregion
  const { product, page } = await productAndPage((await serve(AppModule)).app.get(ProductPage));

  expect(page.product).toBe(product);
  expect(calls).toEqual(['product kettle']);
});

it('looks the product up once for the guard and the handler', async () => {
  const { http } = await serve(AppModule);

  expect((await http.get('/products/kettle')).body.reviews).toEqual([{ stars: 5 }]);
  expect(calls).toEqual(['product kettle']);
});

it('runs only what a refusing guard or a handler asks for', async () => {
  const { app, http } = await serve(AppModule);
  const list = jest.spyOn(app.get(ReviewsApi), 'list');

  expect((await http.get('/products/toaster')).status).toBe(403);
  expect((await http.get('/products/kettle/price')).body).toEqual({ price: 4000 });
  expect(list).not.toHaveBeenCalled();
});

it('runs nothing for an invalid input, but does not wait for the pipe of another parameter', async () => {
  const { http } = await serve(AppModule);

  const refused = await http.get(`/products/${'k'.repeat(33)}`);
  expect([refused.status, refused.body.message]).toEqual([400, [expect.stringMatching(/^sku: /)]]);
  expect(calls).toEqual([]);

  expect((await http.get('/products/kettle/reviews/first')).status).toBe(400);
  expect(calls).toEqual(['product kettle']);
});
