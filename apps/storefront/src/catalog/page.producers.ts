import { NotFoundException } from '@nestjs/common';
import { type Lazy, lazy, ProducerModule, Produces, token } from 'nestjs-eventual';
import { ExchangeRate, type Money } from '../pricing/money.js';
import { PRICE, PriceProducers, PROMOTION } from '../pricing/price.producers.js';
import { RateProducers } from '../pricing/rate.producers.js';
import { type Review, Upstreams } from '../upstreams/upstreams.js';
import { CatalogRepository } from './catalog.repository.js';
import { summarize } from './listing.js';
import type { Page, ShippingOption } from './page.js';
import { PRODUCT, type Product, type Promotion, SKU } from './product.js';
import { SHIPPING, ShippingProducers } from './shipping.producers.js';

export const PAGE = token<Page>('page');
const STOCK = token<number>('stock');
const REVIEWS = token<Review[] | null>('reviews');
const ALTERNATIVES = token<Product[]>('alternatives');
const AVAILABILITY = token<Availability>('availability');

interface Availability {
  stock: number;
  alternatives: Product[];
}

/** Each method says what it needs. What runs when, and side by side with what, follows from that. */
@ProducerModule({ includes: [RateProducers, PriceProducers, ShippingProducers] })
export class PageProducers {
  constructor(
    private readonly catalog: CatalogRepository,
    private readonly upstreams: Upstreams,
  ) {}

  @Produces(PRODUCT, [SKU])
  async product(sku: string): Promise<Product> {
    const product = await this.catalog.find(sku);
    if (!product) throw new NotFoundException(`No product has the SKU ${sku}`);
    return product;
  }

  @Produces(STOCK, [SKU])
  stock(sku: string): Promise<number> {
    return this.catalog.available(sku);
  }

  /** Null and not an empty list, which would claim that nobody has reviewed it. */
  @Produces(REVIEWS, [PRODUCT, AbortSignal], { timeout: 1000, fallback: () => null })
  reviews({ sku }: Product, signal: AbortSignal): Promise<Review[]> {
    return this.upstreams.reviews(sku, signal);
  }

  @Produces(ALTERNATIVES, [PRODUCT])
  alternatives(product: Product): Promise<Product[]> {
    return this.catalog.alternativesInStock(product);
  }

  @Produces(AVAILABILITY, [STOCK, lazy(ALTERNATIVES)])
  async availability(stock: number, alternatives: Lazy<Product[]>): Promise<Availability> {
    return { stock, alternatives: stock > 0 ? [] : await alternatives() };
  }

  @Produces(PAGE, [PRODUCT, ExchangeRate, PRICE, PROMOTION, AVAILABILITY, REVIEWS, SHIPPING])
  page(
    product: Product,
    rate: ExchangeRate,
    price: Money,
    promotion: Promotion | null,
    { stock, alternatives }: Availability,
    reviews: Review[] | null,
    shipping: ShippingOption[],
  ): Page {
    return {
      ...summarize(product, rate),
      description: product.description,
      price,
      promotion,
      stock,
      reviews,
      shipping,
      alternatives: alternatives.map((alternative) => summarize(alternative, rate)),
    };
  }
}
