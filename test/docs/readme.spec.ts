import { expect, it, jest } from '@jest/globals';
import { Controller, Get, Injectable, Module } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import {
  EventualModule,
  Eventually,
  Exposed,
  from,
  Produced,
  ProducerModule,
  Produces,
  ProductionComponent,
  token,
} from 'nestjs-eventual';
import { serve } from './serve.fixture.js';
import { calls, Database, KETTLE, Page, Product } from './shop.fixture.js';
import { ReviewsApi, type Review } from './shop.fixture.js';

// #region boot
@Injectable()
class Infrastructure {
  @Exposed() // any Nest provider can now inject the connected Database
  @Eventually.Provides(Database, { retry: { attempts: 5 }, dispose: (db) => db.close() })
  database(config: ConfigService) {
    return Database.connect(config.getOrThrow('DATABASE_URL'));
  }
}
// #endregion

// #region request
const SKU = token<string>('sku');
const REVIEWS = token<Review[]>('reviews');

@ProducerModule()
class PageProducers {
  @Produces(Product, [Database, SKU])
  product(db: Database, sku: string) {
    return db.product(sku);
  }

  @Produces(REVIEWS, [ReviewsApi, SKU, AbortSignal], { timeout: 150, fallback: () => [] })
  reviews(api: ReviewsApi, sku: string, signal: AbortSignal) {
    return api.list(sku, signal); // runs beside product(), and is aborted if the client leaves
  }

  @Produces(Page, [Product, REVIEWS])
  page(product: Product, reviews: Review[]) {
    return new Page(product, reviews);
  }
}

class ProductPage extends ProductionComponent({
  modules: [PageProducers],
  inputs: { sku: SKU },
  request: { sku: from.param('sku') },
  entryPoints: { page: Page },
}) {}

@Controller('products')
class ProductsController {
  @Get(':sku')
  show(@Produced(ProductPage, 'page') page: Page) {
    return page;
  }
}

@Module({
  imports: [EventualModule.forRoot({ imports: [ConfigModule], providers: [Infrastructure] })],
  controllers: [ProductsController],
  providers: [ReviewsApi, ...ProductPage.providers],
})
class AppModule {}
// #endregion

it('serves a page from the database that the boot opened, and closes it at shutdown', async () => {
  const { app, http } = await serve(AppModule);
  const { body } = await http.get('/products/kettle');
  await app.close();

  expect(body).toEqual({ product: { ...KETTLE }, reviews: [{ stars: 5 }] });
  expect(calls).toEqual(['connect postgres://shop', 'product kettle', 'close postgres://shop']);
});

it('serves the page without reviews when they are down', async () => {
  const { app, http } = await serve(AppModule);
  jest.spyOn(app.get(ReviewsApi), 'list').mockRejectedValue(new Error('down'));

  expect((await http.get('/products/kettle')).body.reviews).toEqual([]);
});
