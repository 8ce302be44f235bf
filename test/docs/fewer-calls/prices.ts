import { batched, ProducerModule, Produces, token } from 'nestjs-eventual';
import { Database } from './services.js';

export const SKU = token<string>('sku');
export const PRICE = token<number>('price');

@ProducerModule()
export class PriceProducers {
  @Produces(PRICE, [Database, batched(SKU)], { timeout: 1000, batch: { shared: true } })
  async prices(db: Database, skus: readonly string[]) {
    return new Map((await db.products(skus)).map((row) => [row.sku, row.price]));
  }
}
