import { UnprocessableEntityException } from '@nestjs/common';
import { batched, each, ProducerModule, Produces, token } from 'nestjs-eventual';
import { CatalogRepository } from '../catalog/catalog.repository.js';
import type { Product } from '../catalog/product.js';
import { product, sku } from '../catalog/product.producers.js';
import type { Customer } from '../customers/customer.js';
import { CUSTOMER } from '../customers/customer.producers.js';
import type { Currency, Money } from '../pricing/money.js';
import { country, price } from '../pricing/price.producers.js';
import { currency } from '../pricing/rate.producers.js';
import { BASKET, type Basket, type Item, type Line } from './order.js';

const ITEMS = token<Item[]>('items');
const ITEM = token<Item>('item');
const LINE = token<Line>('line');

/** A priced line for each item of the basket. */
export const LINES = each(ITEMS, ITEM, LINE);

/**
 * Prices an order with the catalogue's own `price`. A component's methods come before what an input
 * or a producer would do by itself, so here `sku`, `currency` and `country` are not read from a URL.
 */
@ProducerModule()
export class LineProducers {
  constructor(private readonly catalog: CatalogRepository) {}

  @Produces(currency, [BASKET])
  currency(basket: Basket): Currency {
    return basket.currency;
  }

  @Produces(country, [CUSTOMER])
  country(customer: Customer): string {
    return customer.country;
  }

  @Produces(ITEMS, [BASKET])
  items(basket: Basket): Item[] {
    return basket.lines;
  }

  @Produces(sku, [ITEM])
  sku(item: Item): string {
    return item.sku;
  }

  /** An unknown SKU is a 404 in a URL, but a 422 in an order. */
  @Produces(product, [batched(sku)], { batch: { shared: true, missing: refuseSku } })
  products(skus: readonly string[]): Promise<Map<string, Product>> {
    return this.catalog.find(skus);
  }

  @Produces(LINE, [ITEM, product, price])
  line({ quantity }: Item, { sku, name }: Product, unitPrice: Money): Line {
    return { sku, name, quantity, unitPrice };
  }
}

function refuseSku(sku: string): never {
  throw new UnprocessableEntityException(`No product has the SKU ${sku}`);
}
