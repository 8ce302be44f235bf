import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { Catch, Controller, Get, Module, NotFoundException } from '@nestjs/common';
import type { ArgumentsHost, MiddlewareConsumer } from '@nestjs/common';
import { APP_FILTER, HttpAdapterHost } from '@nestjs/core';
import { from, Produced, ProducerModule, Produces, ProductionComponent } from 'nestjs-eventual';
import { token } from 'nestjs-eventual';
import { Connection, Pool, PoolProducers } from './pool.fixture.js';
import { fakeTimers, PLATFORMS, serve, type Platform } from './server.fixture.js';

const [LANGUAGE, LOCALE, ACCOUNT, MISSING, SLOW] = [
  'language',
  'locale',
  'account',
  'missing',
  'slow',
].map((name) => token<string>(name));

@ProducerModule({ includes: [PoolProducers] })
class Producers {
  @Produces(LOCALE, [LANGUAGE])
  async locale(language: string) {
    return `${language}-CA`;
  }

  @Produces(ACCOUNT, [Connection])
  account(_: Connection) {
    return 'ann';
  }

  @Produces(MISSING, [LOCALE])
  missing(_: string): string {
    throw new NotFoundException();
  }

  @Produces(SLOW, [Connection, LOCALE, ACCOUNT])
  slow(connection: Connection, _locale: string, _account: string) {
    return connection.slowQuery();
  }
}

class Page extends ProductionComponent({
  modules: [Producers],
  inputs: { language: LANGUAGE },
  request: { language: from.header('accept-language') },
  entryPoints: {
    language: LANGUAGE,
    locale: LOCALE,
    account: ACCOUNT,
    missing: MISSING,
    slow: SLOW,
  },
  timeout: 50_000,
}) {}

@Catch()
class Localised {
  constructor(
    private readonly page: Page,
    private readonly adapterHost: HttpAdapterHost,
  ) {}

  async catch(_: unknown, host: ArgumentsHost) {
    const run = this.page.forContext(host);
    const names = ['language', 'locale', 'account'] as const;
    const values = await Promise.all(names.map((name) => run.get(name).catch(({ code }) => code)));
    this.adapterHost.httpAdapter.reply(host.switchToHttp().getResponse(), values.join(), 500);
  }
}

@Controller()
class Routes {
  @Get('producer') producer(@Produced(Page, 'missing') _: string) {}
  @Get('slow') slow(@Produced(Page, 'slow') _: string) {}
  @Get('middleware') middleware() {}
}

@Module({})
class BrokenMiddleware {
  configure(consumer: MiddlewareConsumer) {
    consumer.apply(() => JSON.parse('{')).forRoutes('middleware');
  }
}

async function start(platform: Platform) {
  const { http, app } = await serve(platform, {
    imports: [BrokenMiddleware],
    controllers: [Routes],
    providers: [Pool, ...Page.providers, { provide: APP_FILTER, useClass: Localised }],
  });
  const get = async (path: string) => (await http.get(path).set('accept-language', 'fr')).text;
  return { get, pool: app.get(Pool) };
}

afterEach(() => void jest.useRealTimers());

describe.each(PLATFORMS)("a filter on %s shares the request's run", (platform) => {
  it.each(['/producer', '/middleware', '/no-such-route'])('after the error of %s', async (path) => {
    const { get, pool } = await start(platform);
    expect(await get(path)).toBe('fr,fr-CA,ann');
    await pool.shows('borrowed', 'released failed');
  });

  it('after the deadline, except for what comes from a value with a disposer', async () => {
    const { get, pool } = await start(platform);
    fakeTimers();
    const answer = get('/slow');
    await pool.shows('borrowed', 'query started');
    jest.advanceTimersByTime(50_000);
    expect(await answer).toBe('fr,fr-CA,EVENTUAL_TIMEOUT');
    pool.gate.resolve();
  });
});
