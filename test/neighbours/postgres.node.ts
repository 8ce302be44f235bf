import assert from 'node:assert/strict';
import { describe, test, type TestContext } from 'node:test';
import { ClsPluginTransactional } from '@nestjs-cls/transactional';
import { TransactionalAdapterTypeOrm } from '@nestjs-cls/transactional-adapter-typeorm';
import { Controller, Injectable, Post, type ExecutionContext } from '@nestjs/common';
import type { ModuleMetadata, Type } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { sql } from 'drizzle-orm';
import { drizzle, type NodePgDatabase } from 'drizzle-orm/node-postgres';
import { ClsModule } from 'nestjs-cls';
import { from, input, Produced, producer, ProductionComponent } from 'nestjs-eventual';
import { Pool } from 'pg';
import { DataSource } from 'typeorm';
import { createApp, eventually, gate, listen, settle } from './app.fixture.js';
import { TOO_MUCH, TRANSFER, TRANSFERRED, UNTOUCHED, useBank } from './bank.fixture.js';
import { Account } from './recipes/account.entity.js';
import { Interest, InterestController } from './recipes/after-response.js';
import * as callback from './recipes/callback-transaction.js';
import { DATABASE, type Transaction } from './recipes/database.js';
import * as deadlock from './recipes/deadlock.js';
import * as owned from './recipes/owned-transaction.js';
import * as transactional from './recipes/transactional.js';
import { Accounts, AccountsController } from './recipes/validation.js';

