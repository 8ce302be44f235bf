import { ApolloDriver } from '@nestjs/apollo';
import { expect, it } from '@jest/globals';
import { GraphQLModule } from '@nestjs/graphql';
import { io } from 'socket.io-client';
import { closeAfterTest, rejectionOf } from '../../libs/eventual/test-support/harness.fixture.js';
import { serve } from '../requests/server.fixture.js';
import { Prices } from './prices.fixture.js';
import { PricesGateway } from './recipes/gateway.js';
import { PricesResolver } from './recipes/graphql.js';
import { PricesController } from './recipes/http.js';
import { PriceMessages } from './recipes/microservice.js';
import { QuotesModule } from './recipes/quotes.js';
import { tcpClient, tcpOptions } from './tcp.fixture.js';

it('serves one component over HTTP, events, GraphQL, TCP and a WebSocket at once', async () => {
  const tcp = await tcpOptions();
  const { http, url } = await serve('express', {
    root: { providers: [new Prices()] },
    imports: [QuotesModule, GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true })],
    controllers: [PricesController, PriceMessages],
    providers: [PricesResolver, PricesGateway],
    async configure(app) {
      app.connectMicroservice(tcp);
      await app.startAllMicroservices();
    },
  });

  await http.get('/prices/tea').expect(200, { price: 300 });
  await http.get('/prices/tea/offers').expect(/{"price":290}[^]*{"price":280}/);
  const query = '{ price(sku: "kettle") }';
  await http
    .post('/graphql')
    .send({ query })
    .expect({ data: { price: 600 } });

  const { send } = tcpClient(tcp);
  expect(await send('price', { sku: 'cups' })).toBe(400);
  expect(await rejectionOf(send('price', { sku: 'x' }))).toEqual({
    input: 'sku',
    issues: [{ message: 'is too short', path: [] }],
  });

  const socket = io(url, { transports: ['websocket'] });
  closeAfterTest({ close: async () => void socket.close() });
  expect(await socket.emitWithAck('price', { sku: 'sugar' })).toBe(500);
}, 20_000);
