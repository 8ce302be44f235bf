import { describe, expect, it } from '@jest/globals';
import { ConflictException, Controller, Get, Injectable, Sse } from '@nestjs/common';
import {
  UseGuards,
  UseInterceptors,
  type CallHandler,
  type ExecutionContext,
} from '@nestjs/common';
import { Produced, ProducerModule, Produces, ProductionComponent } from 'nestjs-eventual';
import { ProductionRun, token, type Run } from 'nestjs-eventual';
import { NEVER, startWith } from 'rxjs';
import { RecordingMonitor } from '../../libs/eventual/test-support/harness.fixture.js';
import { Connection, Pool, PoolProducers } from './pool.fixture.js';
import { connect, eventually, PLATFORMS, serve, settle } from './server.fixture.js';
import type { Platform, ServerOptions } from './server.fixture.js';

const [USER, ROWS, MAIL] = ['user', 'rows', 'mail'].map((name) => token<string>(name));

@ProducerModule({ includes: [PoolProducers] })
class Producers {
  @Produces(USER, [Connection])
  user(_: Connection) {
    return 'ann';
  }

  @Produces(ROWS, [Pool])
  async rows(pool: Pool) {
    await pool.gate.promise;
    return 'rows';
  }

  @Produces(MAIL, [ROWS])
  mail(rows: string) {
    return rows;
  }
}

class Work extends ProductionComponent({
  modules: [Producers],
  entryPoints: { connection: Connection, user: USER, mail: MAIL },
}) {}
type WorkRun = Run<{ user: string; mail: string }>;

@Injectable()
class SignIn {
  constructor(private readonly work: Work) {}

  async canActivate(context: ExecutionContext) {
    const run = this.work.forContext(context);
    return Boolean(await run.get('user').finally(() => run.close()));
  }
}

@Injectable()
class KeepRun {
  static run: Run;
  constructor(private readonly work: Work) {}

  intercept(context: ExecutionContext, next: CallHandler) {
    KeepRun.run = this.work.forContext(context);
    return next.handle();
  }
}

@Controller()
class Routes {
  @Sse('closed-by-handler')
  async byHandler(@ProductionRun(Work) run: WorkRun, @Produced(Work, 'user') user: string) {
    await run.close();
    return NEVER.pipe(startWith({ data: user }));
  }

  @Sse('closed-by-guard')
  @UseGuards(SignIn)
  byGuard() {
    return NEVER.pipe(startWith({ data: 'ann' }));
  }

  @Get('closed-by-interceptor')
  @UseInterceptors(KeepRun)
  byInterceptor(@Produced(Work, 'connection') connection: Connection) {
    return connection.slowQuery();
  }

  @Get('forgetful')
  forgetful(@ProductionRun(Work) run: WorkRun) {
    void run.get('mail');
  }

  @Get('failing')
  failing(@ProductionRun(Work) run: WorkRun) {
    void run.get('mail');
    throw new ConflictException();
  }
}

async function start(platform: Platform, root?: ServerOptions['root']) {
  const providers = [Pool, ...Work.providers];
  const server = await serve(platform, { root, controllers: [Routes], providers });
  return { ...server, pool: server.app.get(Pool) };
}

describe.each(PLATFORMS)("closing a request's run on %s", (platform) => {
  it.each(['handler', 'guard'])('in a %s frees its values under a long stream', async (who) => {
    const { url, pool } = await start(platform);
    const client = connect(`${url}/closed-by-${who}`);
    await eventually(() => expect(client.text).toContain('data: ann'));
    expect(pool.log).toEqual(['borrowed', 'released succeeded']);
    client.leave();
  });

  it('in an interceptor does not take a value from the handler', async () => {
    const { url, pool } = await start(platform);
    connect(`${url}/closed-by-interceptor`);
    await pool.shows('borrowed', 'query started');
    void KeepRun.run.close('failed');
    await settle();
    pool.gate.resolve();
    await pool.shows('borrowed', 'query started', 'query ended', 'released failed');
  });
});

describe.each(PLATFORMS)('work that the end of a response drops on %s', (platform) => {
  it('is named in one warning, however often it happens', async () => {
    const { http, logger, pool } = await start(platform);
    await http.get('/forgetful').expect(200);
    await http.get('/forgetful').expect(200);
    await settle();
    expect(logger.eventual('warn')).toEqual([
      'The run of Work in Routes.forgetful closed with the response, before Producers.rows, Producers.mail had finished. ' +
        'Await what the request asks for, or use produce() for work that outlives the response.',
    ]);
    pool.gate.resolve();
  });

  it.each([
    ['the request has failed', '/failing', []],
    ['a monitor hears of it', '/forgetful', [new RecordingMonitor()]],
  ])('is not logged if %s', async (_, path, monitors) => {
    const { http, logger, pool } = await start(platform, { monitors });
    await http.get(path);
    await settle();
    expect(logger.eventual('warn')).toEqual([]);
    pool.gate.resolve();
  });
});
