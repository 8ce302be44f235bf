import { from, ProducerModule, Produces, ProductionComponent, token } from 'nestjs-eventual';
import { z } from 'zod';
import { Database, Page, Product, ReviewsApi, type Review } from './shop.fixture.js';

// #region component
export const SKU = token<string>('sku');
export const REVIEWS = token<Review[]>('reviews');

@ProducerModule()
export class PageProducers {
  constructor(private readonly db: Database) {} // a singleton that Nest builds

  @Produces(Product, [SKU])
  product(sku: string) {
    return this.db.product(sku);
  }

  @Produces(REVIEWS, [ReviewsApi, SKU, AbortSignal])
  reviews(api: ReviewsApi, sku: string, signal: AbortSignal) {
    return api.list(sku, signal);
  }

  @Produces(Page, [Product, REVIEWS])
  page(product: Product, reviews: Review[]) {
    return new Page(product, reviews);
  }
}

export class ProductPage extends ProductionComponent({
  modules: [PageProducers],
  inputs: { sku: SKU },
  request: { sku: from.param('sku', z.string().max(32)) },
  entryPoints: { page: Page, product: Product },
  timeout: 2000,
}) {}
// #endregion
