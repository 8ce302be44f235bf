import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Injectable, UseGuards, type ExecutionContext } from '@nestjs/common';
import { from, optional, Produced, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, ProductionRun, token, type Run } from 'nestjs-eventual';
import { z } from 'zod';
import { PLATFORMS, serve, type Platform } from './server.fixture.js';

interface Reply {
  header(name: string, value: string): unknown;
}

/** A query builder, which runs when it is awaited. */
class Query {
  runs = 0;

  then(resolve: (rows: string) => void) {
    resolve(`rows of run ${++this.runs}`);
  }
}

const [USER, BUCKET, PRICES, ROLE, GREETING, SESSION, ROWS, STUCK, REPORT] = [
  'user',
  'bucket',
  'prices',
  'role',
  'greeting',
  'session',
  'rows',
  'stuck',
  'report',
].map((name) => token<string>(name));
const REPLY = token<Reply>('reply');
const RUNS = token<number>('runs');
const requestOf = (context: ExecutionContext) => context.switchToHttp().getRequest();

@ProducerModule()
class Producers {
  @Produces(BUCKET, [optional(USER)])
  bucket(user: string | undefined) {
    return user ?? 'anonymous';
  }

  @Produces(PRICES, [optional(USER)])
  prices(user: string | undefined) {
    return `prices for ${user ?? 'anybody'}`;
  }

  @Produces(GREETING, [ROLE])
  greeting(role: string) {
    return `hello, ${role}`;
  }

  @Produces(SESSION, [REPLY])
  session(reply: Reply) {
    reply.header('set-cookie', 'session=1');
    return 'signed in';
  }

  @Produces(RUNS, [Query])
  runs(query: Query) {
    return query.runs;
  }

  @Produces(REPORT, [STUCK])
  report(stuck: string) {
    return stuck;
  }
}

class Shop extends ProductionComponent({
  modules: [Producers],
  inputs: { user: optional(USER), role: ROLE, reply: REPLY, query: Query, rows: ROWS },
  request: {
    user: from.context((context) => requestOf(context).user, z.string().optional()),
    role: from.context(async (context) => requestOf(context).role, z.string().default('guest')),
    reply: from.context((context) => context.switchToHttp().getResponse()),
    query: from.context((): unknown => new Query(), z.instanceof(Query)),
    rows: from.context(() => new Query() as unknown as PromiseLike<string>),
  },
  entryPoints: {
    bucket: BUCKET,
    prices: PRICES,
    role: ROLE,
    greeting: GREETING,
    session: SESSION,
    runs: RUNS,
    rows: ROWS,
  },
}) {}

class Timed extends ProductionComponent({
  modules: [Producers],
  inputs: { stuck: STUCK },
  request: { stuck: from.context(() => new Promise<string>(() => {})) },
  entryPoints: { stuck: STUCK, report: REPORT },
  timeout: 1,
}) {}

@Injectable()
class Limit {
  constructor(private readonly shop: Shop) {}

  async canActivate(context: ExecutionContext) {
    const run = this.shop.forContext(context);
    return Boolean((await run.get('bucket')) && (await run.get('role')));
  }
}

const signIn = {
  canActivate(context: ExecutionContext) {
    const request = requestOf(context);
    Object.assign(request, JSON.parse(request.headers['x-account'] ?? '{}'));
    return true;
  },
};

@Controller()
class Routes {
  @Get('prices')
  @UseGuards(Limit, signIn)
  prices(@Produced(Shop, 'bucket') bucket: string, @Produced(Shop, 'prices') prices: string) {
    return [bucket, prices];
  }

  @Get('greeting')
  @UseGuards(Limit, signIn)
  greeting(@Produced(Shop, 'greeting') greeting: string) {
    return greeting;
  }

  @Get('fallback')
  @UseGuards(Limit, signIn)
  async fallback(@ProductionRun(Shop) run: Run<{ prices: string; bucket: string }>) {
    return run.get('prices').catch(() => run.get('bucket'));
  }

  @Get('session') session(@Produced(Shop, 'session') session: string) {
    return session;
  }

  @Get('query') query(@Produced(Shop, 'runs') runs: number, @Produced(Shop, 'rows') rows: string) {
    return { runs, rows };
  }

  @Get('stuck') stuck(@Produced(Timed, 'stuck') _: string) {}
  @Get('report') report(@Produced(Timed, 'report') _: string) {}
}

async function start(platform: Platform) {
  const providers = [...Shop.providers, Timed];
  const { http, logger } = await serve(platform, { controllers: [Routes], providers });
  const get = (path: string, account = {}) =>
    http.get(path).set('x-account', JSON.stringify(account));
  return { get, warnings: () => logger.eventual('warn') };
}

describe.each(PLATFORMS)('on %s', (platform) => {
  it('an input that a later guard supplies is read again, and that is logged once', async () => {
    const { get, warnings } = await start(platform);
    await get('/prices', { user: 'ann' }).expect(['anonymous', 'prices for ann']);
    await get('/prices', { user: 'bob' }).expect(['anonymous', 'prices for bob']);
    expect(warnings()).toEqual([
      'In Routes.prices, the input "user" of Shop appeared after Producers.bucket had been called without it, ' +
        'so a guard may have approved something other than what the handler gets. ' +
        'Supply the input before the run is first asked for what needs it.',
    ]);
  });

  it('nothing is logged for an input that stays absent, or that no method had', async () => {
    const { get, warnings } = await start(platform);
    await get('/prices').expect(['anonymous', 'prices for anybody']);
    await get('/greeting').expect('hello, guest');
    await get('/greeting', { role: 'admin' }).expect('hello, admin');
    expect(warnings()).toEqual([]);
  });

  it('an input that comes late is validated', async () => {
    const { get } = await start(platform);
    const { body } = await get('/greeting', { role: 7 }).expect(400);
    expect(body.message).toEqual([expect.stringMatching(/^role: .*expected string/)]);
  });

  it('a value that was made stays when a late input is invalid', async () => {
    const { get } = await start(platform);
    await get('/fallback', { user: 7 }).expect(200, 'anonymous');
  });

  it('the response can be an input, although that of Fastify is thenable', async () => {
    const { get } = await start(platform);
    await get('/session').expect('set-cookie', 'session=1').expect(200, 'signed in');
  });

  it("a thenable is awaited once, unless it is of the input's own class", async () => {
    const { get } = await start(platform);
    await get('/query').expect({ runs: 0, rows: 'rows of run 1' });
  });

  it.each(['/stuck', '/report'])('the deadline of %s names the unread input', async (path) => {
    const { get, warnings } = await start(platform);
    await get(path).expect(504);
    expect(warnings()).toEqual([
      'Timed timed out after 1 ms. Still running: the input "stuck" of Timed.',
    ]);
  });
});
