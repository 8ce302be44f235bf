import { Processor, WorkerHost } from '@nestjs/bullmq';
import type { Job } from 'bullmq';
import { Quote } from './quotes.js';

@Processor('prices')
export class PricesWorker extends WorkerHost {
  constructor(private readonly quote: Quote) {
    super();
  }

  process(job: Job<{ sku: string }>) {
    return this.quote.produce('price', { sku: job.data.sku });
  }
}
