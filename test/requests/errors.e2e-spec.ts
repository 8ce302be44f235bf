import { beforeEach, describe, expect, it } from '@jest/globals';
import { Catch, Controller, Get, HttpException, NotFoundException } from '@nestjs/common';
import type { ArgumentsHost, Provider } from '@nestjs/common';
import { APP_FILTER, BaseExceptionFilter } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { EventualTimeoutError, from, Produced, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, ProductionRun, ProductionSubcomponent } from 'nestjs-eventual';
import { toHttpException, token, type Run } from 'nestjs-eventual';
import { connect, eventually, PLATFORMS, serve, settle, type Platform } from './server.fixture.js';

const ID = token<string>('id');
const [STUCK, SLOW, ABSENT, BROKEN, BOTH] = ['stuck', 'slow', 'absent', 'broken', 'both'].map(
  (name) => token<string>(name),
);
const notFound = new NotFoundException('No such product');
const signals: AbortSignal[] = [];
const caught: unknown[] = [];
beforeEach(() => void (signals.length = caught.length = 0));

function untilAborted(signal: AbortSignal) {
  signals.push(signal);
  return new Promise<string>((_, reject) => (signal.onabort = () => reject(signal.reason)));
}

@ProducerModule()
class Secret {
  @Produces(STUCK, [AbortSignal])
  stuck(signal: AbortSignal) {
    return untilAborted(signal);
  }

  @Produces(SLOW, [AbortSignal], { timeout: 1 })
  slow(signal: AbortSignal) {
    return untilAborted(signal);
  }

  @Produces(ABSENT, [])
  async absent(): Promise<string> {
    throw notFound;
  }

  @Produces(BROKEN, [])
  broken(): string {
    throw new Error('The password is hunter2');
  }

  @Produces(BOTH, [STUCK, ABSENT])
  both(stuck: string, absent: string) {
    return stuck + absent;
  }
}

class Child extends ProductionSubcomponent({ entryPoints: { slow: SLOW, stuck: STUCK } }) {}

class Work extends ProductionComponent({
  modules: [Secret],
  subcomponents: [Child],
  inputs: { id: ID },
  request: { id: from.query('id') },
  entryPoints: { id: ID, stuck: STUCK, slow: SLOW, broken: BROKEN, both: BOTH },
}) {}

@Controller()
class Routes {
  constructor(private readonly work: Work) {}

  @Get('id') id(@Produced(Work, 'id') _: string) {}
  @Get('both') both(@Produced(Work, 'both') _: string) {}
  @Get('broken') broken(@Produced(Work, 'broken') _: string) {}
  @Get('stuck') stuck(@Produced(Work, 'stuck') _: string) {}
  @Get('slow') slow(@Produced(Work, 'slow') _: string, @Produced(Work, 'slow') _again: string) {}

  @Get('child/slow')
  slowChild(@ProductionRun(Work) run: Run<object>) {
    return run.child(Child).produce('slow');
  }

  @Get('child/stuck')
  stuckChild(@ProductionRun(Work) run: Run<object>) {
    return run.child(Child).start().get('stuck');
  }

  @Get('manual/slow')
  manualSlow() {
    return this.work.produce('slow', { id: '1' });
  }

  @Get('manual/id')
  manualId() {
    return this.work.produce('id', {} as never);
  }

  @Get('survivor')
  async survivor(@ProductionRun(Work) run: Run<{ id: string; broken: string }>) {
    return run.get('broken').catch(() => run.get('id'));
  }
}

@Catch()
class CatchAll extends BaseExceptionFilter {
  override catch(error: unknown, host: ArgumentsHost) {
    caught.push(error);
    super.catch(error, host);
  }
}

@Catch()
class MappingCatchAll extends BaseExceptionFilter {
  override catch(error: unknown, host: ArgumentsHost) {
    super.catch(toHttpException(error), host);
  }
}

