import { NotFoundException } from '@nestjs/common';
import { batched, from, input, producer } from 'nestjs-eventual';
import { CatalogRepository } from './catalog.repository.js';
import { skuSchema } from './product.js';

export const sku = input('sku', from.param('sku', skuSchema));

/**
 * To those who need it, this is one product. The function gets the SKUs of all who are waiting:
 * the items of a list and, as the batch is `shared`, other requests that ask at the same moment.
 */
export const product = producer(
  'product',
  { catalog: CatalogRepository, skus: batched(sku) },
  ({ catalog, skus }) => catalog.find(skus),
  {
    batch: {
      shared: true,
      missing(sku) {
        throw new NotFoundException(`No product has the SKU ${sku}`);
      },
    },
  },
);

/** For showing only. A sale reads the stock again, under a lock. */
export const stock = producer(
  'stock',
  { catalog: CatalogRepository, skus: batched(sku) },
  ({ catalog, skus }) => catalog.available(skus),
  { batch: { shared: true, missing: () => 0 } },
);
