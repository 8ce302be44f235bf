import { UnprocessableEntityException } from '@nestjs/common';
import { ProducerModule, Produces, ProductionSubcomponent, token } from 'nestjs-eventual';
import { CatalogRepository } from '../catalog/catalog.repository.js';
import { PRODUCT, type Product, SKU } from '../catalog/product.js';
import type { Customer } from '../customers/customer.js';
import { CUSTOMER } from '../customers/customer.producers.js';
import type { Money } from '../pricing/money.js';
import { COUNTRY, PRICE, PriceProducers } from '../pricing/price.producers.js';
import type { Line } from './order.js';

const QUANTITY = token<number>('quantity');
const LINE = token<Line>('line');

@ProducerModule({ includes: [PriceProducers] })
class LineProducers {
  constructor(private readonly catalog: CatalogRepository) {}

  @Produces(PRODUCT, [SKU])
  async product(sku: string): Promise<Product> {
    const product = await this.catalog.find(sku);
    if (!product) throw new UnprocessableEntityException(`No product has the SKU ${sku}`);
    return product;
  }

  @Produces(COUNTRY, [CUSTOMER])
  country(customer: Customer): string {
    return customer.country;
  }

  @Produces(LINE, [PRODUCT, QUANTITY, PRICE])
  line({ sku, name }: Product, quantity: number, unitPrice: Money): Line {
    return { sku, name, quantity, unitPrice };
  }
}

/** Prices one line. The customer and the exchange rate are the parent's, made once for all lines. */
export class OrderLine extends ProductionSubcomponent({
  modules: [LineProducers],
  inputs: { sku: SKU, quantity: QUANTITY },
  entryPoints: { line: LINE },
}) {}
