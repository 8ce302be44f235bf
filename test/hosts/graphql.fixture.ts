import { jest } from '@jest/globals';
import { ApolloDriver } from '@nestjs/apollo';
import { Injectable, NotFoundException, UseGuards, type ExecutionContext } from '@nestjs/common';
import { UseInterceptors } from '@nestjs/common';
import { Context, GqlExecutionContext, GraphQLModule, Parent, Query } from '@nestjs/graphql';
import { ResolveField, Resolver, Subscription } from '@nestjs/graphql';
import { from, optional, Produced, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, scoped, token } from 'nestjs-eventual';
import { z } from 'zod';
import { Connection, Pool, PoolProducers } from '../requests/pool.fixture.js';
import { serve } from '../requests/server.fixture.js';
import { timeLimit } from '../requests/time-limit.fixture.js';
import { Visit } from './visit.fixture.js';

// Mercurius uses it for GraphiQL alone, and Jest cannot load it before Node 24.9.
jest.mock('@fastify/static', () => ({}));
const { MercuriusDriver } = await import('@nestjs/mercurius');

const typeDefs = `
  type Item { id: Int, connection: Int }
  type Product { sku: String, label: String, related(sku: String): Product }
  type Query {
    connection: Int, items: [Item], guarded: Int, slow: String, limited: String, missing: Int, fatal: Int!
    shop: String, language: String, nonce: Int, sameVisit: Boolean, nested: Int
    product(sku: String): Product, offer(sku: String): String, coupon(code: String): String
    stuck: String, manualStuck: String, manualInput: String
  }
  type Subscription { items: Item, refused: Item }`;

const [SKU, CODE, SHOP, STUCK, OFFER] = ['sku', 'code', 'shop', 'stuck', 'offer'].map((name) =>
  token<string>(name),
);
const LANGUAGE = token<string>('language');
const NONCE = token<number>('nonce');
let nonces = 0;

const argsOf = (context: ExecutionContext) => GqlExecutionContext.create(context).getArgs();

@ProducerModule({ includes: [PoolProducers] })
class Secret {
  @Produces(STUCK, [], { timeout: 1 })
  stuck() {
    return new Promise<string>(() => {});
  }
}

class Work extends ProductionComponent({
  modules: [Secret],
  inputs: {
    sku: SKU,
    code: optional(CODE),
    shop: SHOP,
    nonce: NONCE,
    language: optional(LANGUAGE),
  },
  request: {
    sku: from.context((context) => argsOf(context).sku, z.string().min(2, 'too short')),
    code: from.context((context) => argsOf(context).code),
    shop: from.header('x-shop'),
    language: from.query('language'),
    nonce: from.context((context) => context.getArgByIndex(2) && ++nonces),
  },
  entryPoints: {
    connection: Connection,
    sku: SKU,
    code: optional(CODE),
    shop: SHOP,
    nonce: NONCE,
    language: optional(LANGUAGE),
    stuck: STUCK,
    visit: scoped(Visit),
  },
}) {}

@ProducerModule()
class OfferProducers {
  @Produces(OFFER, [SKU])
  offer(sku: string) {
    return `cheap ${sku}`;
  }
}

class Offers extends ProductionComponent({
  modules: [OfferProducers],
  dependencies: { work: Work },
  entryPoints: { offer: OFFER },
}) {}

@Injectable()
class Refuser {
  constructor(private readonly work: Work) {}

  async canActivate(context: ExecutionContext) {
    await this.work.forContext(GqlExecutionContext.create(context)).get('connection');
    return false;
  }
}

interface MercuriusContext {
  readonly app: { graphql(query: string, context: object): Promise<{ data: { connection: 1 } }> };
}

@Resolver()
class Root {
  constructor(
    private readonly work: Work,
    private readonly pool: Pool,
  ) {}

