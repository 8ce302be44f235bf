import { lazy, producer } from 'nestjs-eventual';
import { rate } from '../pricing/rate.producers.js';
import { Upstreams } from '../upstreams/upstreams.js';
import { CatalogRepository } from './catalog.repository.js';
import { summarize } from './listing.js';
import { card } from './listing.producers.js';
import type { Page } from './page.js';
import { product, stock } from './product.producers.js';
import { SHIPPING } from './shipping.producers.js';

/** Null and not an empty list, which would claim that nobody has reviewed it. */
const reviews = producer(
  'reviews',
  { upstreams: Upstreams, product, signal: AbortSignal },
  ({ upstreams, product, signal }) => upstreams.reviews(product.sku, signal),
  { timeout: 1000, fallback: () => null },
);

const similar = producer(
  'similar',
  { catalog: CatalogRepository, product },
  ({ catalog, product }) => catalog.alternativesInStock(product),
);

/** The need is lazy, so a product that is in stock costs no query. */
const alternatives = producer(
  'alternatives',
  { stock, findSimilar: lazy(similar) },
  ({ stock, findSimilar }) => (stock > 0 ? [] : findSimilar()),
);

/** Each producer says what it needs. What runs when, and side by side with what, follows from that. */
export const page = producer(
  'page',
  { card, product, reviews, shipping: SHIPPING, alternatives, rate },
  ({ card, product, reviews, shipping, alternatives, rate }): Page => ({
    ...card,
    description: product.description,
    reviews,
    shipping,
    alternatives: alternatives.map((alternative) => summarize(alternative, rate)),
  }),
);
