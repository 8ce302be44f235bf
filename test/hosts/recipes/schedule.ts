import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { Quote } from './quotes.js';

@Injectable()
export class PriceWatch {
  latest: number | undefined;

  constructor(private readonly quote: Quote) {}

  @Cron(CronExpression.EVERY_YEAR, { name: 'price watch' })
  async check() {
    this.latest = await this.quote.produce('price', { sku: 'tea' });
  }
}
