import type { Server } from 'node:http';
import { describe, expect, it } from '@jest/globals';
import { Catch, Injectable, UseFilters, UseGuards } from '@nestjs/common';
import type { ArgumentsHost, ExecutionContext } from '@nestjs/common';
import { GraphQLModule, Mutation, Query, Resolver, Subscription } from '@nestjs/graphql';
import { createClient } from 'graphql-ws';
import { from, optional, Produced, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, token, type OnDisconnect } from 'nestjs-eventual';
import { WebSocket } from 'ws';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';
import { connect, eventually, serve, settle } from '../requests/server.fixture.js';
import { Steps, Transfer, watchResponses } from '../requests/transfer.fixture.js';
import { SERVERS, type ServerName } from './graphql.fixture.js';

const typeDefs = `
  type Query { transfer: String, prices: String, broken: String }
  type Mutation { transfer: String, second: String }
  type Subscription { transfers: String }`;

const USER = token<string>('user');
const PRICES = token<string>('prices');

@ProducerModule()
class PriceProducers {
  @Produces(PRICES, [optional(USER)])
  prices(user: string | undefined) {
    return `prices for ${user}`;
  }
}

class Shop extends ProductionComponent({
  modules: [PriceProducers],
  inputs: { user: optional(USER) },
  request: { user: from.context((context) => context.getArgByIndex(2).user) },
  entryPoints: { user: optional(USER), prices: PRICES },
}) {}

@Injectable()
class SignIn {
  constructor(private readonly shop: Shop) {}

  async canActivate(context: ExecutionContext) {
    context.getArgByIndex(2).user = (await this.shop.forContext(context).get('user')) ?? 'ann';
    return true;
  }
}

@Catch()
class AnswersWithPrices {
  constructor(private readonly shop: Shop) {}

  catch(_: unknown, host: ArgumentsHost) {
    return this.shop.forContext(host).get('prices');
  }
}

@Resolver()
class Root {
  constructor(private readonly steps: Steps) {}

  @Query('transfer') query(@Produced(Transfer, 'done') _: string) {}
  @Mutation('transfer') mutation(@Produced(Transfer, 'done') _: string) {}
  @Mutation('second') second(@Produced(Transfer, 'done') _: string) {
    return this.steps.take('second');
  }

  @Query('prices') @UseGuards(SignIn) prices(@Produced(Shop, 'prices') prices: string) {
    return prices;
  }

  @Query('broken') @UseGuards(SignIn) @UseFilters(AnswersWithPrices) broken() {
    throw new Error('broken');
  }

  @Subscription('transfers')
  events(@Produced(Transfer, 'done') _: string) {
    const next = () => this.steps.take('listening').then(() => ({ done: true }));
    return { [Symbol.asyncIterator]: () => ({ next }) };
  }
}

describe.each(Object.keys(SERVERS) as ServerName[])('GraphQL on %s', (name) => {
  async function start(onDisconnect: OnDisconnect) {
    const [platform, options] = SERVERS[name];
    const server = await serve(platform, {
      root: { onDisconnect },
      imports: [GraphQLModule.forRoot({ ...options, typeDefs })],
      providers: [Root, Steps, ...Transfer.providers, ...Shop.providers],
    });
    return { ...server, steps: server.app.get(Steps) };
  }

  it.each([
    ['cancel', 'mutation { transfer }', ['debit aborted', 'cancelled']],
    ['cancel-reads', '{ transfer }', ['debit aborted', 'cancelled']],
    ['cancel-reads', 'mutation { transfer second }', ['credit', 'second', 'succeeded']],
    ['finish', '{ transfer }', ['credit', 'succeeded']],
  ] as const)('follows %s when the client of %s leaves', async (setting, query, log) => {
    const { app, url, steps, errors } = await start(setting);
    const noticed = watchResponses(app.getHttpServer());
    const client = connect(`${url}/graphql`, { query });
    await steps.shows('debit');
    client.leave();
    await noticed();
    steps.pass('debit', 'credit', 'second');
    await steps.shows('debit', ...log);
    expect(errors()).toEqual([]);
  });

  it.each(['debit', 'listening'])('ends a subscription that is left at %s', async (step) => {
    const { app, url, steps } = await start('finish');
    let closed = false;
    (app.getHttpServer() as Server).on('connection', (socket) =>
      socket.on('close', () => (closed = true)),
    );
    const client = createClient({
      url: `${url.replace('http', 'ws')}/graphql`,
      webSocketImpl: WebSocket,
      retryAttempts: 0,
    });
    closeAfterTest({ close: async () => void Promise.resolve(client.dispose()).catch(() => {}) });
    const sink = { next() {}, error() {}, complete() {} };
    client.subscribe({ query: 'subscription { transfers }' }, sink);
    if (step === 'listening') steps.pass('debit', 'credit');
    await eventually(() => expect(steps.log).toContain(step));
    client.terminate();
    await eventually(() => expect(closed).toBe(true));
    await settle();
    steps.pass('debit', 'credit');
    const withoutListening = () => steps.log.filter((line) => line !== 'listening');
    await eventually(() => expect(withoutListening()).toEqual(['debit', 'credit', 'cancelled']));
  });

  it('reads again an input that a guard has supplied', async () => {
    const { http } = await start('cancel');
    const { body } = await http.post('/graphql').send({ query: '{ prices }' });
    expect(body).toEqual({ data: { prices: 'prices for ann' } });
  });

  it("gives a filter the operation's run", async () => {
    const { http } = await start('cancel');
    const { body } = await http.post('/graphql').send({ query: '{ broken }' });
    expect(body).toEqual({ data: { broken: 'prices for ann' } });
  });
});
