import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, it, jest } from '@jest/globals';
import { ApolloDriver } from '@nestjs/apollo';
import { Controller, Get, NotFoundException } from '@nestjs/common';
import { GraphQLModule, Parent, Query, ResolveField, Resolver } from '@nestjs/graphql';
import { batched, Eventually, Exposed, from, input, Produced, producer } from 'nestjs-eventual';
import { ProductionComponent, ProductionRun, ProductionSubcomponent } from 'nestjs-eventual';
import { token, type Run } from 'nestjs-eventual';
import { deferred } from '../../libs/eventual/test-support/harness.fixture.js';
import { connect, eventually, PLATFORMS, serve, settle } from '../requests/server.fixture.js';

const sku = input('sku', from.param('sku'));
const tenant = input('tenant', from.param('tenant'));

describe.each(PLATFORMS)('on %s', (platform) => {
  /** Holds each request before its batch, so that the test can let them go in one turn. */
  async function shop() {
    const [gate, storage] = [deferred(), new AsyncLocalStorage<string>()];
    const seen = { arrived: 0, calls: [] as string[] };
    const admitted = producer('admitted', { sku }, ({ sku }) => {
      seen.arrived++;
      return gate.promise.then(() => sku);
    });
    const product = producer(
      'product',
      { tenant, skus: batched(admitted) },
      async ({ tenant, skus }) => {
        seen.calls.push(`${tenant}: ${skus} in ${storage.getStore()}`);
        if (skus.includes('poison')) throw new Error('invalid input: poison');
        const known = skus.filter((sku) => sku !== 'anvil');
        return new Map(known.map((sku) => [sku, `${tenant} ${sku}`]));
      },
      { batch: { shared: true, missing: () => Promise.reject(new NotFoundException()) } },
    );
    const page = producer('page', { product }, (at) => `${at.product} in ${storage.getStore()}`);
    class Page extends ProductionComponent({ entryPoints: { page } }) {}
    @Controller()
    class Products {
      @Get(':tenant/:sku')
      show(@Produced(Page, 'page') page: string) {
        return page;
      }
    }
    const server = await serve(platform, {
      controllers: [Products],
      providers: Page.providers,
      configure: (app) =>
        app.use((request: { url: string }, _: unknown, next: () => void) =>
          storage.run(request.url, next),
        ),
    });
    async function together(...paths: string[]) {
      const responses = [];
      for (const path of paths) {
        responses.push(server.http.get(path).then(({ ok, text, status }) => (ok ? text : status)));
        await eventually(() => expect(seen.arrived).toBe(responses.length));
      }
      gate.resolve();
      return Promise.all(responses);
    }
    return { ...server, calls: seen.calls, together };
  }

  it('a shared batch has one call for each tenant, in no request’s async context', async () => {
    const { calls, together } = await shop();

    expect(await together('/north/pot', '/south/pot', '/north/pan', '/north/anvil')).toEqual([
      'north pot in /north/pot',
      'south pot in /south/pot',
      'north pan in /north/pan',
      404,
    ]);
    expect(calls).toEqual(['north: pot,pan,anvil in undefined', 'south: pot in undefined']);
  });

  it('a key that breaks a shared batch fails its own request alone', async () => {
    const { errors, together } = await shop();

    expect(await together('/north/poison', '/north/pot')).toEqual([500, 'north pot in /north/pot']);
    expect(errors()).toEqual(['Error: invalid input: poison']);
  });

  async function rates() {
    const POOL = token<object>('pool');
    const answer = deferred<string>();
    const seen = { arrived: 0, signals: [] as AbortSignal[], closePool: jest.fn() };
    class Infrastructure {
      @Exposed()
      @Eventually.Provides(POOL, [], { dispose: seen.closePool })
      pool() {
        return {};
      }
    }
    const arrived = producer('arrived', {}, () => void seen.arrived++);
    const rate = producer(
      'rate',
      { arrived, pool: POOL, signal: AbortSignal },
      ({ signal }) => (seen.signals.push(signal), answer.promise),
      { timeout: 60_000, cache: { ttl: 60_000 } },
    );
    class Rates extends ProductionComponent({ entryPoints: { rate } }) {}
    @Controller()
    class RatesController {
      @Get()
      show(@Produced(Rates, 'rate') rate: string) {
        return rate;
      }
    }
    const server = await serve(platform, {
      root: { providers: [Infrastructure], shutdownTimeout: 60_000 },
      controllers: [RatesController],
      providers: Rates.providers,
    });
    async function visit() {
      const [before, client] = [seen.arrived, connect(server.url)];
      await eventually(() => expect(seen.arrived).toBe(before + 1));
      return client;
    }
    return { ...server, ...seen, answer, visit };
  }

  it('a cached call outlives the client that began it, and nothing is logged', async () => {
    const { answer, http, logger, signals, visit } = await rates();
    const [first, second] = [await visit(), await visit()];

    first.leave();
    await settle();
    answer.resolve('1.1');
    await eventually(() => expect(second.text).toBe('1.1'));
    expect((await http.get('/')).text).toBe('1.1');
    expect(signals.map(({ aborted }) => aborted)).toEqual([false]);
    expect(logger.lines.filter(({ level }) => level !== 'log')).toEqual([]);
  });

  it('a shutdown keeps the boot’s values for a cached call that all have left', async () => {
    const { answer, app, closePool, signals, visit } = await rates();

    for (const client of [await visit(), await visit()]) client.leave();
    await eventually(() => expect(signals[0].aborted).toBe(true));
    const closing = app.close();
    await settle();
    expect(closePool).not.toHaveBeenCalled();
    answer.resolve('late');
    await closing;
    expect(closePool).toHaveBeenCalledTimes(1);
  });
});

it('the fields of a GraphQL list make one call, through a child of the operation’s run', async () => {
  const load = jest.fn((ids: readonly number[]) => new Map(ids.map((id) => [id, `author ${id}`])));
  const ID = token<number>('id');
  const author = producer('author', { ids: batched(ID) }, async ({ ids }) => load(ids));
  class Post extends ProductionSubcomponent({ inputs: { id: ID }, entryPoints: { author } }) {}
  class Blog extends ProductionComponent({ subcomponents: [Post] }) {}
  @Resolver('Post')
  class Posts {
    @Query('posts')
    posts() {
      return [{ id: 1 }, { id: 2 }, { id: 1 }];
    }

    @ResolveField('author')
    author(@Parent() { id }: { id: number }, @ProductionRun(Blog) run: Run) {
      return run.child(Post).produce('author', { id });
    }
  }
  const typeDefs = 'type Post { author: String } type Query { posts: [Post] }';
  const { http } = await serve('fastify', {
    imports: [GraphQLModule.forRoot({ driver: ApolloDriver, playground: false, typeDefs })],
    providers: [Posts, ...Blog.providers],
  });

  const { body } = await http.post('/graphql').send({ query: '{ posts { author } }' });
  expect(body).toEqual({ data: { posts: [1, 2, 1].map((id) => ({ author: `author ${id}` })) } });
  expect(load.mock.calls).toEqual([[[1, 2]]]);
});
