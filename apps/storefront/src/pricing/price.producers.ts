import { batched, from, input, producer } from 'nestjs-eventual';
import { CatalogRepository } from '../catalog/catalog.repository.js';
import { product, sku } from '../catalog/product.producers.js';
import { countrySchema } from './country.js';
import { rate } from './rate.producers.js';

export const country = input('country', from.query('country', countrySchema.prefault('US')));

/** The country is a plain need, so each country has a batch of its own. */
export const promotion = producer(
  'promotion',
  { catalog: CatalogRepository, skus: batched(sku), country },
  ({ catalog, skus, country }) => catalog.bestPromotions(skus, country),
  { batch: { shared: true, missing: () => null } },
);

/** The list, the page and each order line ask for this, so what is shown is what is charged. */
export const price = producer(
  'price',
  { product, promotion, rate },
  ({ product, promotion, rate }) => {
    const discount = Math.round((product.usCents * (promotion?.percentOff ?? 0)) / 100);
    return rate.convert(product.usCents - discount);
  },
);
