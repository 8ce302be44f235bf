import { once } from 'node:events';
import { connect as connectHttp2 } from 'node:http2';
import { describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Produced, ProducerModule, Produces, ProductionComponent, token } from 'nestjs-eventual';
import { Database } from '../../libs/eventual/test-support/application.fixture.js';
import { closeAfterTest, deferred } from '../../libs/eventual/test-support/harness.fixture.js';
import { advance, dispose, journal } from '../../libs/eventual/test-support/journal.fixture.js';
import { never, track, useFakeClock } from '../../libs/eventual/test-support/journal.fixture.js';
import { connect, eventually, PLATFORMS, serve, settle } from './server.fixture.js';

const REPORT = token<string>('report');

async function server(platform: Parameters<typeof serve>[0]) {
  const [started, work] = [deferred(), deferred<string>()];

  @ProducerModule()
  class Producers {
    @Produces(REPORT, [AbortSignal], { dispose })
    report(signal: AbortSignal) {
      started.resolve();
      signal.addEventListener('abort', () => work.reject(signal.reason));
      return work.promise;
    }
  }
  class Reports extends ProductionComponent({
    modules: [Producers],
    entryPoints: { report: REPORT },
  }) {}

  @Controller()
  class Routes {
    @Get('report') report(@Produced(Reports, 'report') report: string) {
      return report;
    }
    @Get('deaf') deaf() {
      started.resolve();
      return never();
    }
  }
  const pool = { onApplicationShutdown: () => journal.push('pool closed') };
  const served = await serve(platform, {
    root: { providers: [Database], shutdownTimeout: 10_000 },
    controllers: [Routes],
    providers: [...Reports.providers, { provide: 'pool', useValue: pool }],
  });
  journal.length = 0;
  return { ...served, started: started.promise, work, reports: served.app.get(Reports) };
}

const IN_ORDER = ['close report: succeeded', 'pool closed', 'close db: succeeded'];

describe.each(PLATFORMS)('a shutdown on %s', (platform) => {
  it('waits for a job before any provider closes', async () => {
    const { app, reports, work } = await server(platform);
    const job = reports.produce('report');
    const closing = app.close();
    await settle();
    work.resolve('report');
    await closing;
    expect([await job, journal]).toEqual(['report', IN_ORDER]);
  });

  it('waits for the disposer of a request that has just been answered', async () => {
    const { app, url, started, work } = await server(platform);
    const client = connect(`${url}/report`);
    await started;
    const destroying = deferred();
    Object.assign(app.get('pool'), {
      async onModuleDestroy() {
        work.resolve('report');
        await eventually(() => expect(client.ended).toBe(true));
        destroying.resolve();
      },
    });
    await Promise.all([app.close(), destroying.promise]);
    expect([client.text, journal]).toEqual(['report', IN_ORDER]);
  });
});

describe('a shutdown on HTTP/2, whose client never hangs up', () => {
  async function requested(path: string) {
    const served = await server(new FastifyAdapter({ http2: true } as never));
    const session = connectHttp2(served.url).on('error', () => {});
    closeAfterTest({ close: async () => session.destroy() });
    const stream = session.request({ ':path': path }).on('error', () => {});
    const status = new Promise((resolve) =>
      stream.on('response', (head) => resolve(head[':status'])),
    );
    stream.resume();
    await served.started;
    useFakeClock();
    return { ...served, stream, status };
  }

  it('closes an idle session at once', async () => {
    const { app, work, stream } = await requested('/report');
    work.resolve('report');
    await once(stream, 'close');
    await app.close();
    expect(journal).toEqual(IN_ORDER);
  });

  it('lets a request finish, and then closes its session', async () => {
    const { app, work, status } = await requested('/report');
    const closing = app.close();
    await advance(9_999);
    work.resolve('report');
    await closing;
    expect([await status, journal]).toEqual([200, IN_ORDER]);
  });

  it('answers 503 at the deadline', async () => {
    const { app, status } = await requested('/report');
    const closing = app.close();
    await advance(10_000);
    await closing;
    expect([await status, journal]).toEqual([503, IN_ORDER.slice(1)]);
  });

  it('cuts off a handler that never answers, a second later', async () => {
    const { app } = await requested('/deaf');
    const closing = track(app.close());
    await advance(10_999);
    expect(closing.settled).toBe(false);
    await advance(1);
    await closing.promise;
    expect(journal).toEqual(IN_ORDER.slice(1));
  });
});
