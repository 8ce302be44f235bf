import { once } from 'node:events';
import { describe, expect, it } from '@jest/globals';
import { Catch, UseFilters, UseGuards, UseInterceptors, type ArgumentsHost } from '@nestjs/common';
import { IoAdapter } from '@nestjs/platform-socket.io';
import { WsAdapter } from '@nestjs/platform-ws';
import { MessageBody, SubscribeMessage, WebSocketGateway, WsException } from '@nestjs/websockets';
import { ConnectedSocket } from '@nestjs/websockets';
import { Produced } from 'nestjs-eventual';
import { map, take } from 'rxjs';
import { io } from 'socket.io-client';
import { WebSocket } from 'ws';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';
import { Connection, Pool } from '../requests/pool.fixture.js';
import { eventually, serve, settle } from '../requests/server.fixture.js';
import { timeLimit } from '../requests/time-limit.fixture.js';
import { Asker, Cache, Doorman, noRunInFilter, ticks, Work } from './messages.fixture.js';
import { Visit } from './visit.fixture.js';

const reply = (data: unknown) => ({ event: 'reply', data });

@Catch()
class AskingFilter extends Asker {
  catch(_: unknown, host: ArgumentsHost) {
    const client = host.switchToWs().getClient();
    if ('handshake' in client) client.emit('reply', this.refusalFor(host));
    else client.send(JSON.stringify(reply(this.refusalFor(host))));
  }
}

@WebSocketGateway()
class Gateway {
  readonly visits = new Set<Visit>();
  disconnected = false;

  handleDisconnect() {
    this.disconnected = true;
  }

  @SubscribeMessage('echo')
  @UseGuards(Doorman)
  echo(
    @Produced(Work, 'connection') { id }: Connection,
    @Produced(Work, 'data') input: string,
    @MessageBody() data: string,
  ) {
    return reply({ id, input, data });
  }

  @SubscribeMessage('cached')
  @UseInterceptors(Cache)
  cached() {}

  @SubscribeMessage('fail')
  fail(@Produced(Work, 'connection') _: Connection) {
    throw new WsException('No stock');
  }

  @SubscribeMessage('filtered')
  @UseFilters(AskingFilter)
  filtered(@Produced(Work, 'connection') _: Connection) {
    throw new WsException('No stock');
  }

  @SubscribeMessage('ticks')
  ticks(@Produced(Work, 'connection') _: Connection) {
    return ticks.pipe(take(2), map(reply));
  }

  @SubscribeMessage('slow ticks')
  async slowTicks(@Produced(Work, 'connection') connection: Connection) {
    await connection.slowQuery();
    return ticks;
  }

  @SubscribeMessage('slow')
  slow(@Produced(Work, 'connection') connection: Connection) {
    return connection.slowQuery();
  }

  @SubscribeMessage('intercepted')
  @UseInterceptors(timeLimit)
  intercepted(@Produced(Work, 'connection') connection: Connection) {
    return connection.slowQuery();
  }

  @SubscribeMessage('visit')
  visit(@Produced(Work, 'visit') visit: Visit, @ConnectedSocket() client: object) {
    this.visits.add(visit);
    return reply({ visits: this.visits.size, ofClient: visit.request === client });
  }

  @SubscribeMessage('header')
  header(@Produced(Work, 'shop') shop: string) {
    return reply(shop);
  }
}

async function start(library: string) {
  const Adapter = library === 'ws' ? WsAdapter : IoAdapter;
  const { app, url, errors } = await serve('express', {
    providers: [Gateway, Pool, Visit, ...Work.providers],
    configure: (app) => app.useWebSocketAdapter(new Adapter(app.getHttpServer())),
  });
  const replies: unknown[] = [];
  const client = await (library === 'ws' ? overWs : overSocketIo)(url, replies);
  closeAfterTest({ close: async () => client.close() });
  const leave = async () => {
    client.close();
    await eventually(() => expect(app.get(Gateway).disconnected).toBe(true));
    await settle();
  };
  const receives = (...all: unknown[]) => eventually(() => expect(replies).toEqual(all));
  return { send: client.send, leave, receives, pool: app.get(Pool), errors };
}

