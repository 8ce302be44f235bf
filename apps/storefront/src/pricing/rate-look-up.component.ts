import { from, ProductionComponent } from 'nestjs-eventual';
import { currencySchema, ExchangeRate } from './money.js';
import { CURRENCY, RateProducers } from './rate.producers.js';

/** Gives a plain handler the rate for `?currency=`, with the same timeout and retry as a page. */
export class RateLookUp extends ProductionComponent({
  modules: [RateProducers],
  inputs: { currency: CURRENCY },
  request: { currency: from.query('currency', currencySchema.prefault('USD')) },
  entryPoints: { rate: ExchangeRate },
}) {}
