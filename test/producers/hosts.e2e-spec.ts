import { expect, it } from '@jest/globals';
import { ApolloDriver } from '@nestjs/apollo';
import { Catch, Controller, UseFilters } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { GqlExecutionContext, GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { MessagePattern } from '@nestjs/microservices';
import { throwError } from 'rxjs';
import { each, EventualInputError, from, Produced, ProductionComponent } from 'nestjs-eventual';
import { closeAfterTest, rejectionOf } from '../../libs/eventual/test-support/harness.fixture.js';
import { tcpClient, tcpOptions } from '../hosts/tcp.fixture.js';
import { rootModuleOf, serve } from '../requests/server.fixture.js';
import { Database, offer, price, sku, skus } from './shop.fixture.js';

it('serves GraphQL, with one run for the fields of an operation', async () => {
  class Offers extends ProductionComponent({
    entryPoints: { offers: each(skus, sku, offer) },
    request: {
      skus: from.context((context) => GqlExecutionContext.create(context).getArgs().skus),
    },
  }) {}
  @Resolver()
  class Root {
    @Query()
    offers(@Produced(Offers, 'offers') offers: object[]) {
      return offers;
    }
  }
  const typeDefs =
    'type Offer { price: Int, shop: String } type Query { offers(skus: [String]): [Offer] }';
  const { app, http } = await serve('express', {
    imports: [GraphQLModule.forRoot({ driver: ApolloDriver, typeDefs })],
    providers: [Root, Database, ...Offers.providers],
  });
  const query = `query ($skus: [String]) { a: offers(skus: $skus) { price } b: offers(skus: $skus) { shop } }`;
  const { body } = await http
    .post('/graphql')
    .set('x-shop', 'north')
    .send({ query, variables: { skus: ['cup'] } });

  expect(body).toEqual({ data: { a: [{ price: 3 }], b: [{ shop: 'north' }] } });
  expect(app.get(Database).asked).toEqual(['cup']);
}, 30_000);

it('serves messages, and refuses one that lacks an input', async () => {
  class Prices extends ProductionComponent({
    entryPoints: { prices: each(skus, sku, price) },
    request: { skus: from.context((context) => context.switchToRpc().getData().skus) },
  }) {}
  @Catch(EventualInputError)
  class Refusal {
    catch({ input, issues }: EventualInputError) {
      return throwError(() => ({ input, issues }));
    }
  }
  @Controller()
  @UseFilters(new Refusal())
  class Handlers {
    @MessagePattern('prices')
    prices(@Produced(Prices, 'prices') prices: number[]) {
      return prices;
    }
  }
  const options = await tcpOptions();
  const root = rootModuleOf({
    controllers: [Handlers],
    providers: [Database, ...Prices.providers],
  });
  const app = await NestFactory.createMicroservice(root, { ...options, logger: false });
  await closeAfterTest(app).listen();
  const { send } = tcpClient(options);

  expect(await send('prices', { skus: ['cup', 'kettle'] })).toEqual([3, 6]);
  expect(await rejectionOf(send('prices', {}))).toEqual({
    input: 'skus',
    issues: [{ message: 'is required', path: [] }],
  });
});
