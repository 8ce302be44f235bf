import { intoMap, mapToken, ProducerModule, Produces, settledEach, token } from 'nestjs-eventual';
import { ExchangeRate } from '../pricing/money.js';
import { COUNTRY } from '../pricing/price.producers.js';
import { type Carrier, type Parcel, type Quote, Upstreams } from '../upstreams/upstreams.js';
import type { ShippingOption } from './page.js';
import { PRODUCT, type Product } from './product.js';

export const SHIPPING = token<ShippingOption[]>('shipping');
const PARCEL = token<Parcel>('parcel');
const QUOTES = mapToken<Carrier, Quote>('quotes');

@ProducerModule()
export class ShippingProducers {
  constructor(private readonly upstreams: Upstreams) {}

  @Produces(PARCEL, [PRODUCT, COUNTRY])
  parcel({ grams }: Product, country: string): Parcel {
    return { country, grams };
  }

  @Produces(intoMap(QUOTES, 'post'), [PARCEL, AbortSignal], { timeout: 1000 })
  post(parcel: Parcel, signal: AbortSignal): Promise<Quote> {
    return this.upstreams.quote('post', parcel, signal);
  }

  @Produces(intoMap(QUOTES, 'courier'), [PARCEL, AbortSignal], { timeout: 1000 })
  courier(parcel: Parcel, signal: AbortSignal): Promise<Quote> {
    return this.upstreams.quote('courier', parcel, signal);
  }

  @Produces(intoMap(QUOTES, 'freight'), [PARCEL, AbortSignal], { timeout: 1000 })
  freight(parcel: Parcel, signal: AbortSignal): Promise<Quote> {
    return this.upstreams.quote('freight', parcel, signal);
  }

  /** Each quote is settled on its own, so one carrier being down leaves the others. */
  @Produces(SHIPPING, [settledEach(QUOTES), ExchangeRate])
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
