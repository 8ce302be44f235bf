import { each, from, input, producer } from 'nestjs-eventual';
import { price, promotion } from '../pricing/price.producers.js';
import { rate } from '../pricing/rate.producers.js';
import { CatalogRepository } from './catalog.repository.js';
import { type Card, type Listing, searchSchema, summarize } from './listing.js';
import { product, sku, stock } from './product.producers.js';

const search = input('search', from.query(searchSchema));

const matches = producer(
  'matches',
  { catalog: CatalogRepository, search },
  ({ catalog, search: { q, page, pageSize } }) =>
    catalog.search(q.match(/\S+/g) ?? [], { limit: pageSize, offset: (page - 1) * pageSize }),
);

const skus = producer('skus', { matches }, ({ matches }) => matches.skus);

/** Written for one product. The product page starts from it too. */
export const card = producer(
  'card',
  { product, rate, price, promotion, stock },
  ({ product, rate, ...offer }): Card => ({ ...summarize(product, rate), ...offer }),
);

/** What depends on `sku` is made for each item, in batches. The rate does not, and is made once. */
export const listing = producer(
  'listing',
  { items: each(skus, sku, card), search, matches },
  ({ items, search: { page, pageSize }, matches: { total } }): Listing => {
    return { items, page, pageSize, total };
  },
);
