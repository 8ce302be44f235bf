import { Injectable } from '@nestjs/common';
import { EventualCache, from, input, producer } from 'nestjs-eventual';
import { Database } from './services.js';

const currency = input('currency', from.query('currency'));

export const rate = producer(
  'rate',
  { db: Database, currency },
  ({ db, currency }) => db.rate(currency),
  { timeout: 1000, cache: { ttl: 60_000, max: 200 } },
);

@Injectable()
export class RateEditor {
  constructor(
    private readonly db: Database,
    private readonly cache: EventualCache,
  ) {}

  async set(code: string, value: number) {
    await this.db.setRate(code, value);
    this.cache.invalidate(rate, currency, code); // invalidate(rate) would drop every currency
  }
}
