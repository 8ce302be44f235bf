import { ProducerModule, Produces, token } from 'nestjs-eventual';
import { CatalogRepository } from '../catalog/catalog.repository.js';
import { PRODUCT, type Product, type Promotion, SKU } from '../catalog/product.js';
import { ExchangeRate, type Money } from './money.js';

export const COUNTRY = token<string>('country');
export const PROMOTION = token<Promotion | null>('promotion');
export const PRICE = token<Money>('price');

/** The product page and each order line include this, so what is shown is what is charged. */
@ProducerModule()
export class PriceProducers {
  constructor(private readonly catalog: CatalogRepository) {}

  @Produces(PROMOTION, [SKU, COUNTRY])
  promotion(sku: string, country: string): Promise<Promotion | null> {
    return this.catalog.bestPromotion(sku, country);
  }

  @Produces(PRICE, [PRODUCT, PROMOTION, ExchangeRate])
  price(product: Product, promotion: Promotion | null, rate: ExchangeRate): Money {
    const discount = Math.round((product.usCents * (promotion?.percentOff ?? 0)) / 100);
    return rate.convert(product.usCents - discount);
  }
}
