import { expect, it } from '@jest/globals';
import { ApolloDriver } from '@nestjs/apollo';
import { Controller } from '@nestjs/common';
import { GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { MessagePattern, Server } from '@nestjs/microservices';
import { Produced, producer, ProductionComponent } from 'nestjs-eventual';
import { InspectorModule } from 'nestjs-eventual/inspect';
import request from 'supertest';
import { serve } from './http-app.fixture.js';

const name = producer('name', {}, () => 'Kettles');
class Shop extends ProductionComponent({ entryPoints: { name } }) {}

const newestOrigin = async (url: string) =>
  (await request(url).get('/eventual/runs')).body[0].origin;

it("a GraphQL run is named after its field, and not after the client's operation or alias", async () => {
  @Resolver()
  class Shops {
    @Query('shop') shop(@Produced(Shop, 'name') name: string) {
      return name;
    }
  }
  const { url } = await serve('Express', {
    imports: [
      InspectorModule.forRoot(),
      GraphQLModule.forRoot({ driver: ApolloDriver, typeDefs: 'type Query { shop: String }' }),
    ],
    providers: [Shops, ...Shop.providers],
  });
  await request(url)
    .post('/graphql')
    .send({ query: 'query Mine { ours: shop }' })
    .expect({ data: { ours: 'Kettles' } });
  expect(await newestOrigin(url)).toBe('graphql Query.shop');
});

it("a message's run is named after its handler", async () => {
  class InProcess extends Server {
    listen = (ready: () => void) => ready();
    close() {}
    on() {}
    unwrap<T>() {
      return undefined as T;
    }
  }
  @Controller()
  class Shops {
    @MessagePattern('shop') shop(@Produced(Shop, 'name') name: string) {
      return name;
    }
  }
  const strategy = new InProcess();
  const { url } = await serve('Fastify', {
    imports: [InspectorModule.forRoot()],
    controllers: [Shops],
    providers: Shop.providers,
    prepare: (app) => app.connectMicroservice({ strategy }).listen(),
  });
  await strategy.getHandlerByPattern('shop')!({}, {});
  expect(await newestOrigin(url)).toBe('rpc Shops.shop');
});
