import { expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { Produced, ProductionComponent } from 'nestjs-eventual';
import { Connection, Pool, PoolProducers } from './pool.fixture.js';
import { connect, eventually, PLATFORMS, serve, settle } from './server.fixture.js';

class Work extends ProductionComponent({
  modules: [PoolProducers],
  entryPoints: { connection: Connection },
}) {}

@Controller()
class Routes {
  @Get('before-any-chunk')
  async *slowStart(@Produced(Work, 'connection') connection: Connection) {
    yield await connection.slowQuery();
  }

  @Get('between-chunks')
  async *slowEnd(@Produced(Work, 'connection') connection: Connection) {
    yield 'first';
    yield await connection.slowQuery();
  }
}

const cases = PLATFORMS.flatMap((platform) =>
  ['before-any-chunk', 'between-chunks'].map((path) => [platform, path] as const),
);

it.each(cases)(
  'holds values for a generator on %s whose client leaves %s',
  async (platform, path) => {
    const providers = [Pool, ...Work.providers];
    const { app, url } = await serve(platform, { controllers: [Routes], providers });
    const pool = app.get(Pool);
    const client = connect(`${url}/${path}`);
    await pool.shows('borrowed', 'query started');
    if (path === 'between-chunks') await eventually(() => expect(client.text).toBe('first'));
    client.leave();
    await settle();
    pool.gate.resolve();
    await pool.shows('borrowed', 'query started', 'query ended', 'released cancelled');
  },
);