  @Query('connection') connection(@Produced(Work, 'connection') { id }: Connection) {
    return id;
  }
  @Query('items') items() {
    return [1, 2].map(async (id) => ({ id }));
  }
  @Query('guarded') @UseGuards(Refuser) guarded() {}
  @Query('slow') slow(@Produced(Work, 'connection') connection: Connection) {
    return connection.slowQuery();
  }
  @Query('limited') @UseInterceptors(timeLimit) limited(
    @Produced(Work, 'connection') connection: Connection,
  ) {
    return connection.slowQuery();
  }
  @Query('missing') missing(@Produced(Work, 'connection') _: Connection) {
    throw new NotFoundException();
  }
  @Query('fatal') fatal(@Produced(Work, 'connection') _: Connection) {
    return null;
  }
  @Query('shop') shop(@Produced(Work, 'shop') shop: string) {
    return shop;
  }
  @Query('language') language(@Produced(Work, 'language') language: unknown) {
    return language;
  }
  @Query('nonce') nonce(@Produced(Work, 'nonce') nonce: number) {
    return nonce;
  }
  @Query('product') product(@Produced(Work, 'sku') sku: string) {
    return { sku };
  }
  @Query('offer') offer(@Produced(Offers, 'offer') offer: string) {
    return offer;
  }
  @Query('coupon') coupon(@Produced(Work, 'code') code: string | undefined) {
    return code;
  }
  @Query('stuck') stuck(@Produced(Work, 'stuck') _: string) {}
  @Query('manualStuck') manualStuck() {
    return this.work.produce('stuck', { sku: '', shop: '', nonce: 0 });
  }
  @Query('manualInput') manualInput() {
    return this.work.produce('stuck', {} as never);
  }

  @Query('nested')
  async nested(@Context() context: MercuriusContext, @Produced(Work, 'connection') _: Connection) {
    const { data } = await context.app.graphql('{ connection }', context);
    this.pool.log.push('nested answered');
    return data.connection;
  }

  @Subscription('items')
  async *itemEvents(@Produced(Work, 'connection') connection: Connection) {
    yield { items: { id: 1 } };
    await connection.slowQuery();
    yield { items: { id: 2 } };
  }

  @Subscription('refused') @UseGuards(Refuser) refused() {}
}

@Resolver('Item')
class Items {
  @ResolveField('connection')
  connection(@Parent() _: unknown, @Produced(Work, 'connection') { id }: Connection) {
    return id;
  }
}

@Resolver('Product')
class Products {
  @ResolveField('label')
  label(@Produced(Work, 'sku') sku: string) {
    return `label of ${sku}`;
  }

  @ResolveField('related')
  related(@Produced(Work, 'sku') sku: string) {
    return { sku };
  }
}

@Resolver()
class PerRequest {
  constructor(private readonly own: Visit) {}

  @Query('sameVisit')
  sameVisit(@Produced(Work, 'visit') visit: Visit) {
    return visit === this.own;
  }
}

const apollo = {
  driver: ApolloDriver,
  allowBatchedHttpRequests: true,
  playground: false,
  includeStacktraceInErrorResponses: false,
  subscriptions: { 'graphql-ws': true },
};
const mercurius = {
  driver: MercuriusDriver,
  allowBatchedQueries: true,
  subscription: { fullWsTransport: true },
};

export const SERVERS = {
  'Apollo on Express': ['express', apollo],
  'Apollo on Fastify': ['fastify', apollo],
  Mercurius: ['fastify', mercurius],
  'Mercurius with its compiler': ['fastify', { ...mercurius, jit: 1 }],
} as const;
export type ServerName = keyof typeof SERVERS;

export async function startGraphql(name: ServerName) {
  const [platform, options] = SERVERS[name];
  const resolvers = [Root, Items, Products, PerRequest];
  const server = await serve(platform, {
    imports: [GraphQLModule.forRoot({ ...options, typeDefs })],
    providers: [...resolvers, Pool, Visit, ...Work.providers, ...Offers.providers],
  });
  const post = async (body: object) =>
    (await server.http.post('/graphql').set('x-shop', 'north').send(body)).body;
  return { ...server, pool: server.app.get(Pool), post, ask: (query: string) => post({ query }) };
}
