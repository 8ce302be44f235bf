import { describe, expect, it } from '@jest/globals';
import { Catch, Controller, UseFilters, UseGuards, UseInterceptors } from '@nestjs/common';
import type { ArgumentsHost, Provider } from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { Ctx, EventPattern, MessagePattern } from '@nestjs/microservices';
import { Payload, RpcException, TcpContext } from '@nestjs/microservices';
import { Produced } from 'nestjs-eventual';
import { map, take, throwError } from 'rxjs';
import {
  closeAfterTest,
  RecordingLogger,
} from '../../libs/eventual/test-support/harness.fixture.js';
import { rejectionOf } from '../../libs/eventual/test-support/harness.fixture.js';
import { Connection, Pool } from '../requests/pool.fixture.js';
import { errorsOf, eventually, rootModuleOf, serve, settle } from '../requests/server.fixture.js';
import { deadlines, timeLimit } from '../requests/time-limit.fixture.js';
import { Asker, Cache, Doorman, noRunInFilter, ticks, Work } from './messages.fixture.js';
import { tcpClient, tcpOptions } from './tcp.fixture.js';
import { Visit } from './visit.fixture.js';

@Catch()
class Apology {
  catch() {
    return throwError(() => 'sorry');
  }
}

@Catch()
class AskingFilter extends Asker {
  catch(_: unknown, host: ArgumentsHost) {
    return throwError(() => this.refusalFor(host));
  }
}

@Controller()
class Handlers {
  constructor(private readonly work: Work) {}

  @MessagePattern('echo')
  @UseGuards(Doorman)
  echo(
    @Produced(Work, 'connection') { id }: Connection,
    @Produced(Work, 'data') input: string,
    @Payload() data: string,
    @Ctx() context: TcpContext,
  ) {
    return { id, input, data, pattern: context.getPattern() };
  }

  @MessagePattern('guard only')
  @UseGuards(Doorman)
  @UseFilters(Apology)
  guardOnly(data: string) {
    return data;
  }

  @MessagePattern('cached')
  @UseInterceptors(Cache)
  cached() {}

  @MessagePattern('fail')
  fail(@Produced(Work, 'connection') _: Connection) {
    throw new RpcException('No stock');
  }

  @MessagePattern('filtered')
  @UseFilters(AskingFilter)
  filtered(@Produced(Work, 'connection') _: Connection) {
    throw new RpcException('No stock');
  }

  @MessagePattern('limited')
  @UseInterceptors(timeLimit)
  limited(@Produced(Work, 'connection') connection: Connection) {
    return connection.slowQuery();
  }

  @MessagePattern('ticks')
  ticks(@Produced(Work, 'connection') _: Connection) {
    return ticks.pipe(
      take(2),
      map((tick) => {
        if (tick === 'bad') throw new RpcException(tick);
        return tick;
      }),
    );
  }

  @EventPattern('event')
  async event(@Produced(Work, 'connection') connection: Connection) {
    await connection.slowQuery();
  }

  @MessagePattern('header')
  header(@Produced(Work, 'shop') _: string) {}

  @MessagePattern('manual')
  manual() {
    return this.work.produce('data', {} as never);
  }

  @MessagePattern('visit')
  visit(@Produced(Work, 'visit') { request }: Visit) {
    const { pattern, data } = request as Record<string, unknown>;
    return { pattern, data };
  }
}

const metadata = { controllers: [Handlers], providers: [Pool, Visit, ...Work.providers] };

async function start(kind: string, providers: Provider[] = [], shutdownTimeout = 0) {
  const options = {
    ...metadata,
    root: { shutdownTimeout },
    providers: [...metadata.providers, ...providers],
  };
  const tcp = await tcpOptions();
  if (kind === 'a microservice') {
    const logger = new RecordingLogger();
    const app = await NestFactory.createMicroservice(rootModuleOf(options), { ...tcp, logger });
    await closeAfterTest(app).listen();
    return { ...tcpClient(tcp), pool: app.get(Pool), errors: () => errorsOf(logger), app };
  }
  const server = await serve('fastify', {
    ...options,
    async configure(app) {
      app.connectMicroservice(tcp, { inheritAppConfig: kind.includes('inherits') });
      await app.startAllMicroservices();
    },
  });
  return { ...server, ...tcpClient(tcp), pool: server.app.get(Pool) };
}

const INTERNAL = { status: 'error', message: 'Internal server error' };
const IN_USE = ['borrowed', 'query started'];

