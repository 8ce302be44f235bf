import { from, input, producer } from 'nestjs-eventual';
import { Upstreams } from '../upstreams/upstreams.js';
import { currencySchema, ExchangeRate } from './money.js';

export const currency = input('currency', from.query('currency', currencySchema.prefault('USD')));

/** All requests share one rate for each currency. No fallback: an error beats a made-up price. */
export const rate = producer(
  'rate',
  { upstreams: Upstreams, currency, signal: AbortSignal },
  async ({ upstreams, currency, signal }) =>
    new ExchangeRate(currency, currency === 'USD' ? 1 : await upstreams.rate(currency, signal)),
  { timeout: 1000, retry: { attempts: 2, delay: 50 }, cache: { ttl: 10_000 } },
);
