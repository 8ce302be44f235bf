import { ProducerModule, Produces, token } from 'nestjs-eventual';
import { Upstreams } from '../upstreams/upstreams.js';
import { type Currency, ExchangeRate } from './money.js';

export const CURRENCY = token<Currency>('currency');

@ProducerModule()
export class RateProducers {
  constructor(private readonly upstreams: Upstreams) {}

  /** No fallback: an error is better than a made-up price. */
  @Produces(ExchangeRate, [CURRENCY, AbortSignal], {
    timeout: 1000,
    retry: { attempts: 2, delay: 50 },
  })
  async rate(currency: Currency, signal: AbortSignal): Promise<ExchangeRate> {
    const perDollar = currency === 'USD' ? 1 : await this.upstreams.rate(currency, signal);
    return new ExchangeRate(currency, perDollar);
  }
}
