import { afterEach, expect, it, jest } from '@jest/globals';
import { BadRequestException, Injectable, Logger, Module, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { EventualModule, Eventually, Exposed, withRollback } from 'nestjs-eventual';
import { ProducerModule, Produces, ProductionComponent, token } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { deferred, flush } from '../../libs/eventual/test-support/harness.fixture.js';
import { calls, Database, ReviewsApi, type Review } from './shop.fixture.js';

afterEach(() => void jest.useRealTimers());

// #region policies
const SKU = token<string>('sku');
const REVIEWS = token<Review[]>('reviews');

@ProducerModule()
class ReviewProducers {
  @Produces(REVIEWS, [ReviewsApi, SKU, AbortSignal], {
    timeout: 200,
    retry: { attempts: 3, delay: 50, when: (error) => !(error instanceof BadRequestException) },
    fallback: () => [],
  })
  reviews(api: ReviewsApi, sku: string, signal: AbortSignal) {
    return api.list(sku, signal);
  }
}
// #endregion

class Reviews extends ProductionComponent({
  modules: [ReviewProducers],
  inputs: { sku: SKU },
  entryPoints: { reviews: REVIEWS },
}) {}

it('falls back between 675 and 750 ms after a service has gone silent', async () => {
  const list = jest.fn<ReviewsApi['list']>(() => new Promise(() => {}));
  const reviews = await testComponent(Reviews).replace(ReviewsApi, { list }).compile();
  const answered = jest.fn();
  jest.useFakeTimers();
  void reviews.produce('reviews', { sku: 'kettle' }).then(answered);

  await jest.advanceTimersByTimeAsync(674);
  expect(answered).not.toHaveBeenCalled();
  await jest.advanceTimersByTimeAsync(76);
  expect(answered).toHaveBeenCalledWith([]);
  expect(list.mock.calls.map(([, signal]) => signal?.aborted)).toEqual([true, true, true]);
});

class Transaction {
  private committed = false;

  constructor(readonly insert: (sku: string) => Promise<number>) {}

  async commit() {
    this.committed = true;
    calls.push('commit');
  }

  async rollBackUnlessCommitted() {
    if (!this.committed) calls.push('roll back');
  }
}

abstract class Pool {
  abstract begin(): Promise<Transaction>;
}

const INSERTED = token<number>('inserted');
const ORDER_ID = token<number>('order id');

@ProducerModule()
class OrderProducers {
  @Produces(Transaction, [Pool], { dispose: (tx) => tx.rollBackUnlessCommitted() })
  begin(pool: Pool) {
    return pool.begin();
  }

  @Produces(INSERTED, [Transaction, SKU])
  insert(tx: Transaction, sku: string) {
    return tx.insert(sku);
  }

  @Produces(ORDER_ID, [Transaction, INSERTED]) // never starts once the run has closed
  async commit(tx: Transaction, id: number) {
    await tx.commit();
    return id;
  }
}

class Checkout extends ProductionComponent({
  modules: [OrderProducers],
  inputs: { sku: SKU },
  entryPoints: { id: ORDER_ID },
}) {}

const checkoutWith = (inserting: Promise<number>) =>
  testComponent(Checkout)
    .replace(Pool, { begin: async () => new Transaction(() => inserting) })
    .compile();

it('commits before it answers', async () => {
  const checkout = await checkoutWith(Promise.resolve(7));

  expect(await checkout.produce('id', { sku: 'kettle' })).toBe(7);
  expect(calls).toEqual(['commit']);
});

it('rolls a cancelled order back, once the insert has stopped using the transaction', async () => {
  const inserting = deferred<number>();
  const checkout = await checkoutWith(inserting.promise);
  const caller = new AbortController();
  const order = checkout.produce('id', { sku: 'kettle' }, { signal: caller.signal });
  await flush();

  caller.abort();
  await expect(order).rejects.toMatchObject({ code: 'EVENTUAL_CANCELLED' });
  expect(calls).toEqual([]);
  inserting.resolve(7);
  await flush();
  expect(calls).toEqual(['roll back']);
});

it('closes the database when an ordinary provider fails', async () => {
  class Infrastructure {
    @Exposed()
    @Eventually.Provides(Database, { dispose: (db) => db.close() })
    connect() {
      return Database.connect('postgres://shop');
    }
  }
  @Injectable()
  class Broken {
    constructor(_db: Database) {
      throw new Error('broken');
    }
  }
  @Module({
    imports: [EventualModule.forRoot({ providers: [Infrastructure] })],
    providers: [Broken],
  })
  class AppModule {}

  Logger.overrideLogger(false);

  // #region rollback
  async function bootstrap(root: Type, port: number, host: string) {
    await withRollback(async () => {
      const app = await NestFactory.create(root, new FastifyAdapter(), { abortOnError: false });
      app.enableShutdownHooks();
      await app.listen(port, host);
    });
  }
  // #endregion

  await expect(bootstrap(AppModule, 0, '127.0.0.1')).rejects.toThrow('broken');
  expect(calls).toEqual(['connect postgres://shop', 'close postgres://shop']);
});
