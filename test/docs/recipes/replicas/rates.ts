import { setTimeout as pause } from 'node:timers/promises';
import { Injectable, Logger } from '@nestjs/common';
import { EventualCache, from, input, producer } from 'nestjs-eventual';
import pg from 'pg';

const currency = input('currency', from.param('currency'));

export const rate = producer(
  'rate',
  { pool: pg.Pool, currency },
  async ({ pool, currency }) => {
    const text = 'select rate from rates where currency = $1';
    const { rows } = await pool.query<{ rate: number }>(text, [currency]);
    return rows.at(0)?.rate ?? null;
  },
  { timeout: 5000, cache: { ttl: 600_000 } },
);

@Injectable()
export class RateListener {
  private readonly log = new Logger('RateListener');
  private readonly stopping = new AbortController();
  private stopped?: Promise<void>;

  constructor(private readonly cache: EventualCache) {}

  onApplicationBootstrap() {
    this.stopped = this.keepListening(this.stopping.signal);
  }

  async onApplicationShutdown() {
    this.stopping.abort();
    await this.stopped;
  }

  private async keepListening(signal: AbortSignal) {
    while (!signal.aborted) {
      try {
        await this.listen(signal);
      } catch (error) {
        if (!signal.aborted) this.log.warn(`Not listening, so rates may be stale: ${error}`);
        await pause(1000, undefined, { signal }).catch(() => {});
      }
    }
  }

  private async listen(signal: AbortSignal) {
    const client = new pg.Client({
      connectionString: process.env.DATABASE_URL,
      connectionTimeoutMillis: 3000,
      query_timeout: 3000,
    });
    client.on('error', () => {}); // the next query fails, and that is logged
    client.on('notification', ({ payload }) => this.cache.invalidate(rate, currency, payload!));
    try {
      await client.connect();
      await client.query('listen rate_changed');
      this.cache.invalidate(rate); // any rate may have changed while nobody listened
      this.log.log('Listening');
      // A connection can die without a sign, and only using it shows that.
      for (;;) await pause(1000, undefined, { signal }).then(() => client.query('select 1'));
    } finally {
      await client.end();
    }
  }
}
