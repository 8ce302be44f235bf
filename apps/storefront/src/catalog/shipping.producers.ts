import { intoMap, mapToken, ProducerModule, Produces, settledEach, token } from 'nestjs-eventual';
import type { ExchangeRate } from '../pricing/money.js';
import { country } from '../pricing/price.producers.js';
import { rate } from '../pricing/rate.producers.js';
import { type Carrier, type Parcel, type Quote, Upstreams } from '../upstreams/upstreams.js';
import type { ShippingOption } from './page.js';
import type { Product } from './product.js';
import { product } from './product.producers.js';

export const SHIPPING = token<ShippingOption[]>('shipping');
const PARCEL = token<Parcel>('parcel');
const QUOTES = mapToken<Carrier, Quote>('quotes');

/** A quote is only a read, so a carrier that is slow to answer is asked a second time. */
const QUOTING = { timeout: 1000, hedge: { after: 150 } };

/** A class, as only methods can add to a map. They need producers like any other key. */
@ProducerModule()
export class ShippingProducers {
  constructor(private readonly upstreams: Upstreams) {}

  @Produces(PARCEL, [product, country])
  parcel({ grams }: Product, country: string): Parcel {
    return { country, grams };
  }

  @Produces(intoMap(QUOTES, 'post'), [PARCEL, AbortSignal], QUOTING)
  post(parcel: Parcel, signal: AbortSignal): Promise<Quote> {
    return this.upstreams.quote('post', parcel, signal);
  }

  @Produces(intoMap(QUOTES, 'courier'), [PARCEL, AbortSignal], QUOTING)
  courier(parcel: Parcel, signal: AbortSignal): Promise<Quote> {
    return this.upstreams.quote('courier', parcel, signal);
  }

  @Produces(intoMap(QUOTES, 'freight'), [PARCEL, AbortSignal], QUOTING)
  freight(parcel: Parcel, signal: AbortSignal): Promise<Quote> {
    return this.upstreams.quote('freight', parcel, signal);
  }

  /** Each quote is settled on its own, so one carrier being down leaves the others. */
  @Produces(SHIPPING, [settledEach(QUOTES), rate])
  shipping(
    quotes: ReadonlyMap<Carrier, PromiseSettledResult<Quote>>,
    rate: ExchangeRate,
  ): ShippingOption[] {
    return [...quotes].map(([carrier, quote]) =>
      quote.status === 'fulfilled'
        ? {
            carrier,
            available: true,
            price: rate.convert(quote.value.cents),
            days: quote.value.days,
          }
        : { carrier, available: false },
    );
  }
}