describe.each(['a microservice', 'a hybrid application', 'a hybrid that inherits'])(
  'messages over TCP in %s',
  (kind) => {
    it('each have one run, shared by guard and parameters, on one connection', async () => {
      const { send, pool } = await start(kind);
      expect(await Promise.all([send('echo', 'a'), send('echo', 'b')])).toEqual([
        { id: 1, input: 'a', data: 'a', pattern: 'echo' },
        { id: 2, input: 'b', data: 'b', pattern: 'echo' },
      ]);
      await pool.shows('borrowed', 'released succeeded', 'borrowed', 'released succeeded');
    });

    it.each([
      ['echo', 'refuse', { status: 'error', message: 'Forbidden resource' }],
      ['echo', 'throw', INTERNAL],
      ['guard only', 'refuse', 'sorry'],
      ['fail', 'x', { status: 'error', message: 'No stock' }],
    ])('close their run as failed for %s: %s', async (pattern, data, error) => {
      const { send, pool } = await start(kind);
      expect(await rejectionOf(send(pattern, data))).toEqual(error);
      await pool.shows('borrowed', 'released failed');
    });

    it.each([
      ['guard only', 'x'],
      ['cached', 'cached on 1'],
    ])('close a run that the handler never saw, for %s', async (pattern, answer) => {
      const { send, pool } = await start(kind);
      expect(await send(pattern, 'x')).toBe(answer);
      await pool.shows('borrowed', 'released succeeded');
    });

    it.each([
      ['manual', 'The input "data" of Work is invalid'],
      ['header', 'is read from the header of an HTTP request, and this "rpc" call has none'],
    ])("leave the library's errors to Nest, for %s", async (pattern, message) => {
      const { send, errors } = await start(kind);
      expect(await rejectionOf(send(pattern, 'x'))).toEqual(INTERNAL);
      expect(errors()).toEqual([expect.stringContaining(message)]);
    });
  },
);

describe('a message over TCP', () => {
  it('closes the run of a global guard that refuses', async () => {
    const guard = { provide: APP_GUARD, useClass: Doorman };
    const { send, pool } = await start('a microservice', [guard]);
    await rejectionOf(send('cached', 'refuse'));
    await pool.shows('borrowed', 'released failed');
  });

  it.each([
    ['good', 'succeeded'],
    ['bad', 'failed'],
  ])('keeps its run for an Observable whose last value is %s', async (last, outcome) => {
    const { client, pool } = await start('a microservice');
    const received: unknown[] = [];
    client.send('ticks', 'x').subscribe({ next: (tick) => received.push(tick), error() {} });
    await eventually(() => expect(ticks.observed).toBe(true));
    ticks.next('first');
    await eventually(() => expect(received).toEqual(['first']));
    expect(pool.log).toEqual(['borrowed']);
    ticks.next(last);
    await pool.shows('borrowed', `released ${outcome}`);
  });

  it('keeps its values for a handler that an interceptor has timed out', async () => {
    const { send, pool } = await start('a microservice');
    const answer = rejectionOf(send('limited', 'x'));
    await pool.shows(...IN_USE);
    deadlines.next();
    expect(await answer).toEqual(INTERNAL);
    pool.gate.resolve();
    await pool.shows(...IN_USE, 'query ended', 'released failed');
  });

  it('has closed its run before its filters, which are told so', async () => {
    const { send, pool } = await start('a microservice');
    expect(await rejectionOf(send('filtered', 'x'))).toBe(noRunInFilter('rpc'));
    await pool.shows('borrowed', 'released failed');
  });

  it('keeps its run until the handler of an event is done', async () => {
    const { client, pool } = await start('a microservice');
    client.emit('event', 'x');
    await pool.shows(...IN_USE);
    await settle();
    pool.gate.resolve();
    await pool.shows(...IN_USE, 'query ended', 'released succeeded');
  });

  it('is waited for by a shutdown', async () => {
    const { app, client, pool } = await start('a microservice', [], 60_000);
    client.emit('event', 'x');
    await pool.shows(...IN_USE);
    const closed = app.close().then(() => [...pool.log]);
    await settle();
    pool.gate.resolve();
    expect(await closed).toEqual([...IN_USE, 'query ended', 'released succeeded']);
  });

  it('is the request of scoped providers', async () => {
    const { send } = await start('a microservice');
    expect(await send('visit', 'a')).toEqual({ pattern: 'visit', data: 'a' });
    expect(await send('visit', 'b')).toEqual({ pattern: 'visit', data: 'b' });
  });
});

it('refuses a run for a kind of call whose end it cannot know', async () => {
  const { app } = await start('a microservice');
  const context = new ExecutionContextHost([{}]);
  context.setType('telegram');
  expect(() => app.get(Work).forContext(context)).toThrow(
    'Work has no run for this "telegram" call, as there is no telling when the call ends.',
  );
});
