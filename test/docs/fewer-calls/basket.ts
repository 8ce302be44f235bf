import { NotFoundException } from '@nestjs/common';
import { batched, each, from, input, producer, ProductionComponent } from 'nestjs-eventual';
import { Database } from './services.js';

const skus = input('skus', from.caller<string[]>());
const sku = input('sku', from.caller<string>());

const product = producer(
  'product',
  { db: Database, skus: batched(sku) },
  async ({ db, skus }) => new Map((await db.products(skus)).map((row) => [row.sku, row])),
  {
    batch: {
      missing: (sku) => {
        throw new NotFoundException(`No product ${sku}`);
      },
    },
  },
);

// Whatever needs product still gets one product.
const price = producer('price', { product }, ({ product }) => product.price);

export class Basket extends ProductionComponent({
  entryPoints: { prices: each(skus, sku, price) },
}) {}