@Catch(EventualTimeoutError)
class TimeoutFilter extends BaseExceptionFilter {
  override catch({ timeout }: EventualTimeoutError, host: ArgumentsHost) {
    super.catch(new HttpException({ timeout }, 429), host);
  }
}

function start(platform: Platform, filter?: typeof CatchAll | typeof TimeoutFilter) {
  const filters: Provider[] = filter ? [{ provide: APP_FILTER, useClass: filter }] : [];
  return serve(platform, { controllers: [Routes], providers: [...Work.providers, ...filters] });
}

const TIMED_OUT = {
  statusCode: 504,
  error: 'Gateway Timeout',
  message: 'Gateway Timeout',
  code: 'EVENTUAL_TIMEOUT',
};
const INTERNAL = { statusCode: 500, message: 'Internal server error' };

describe.each(PLATFORMS)('errors over HTTP on %s', (platform) => {
  it("gives a producer's own error to the filters, and then stops its siblings", async () => {
    const { http } = await start(platform, CatchAll);
    const { body } = await http.get('/both').expect(404);
    expect(body.message).toBe('No such product');
    expect(caught).toHaveLength(1);
    expect(caught[0]).toBe(notFound);
    await eventually(() => expect(signals.map(({ aborted }) => aborted)).toEqual([true]));
  });

  it('leaves the other entry points working after one has failed', async () => {
    const { http } = await start(platform);
    await http.get('/survivor?id=7').expect(200, '7');
  });

  it.each([
    ['/broken', 'hunter2'],
    ['/manual/id', 'The input "id" of Work is invalid'],
  ])("logs the server's own fault at %s, and tells the client nothing", async (path, message) => {
    const { http, errors } = await start(platform);
    await http.get(path).expect(500, INTERNAL);
    expect(errors()).toEqual([expect.stringContaining(message)]);
  });

  it.each([
    ['/slow', undefined],
    ['/slow', CatchAll],
    ['/child/slow', CatchAll],
    ['/manual/slow', undefined],
    ['/manual/slow', MappingCatchAll],
  ])(
    'answers 504 at %s with filter %p, naming the method in the log only',
    async (path, filter) => {
      const { http, logger, errors } = await start(platform, filter);
      await http.get(path).expect(504, TIMED_OUT);
      expect(logger.eventual('warn')).toEqual([expect.stringContaining('Secret.slow timed out')]);
      expect(errors()).toEqual([]);
    },
  );

  it.each(['/slow', '/manual/slow'])("prefers the application's filter at %s", async (path) => {
    const { http } = await start(platform, TimeoutFilter);
    await http.get(path).expect(429, { timeout: 1 });
  });

  it("gives a catch-all filter an HttpException with the error's facts", async () => {
    const { http } = await start(platform, CatchAll);
    await http.get('/id').expect(400);
    expect(caught[0]).toBeInstanceOf(HttpException);
    expect(caught[0]).toMatchObject({ code: 'EVENTUAL_INPUT', input: 'id' });
  });

  it.each([
    ['/stuck', undefined],
    ['/stuck', CatchAll],
    ['/child/stuck', CatchAll],
  ])('cancels %s for a client that left and logs nothing, with filter %p', async (path, filter) => {
    const { url, logger, errors } = await start(platform, filter);
    const client = connect(url + path);
    await eventually(() => expect(signals).toHaveLength(1));
    client.leave();
    await eventually(() => expect(signals[0].reason).toMatchObject({ code: 'EVENTUAL_CANCELLED' }));
    await settle();
    expect([...errors(), ...logger.eventual('warn')]).toEqual([]);
  });
});

it('answers 503 to a request that is still running at the deadline of a shutdown', async () => {
  const options = { controllers: [Routes], providers: Work.providers };
  const { app, http } = await serve(new FastifyAdapter(), options);
  const answer = http.get('/stuck').then((response) => response);
  await eventually(() => expect(signals).toHaveLength(1));
  await app.close();
  expect((await answer).body).toMatchObject({ statusCode: 503, code: 'EVENTUAL_CLOSED' });
});