describe('on PostgreSQL', () => {
  const bank = useBank();

  /** It has one connection, so a run that fails to give it back stalls the next. */
  async function start(t: TestContext, { providers = [], ...rest }: ModuleMetadata) {
    const pool = new Pool({ connectionString: bank.url(), max: 1 });
    const created = await createApp(t, {
      ...rest,
      providers: [
        { provide: Pool, useValue: pool },
        { provide: DATABASE, useValue: drizzle(pool) },
        ...providers,
      ],
    });
    t.after(() => pool.end());
    return { ...created, ...(await listen(created.app)) };
  }

  const typeOrm = () =>
    TypeOrmModule.forRoot({ type: 'postgres', url: bank.url(), entities: [Account] });

  function controllerOf(component: typeof callback.Transfers): Type {
    @Controller('transfers')
    class TransfersController {
      @Post() create(@Produced(component, 'commit') _: void) {}
    }
    return TransfersController;
  }

  @Injectable()
  class OpensTheRun {
    constructor(private readonly transfers: transactional.Transfers) {}

    canActivate(context: ExecutionContext) {
      return Boolean(this.transfers.forContext(context));
    }
  }

  const RECIPES: Record<string, () => ModuleMetadata> = {
    'a transaction that the graph owns': () => ({
      controllers: [owned.TransfersController],
      providers: owned.Transfers.providers,
    }),
    "Drizzle's callback transaction": () => ({
      controllers: [controllerOf(callback.Transfers)],
      providers: [callback.Postings, callback.Transfers],
    }),
    '@Transactional() on TypeORM, after a guard has opened the run': () => {
      const adapter = new TransactionalAdapterTypeOrm({ dataSourceToken: DataSource });
      const plugins = [new ClsPluginTransactional({ imports: [TypeOrmModule], adapter })];
      return {
        imports: [typeOrm(), ClsModule.forRoot({ global: true, plugins })],
        controllers: [transactional.TransfersController],
        providers: [transactional.Transfers, { provide: APP_GUARD, useClass: OpensTheRun }],
      };
    },
  };

  for (const [name, metadata] of Object.entries(RECIPES)) {
    test(`${name} is rolled back by a failure, and committed otherwise`, async (t) => {
      const { http, warnings } = await start(t, metadata());
      await http.post('/transfers').send(TOO_MUCH).expect(500);
      assert.deepEqual(await bank.balances(), UNTOUCHED);
      await http.post('/transfers').send(TRANSFER).expect(201);
      assert.deepEqual(await bank.balances(), TRANSFERRED);
      assert.deepEqual(warnings, []);
    });

    test(`${name} is committed whole when the client leaves during a write`, async (t) => {
      const { post } = await start(t, metadata());
      const ann = await bank.lock(t, 'ann');
      const leave = post('/transfers', TRANSFER);
      await bank.waiting(1);
      await leave();
      await ann.release();
      await bank.comesTo(TRANSFERRED);
    });
  }

  test('with awaitAbandoned, a sibling does not write after the rollback', async (t) => {
    const [firstWritten, mayGoOn, ended] = [gate(), gate(), gate()];
    const tx = input('tx', from.caller<Transaction>());
    const rows = producer('rows', { tx }, async ({ tx }) => {
      await tx.execute(sql`insert into accounts values ('dan', 1)`);
      firstWritten.open();
      await mayGoOn.passed;
      await tx.execute(sql`insert into accounts values ('eve', 1)`).finally(ended.open);
    });
    const stock = producer('stock', {}, async () => {
      await firstWritten.passed;
      void settle().then(mayGoOn.open);
      throw new Error('sold out');
    });
    const done = producer('done', { rows, stock }, () => true);
    class Order extends ProductionComponent({ entryPoints: { done } }) {}
    const { app } = await start(t, { providers: [Order] });

    const order = app
      .get<NodePgDatabase>(DATABASE)
      .transaction((tx) => app.get(Order).produce('done', { tx }, { awaitAbandoned: true }));
    await assert.rejects(order, /sold out/);
    await ended.passed;
    assert.deepEqual(await bank.balances(), UNTOUCHED);
  });

  test('a deadlock is retried with a new transaction, and no other error is', async (t) => {
    const { app, http } = await start(t, {
      controllers: [controllerOf(deadlock.Transfers)],
      providers: [callback.Postings, deadlock.Transfers],
    });
    const begun = t.mock.method(app.get<NodePgDatabase>(DATABASE), 'transaction');
    const [first, rival] = [await bank.lock(t, 'ann'), await bank.lock(t, 'bob')];
    const answer = http
      .post('/transfers')
      .send(TRANSFER)
      .then(({ status }) => status);
    await bank.waiting(1);
    const rivalHasBoth = rival.take('ann');
    await bank.waiting(2);
    await first.release();
    await rivalHasBoth;
    await rival.release();
    assert.deepEqual([await answer, await bank.balances()], [201, TRANSFERRED]);
    assert.equal(begun.mock.callCount(), 2);

    await http.post('/transfers').send(TOO_MUCH).expect(500);
    assert.equal(begun.mock.callCount(), 3);
  });

  test('a DTO is validated before anything is written', async (t) => {
    const { http, warnings } = await start(t, {
      controllers: [AccountsController],
      providers: [Accounts],
    });
    await http
      .post('/accounts')
      .send({ id: 'dan', balance: -5 })
      .expect(400, {
        statusCode: 400,
        error: 'Bad Request',
        message: ['body: balance must not be less than 0'],
        code: 'EVENTUAL_INPUT',
      });
    const eve = { id: 'eve', balance: 5 };
    await http
      .post('/accounts')
      .send({ ...eve, admin: true })
      .expect(201, eve);
    assert.deepEqual([await bank.balances(), warnings], [{ ...UNTOUCHED, eve: 5 }, []]);
  });

  test('work goes on after the response, and a shutdown waits for it', async (t) => {
    const { http, close } = await start(t, {
      controllers: [InterestController],
      providers: [Interest],
    });
    const ann = await bank.lock(t, 'ann');
    await http.post('/interest/ann').expect(202);
    let isClosed = false;
    const closing = close().then(() => (isClosed = true));
    await bank.waiting(1);
    await settle();
    assert.equal(isClosed, false);
    await ann.release();
    await closing;
    assert.deepEqual(await bank.balances(), { ...UNTOUCHED, ann: 101 });
  });

  for (const server of ['with', 'without']) {
    test(`TypeORM closes after the runs and their disposers, ${server} a server`, async (t) => {
      const mayGoOn = gate();
      const add = (db: DataSource, id: string, amount: number) =>
        db.manager.increment(Account, { id }, 'balance', amount);
      const debit = producer(
        'debit',
        { db: DataSource },
        async ({ db }) => (await mayGoOn.passed, await add(db, 'ann', -30), { db }),
        { dispose: ({ db }) => add(db, 'bob', 30) },
      );
      class Job extends ProductionComponent({ entryPoints: { debit } }) {}
      let isClosing = false;
      const hook = { beforeApplicationShutdown: () => (isClosing = true) };
      const { app, close } = await createApp(t, {
        imports: [typeOrm()],
        providers: [Job, { provide: 'hook', useValue: hook }],
      });
      await (server === 'with' ? listen(app) : app.init());
      const db = app.get(DataSource);

      const job = app.get(Job).produce('debit');
      const closing = close();
      await eventually(() => assert.ok(isClosing));
      await settle();
      mayGoOn.open();
      await Promise.all([job, closing]);
      assert.deepEqual([await bank.balances(), db.isInitialized], [TRANSFERRED, false]);
    });
  }
});