async function overWs(url: string, replies: unknown[]) {
  const socket = new WebSocket(url.replace('http', 'ws'));
  socket.on('message', (text) => {
    const { event, data } = JSON.parse(String(text));
    if (event === 'reply') replies.push(data);
  });
  await once(socket, 'open');
  return {
    send: (event: string, data = 'x') => socket.send(JSON.stringify({ event, data })),
    close: () => socket.close(),
  };
}

async function overSocketIo(url: string, replies: unknown[]) {
  const socket = io(url, { transports: ['websocket'], extraHeaders: { 'x-shop': 'north' } });
  socket.on('reply', (data) => replies.push(data));
  await new Promise<void>((resolve) => socket.on('connect', resolve));
  return {
    send: (event: string, data = 'x') => void socket.emit(event, data),
    close: () => void socket.close(),
  };
}

const IN_USE = ['borrowed', 'query started'];

describe.each(['ws', 'socket.io'])('a message to a gateway on %s', (library) => {
  it('has a run of its own, even beside an equal one on the same connection', async () => {
    const { send, receives, pool } = await start(library);
    for (const data of ['a', 'a', 'b']) send('echo', data);
    await receives(...['a', 'a', 'b'].map((data, at) => ({ id: at + 1, input: data, data })));
    await pool.shows(...[1, 2, 3].flatMap(() => ['borrowed', 'released succeeded']));
  });

  it.each([
    ['echo', 'refuse', 'failed'],
    ['echo', 'throw', 'failed'],
    ['fail', 'x', 'failed'],
    ['cached', 'x', 'succeeded'],
  ])('closes its run after %s: %s', async (event, data, outcome) => {
    const { send, pool } = await start(library);
    send(event, data);
    await pool.shows('borrowed', `released ${outcome}`);
  });

  it('has closed its run before its filters, which are told so', async () => {
    const { send, receives, pool } = await start(library);
    send('filtered');
    await receives(noRunInFilter('ws'));
    await pool.shows('borrowed', 'released failed');
  });

  it.each(['succeeded', 'cancelled'])(
    'keeps its run for an Observable that ends as %s',
    async (outcome) => {
      const { send, receives, leave, pool } = await start(library);
      send('ticks');
      await eventually(() => expect(ticks.observed).toBe(true));
      ticks.next('first');
      await receives('first');
      expect(pool.log).toEqual(['borrowed']);
      if (outcome === 'succeeded') ticks.next('last');
      else await leave();
      await pool.shows('borrowed', `released ${outcome}`);
    },
  );

  it.each([
    ['slow', 'succeeded'],
    ['intercepted', 'succeeded'],
    ['slow ticks', 'cancelled'],
  ])('lets the handler of "%s" finish when the client leaves', async (event, outcome) => {
    const { send, leave, pool } = await start(library);
    send(event);
    await pool.shows(...IN_USE);
    await leave();
    pool.gate.resolve();
    await pool.shows(...IN_USE, 'query ended', `released ${outcome}`);
  });
});

it("gives a gateway's messages the request-scoped providers of their connection", async () => {
  const { send, receives } = await start('ws');
  send('visit');
  send('visit');
  await receives({ visits: 1, ofClient: true }, { visits: 1, ofClient: true });
});

describe('from.header in a gateway', () => {
  it("reads Socket.IO's handshake", async () => {
    const { send, receives } = await start('socket.io');
    send('header');
    await receives('north');
  });

  it('says that a plain WebSocket has no request', async () => {
    const { send, errors } = await start('ws');
    send('header');
    const message = expect.stringContaining('and this "ws" call has none');
    await eventually(() => expect(errors()).toEqual([message]));
  });
});
