import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { Controller, Inject, Injectable, Scope, Sse, UseGuards } from '@nestjs/common';
import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { NestFactory, REQUEST } from '@nestjs/core';
import { GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { MercuriusDriver } from '@nestjs/mercurius';
import { ClientProxyFactory, MessagePattern, ServerTCP, Transport } from '@nestjs/microservices';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { from, Produced, ProductionComponent, scoped } from 'nestjs-eventual';
import { firstValueFrom, map, timer } from 'rxjs';
import { WebSocket } from 'ws';
import { fetchJson, moduleOf, onBothPlatforms, QUIET, rejectionOf } from './harness.js';
import { withServer, type Checks } from './harness.js';
import { Page, PageProducers, shop, SKU } from './shop.js';

@Injectable({ scope: Scope.REQUEST })
class Visit {
  constructor(@Inject(REQUEST) readonly request: { data?: unknown }) {}
}

function skuOf(context: ExecutionContext): string {
  if (context.getType() === 'rpc') return context.switchToRpc().getData();
  return context.getType() === 'ws' ? context.switchToWs().getData() : 'cup';
}

class AnyPage extends ProductionComponent({
  modules: [PageProducers],
  inputs: { sku: SKU },
  request: { sku: from.context(skuOf) },
  entryPoints: { page: Page, visit: scoped(Visit) },
}) {}

@Injectable()
class NoPots implements CanActivate {
  constructor(@Inject(AnyPage) private readonly pages: AnyPage) {}

  async canActivate(context: ExecutionContext) {
    return !(await this.pages.forContext(context).get('page')).text.startsWith('pot');
  }
}

const PROVIDERS = [Visit, ...AnyPage.providers];

function outcomes(app: { get(type: typeof PageProducers): PageProducers }): Promise<string[]> {
  return Promise.all(app.get(PageProducers).pages.map((page) => page.closed.promise));
}

export const transportChecks: Checks = {
  async 'a TCP microservice has one run for each message, a refused one included'() {
    @Controller()
    class Pages {
      @MessagePattern('page')
      @UseGuards(NoPots)
      show(@Produced(AnyPage, 'page') page: Page, @Produced(AnyPage, 'visit') visit: Visit) {
        return [page.text, visit.request.data];
      }
    }
    // Nest 10 takes port 0 for no port at all, and has no accessor for the server.
    const strategy = Object.assign(new ServerTCP({ host: '127.0.0.1' }), { port: 0 });
    const root = moduleOf(shop({ controllers: [Pages], providers: PROVIDERS }));
    const app = await NestFactory.createMicroservice(root, { ...QUIET, strategy });
    await app.listen();
    const { port } = (Reflect.get(strategy, 'server') as Server).address() as AddressInfo;
    const options = { host: '127.0.0.1', port };
    const client = ClientProxyFactory.create({ transport: Transport.TCP, options });
    try {
      assert.deepEqual(await firstValueFrom(client.send('page', 'cup')), ['cup from main', 'cup']);
      await rejectionOf(firstValueFrom(client.send('page', 'pot')));
      assert.deepEqual(await outcomes(app), ['succeeded', 'failed']);
    } finally {
      await client.close();
      await app.close();
    }
  },

  async 'a WebSocket gateway has one run for each message'() {
    @WebSocketGateway()
    class Pages {
      @SubscribeMessage('page')
      @UseGuards(NoPots)
      show(@Produced(AnyPage, 'page') page: Page) {
        return page.text;
      }
    }
    await withServer(
      new ExpressAdapter(),
      shop({ providers: [Pages, ...PROVIDERS] }),
      async (url, app) => {
        const socket = new WebSocket(url);
        await once(socket, 'open');
        for (const sku of ['cup', 'jug']) {
          socket.send(JSON.stringify({ event: 'page', data: sku }));
          const [reply] = await once(socket, 'message');
          assert.equal(JSON.parse(String(reply)), `${sku} from main`);
        }
        assert.deepEqual(await outcomes(app), ['succeeded', 'succeeded']);
        socket.close();
      },
      (app) => app.useWebSocketAdapter(new WsAdapter(app)),
    );
  },

  async 'the resolvers of a GraphQL operation share one run'() {
    @Resolver()
    class Pages {
      @Query(() => String)
      page(@Produced(AnyPage, 'page') page: Page) {
        return page.text;
      }
    }
    const graphql = GraphQLModule.forRoot({ driver: MercuriusDriver, autoSchemaFile: true });
    const metadata = shop({ imports: [graphql], providers: [Pages, ...PROVIDERS] });
    await withServer(new FastifyAdapter(), metadata, async (url, app) => {
      assert.deepEqual(await fetchJson(`${url}/graphql`, { query: '{ a: page, b: page }' }), [
        200,
        { data: { a: 'cup from main', b: 'cup from main' } },
      ]);
      assert.deepEqual(await outcomes(app), ['succeeded']);
    });
  },

  ...onBothPlatforms({
    async 'a run lives as long as its server-sent events'(adapter) {
      @Controller()
      class Pages {
        @Sse('events')
        events(@Produced(AnyPage, 'page') page: Page) {
          let state = 'open';
          void page.closed.promise.then(() => (state = 'closed'));
          return timer(1).pipe(map(() => ({ data: `${page.text} is ${state}` })));
        }
      }
      const metadata = shop({ controllers: [Pages], providers: PROVIDERS });
      await withServer(adapter, metadata, async (url, app) => {
        assert.match(await (await fetch(`${url}/events`)).text(), /data: cup from main is open/);
        assert.deepEqual(await outcomes(app), ['succeeded']);
      });
    },
  }),
};
