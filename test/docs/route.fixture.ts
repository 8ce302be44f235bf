import { Controller, Get } from '@nestjs/common';
import { from, input, Produced, producer, ProductionComponent } from 'nestjs-eventual';
import type { ValueOf } from 'nestjs-eventual';
import { Database, ReviewsApi } from './shop.fixture.js';

// #region route
const sku = input('sku', from.param('sku'));
const product = producer('product', { db: Database, sku }, ({ db, sku }) => db.product(sku));
const reviews = producer(
  'reviews',
  { api: ReviewsApi, sku, signal: AbortSignal },
  ({ api, sku, signal }) => api.list(sku, signal), // runs beside product
  { timeout: 150, fallback: () => [] },
);
const page = producer('page', { product, reviews }, (parts) => parts);
class ProductPage extends ProductionComponent({ entryPoints: { page } }) {}

@Controller('products')
class ProductsController {
  @Get(':sku')
  show(@Produced(ProductPage, 'page') body: ValueOf<typeof page>) {
    return body;
  }
}
// #endregion

// #region route
export { page, product, ProductPage, ProductsController, reviews, sku };
// #endregion
