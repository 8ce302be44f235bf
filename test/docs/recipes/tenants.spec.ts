import { expect, it } from '@jest/globals';
import { Controller, Get, Module } from '@nestjs/common';
import { EventualModule, Produced } from 'nestjs-eventual';
import { serve } from '../serve.fixture.js';
import { calls } from '../shop.fixture.js';
// #region recipe
import { Injectable } from '@nestjs/common';
import { Eventually, Exposed, from, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, token } from 'nestjs-eventual';
import { Connection, Pool, Tenants, type Tenant } from './services.js';

const POOLS = token<Map<string, Pool>>('pools by tenant');
const API_KEY = token<string>('api key');
const TENANT = token<Tenant>('tenant');

@Injectable()
class Pools {
  @Exposed()
  @Eventually.Provides(POOLS, [], {
    dispose: (pools) => Promise.all([...pools.values()].map((pool) => pool.end())),
  })
  pools() {
    return new Map<string, Pool>();
  }
}

@ProducerModule()
class TenantProducers {
  @Produces(TENANT, [Tenants, API_KEY])
  tenant(tenants: Tenants, apiKey: string) {
    return tenants.byApiKey(apiKey); // throws a ForbiddenException for an unknown key
  }

  @Produces(Connection, [POOLS, TENANT], { dispose: (connection) => connection.release() })
  connection(pools: Map<string, Pool>, { id, databaseUrl }: Tenant) {
    if (!pools.has(id)) pools.set(id, new Pool(databaseUrl));
    return pools.get(id)!.connect();
  }
}

class Tenancy extends ProductionComponent({
  modules: [TenantProducers],
  inputs: { apiKey: API_KEY },
  request: { apiKey: from.header('x-api-key') },
  entryPoints: { tenant: TENANT, connection: Connection },
}) {}
// #endregion

@Controller()
class ReportsController {
  @Get()
  show(@Produced(Tenancy, 'connection') connection: Connection) {
    return connection.url;
  }
}

@Module({
  imports: [EventualModule.forRoot({ providers: [Pools] })],
  controllers: [ReportsController],
  providers: [Tenants, ...Tenancy.providers],
})
class AppModule {}

it('opens a pool for each tenant, and returns every connection before ending them', async () => {
  const { app, http } = await serve(AppModule);
  const answers = [];
  for (const key of ['key-1', 'key-2', 'key-1']) {
    answers.push((await http.get('/').set('x-api-key', key)).text);
  }
  const refused = await http.get('/').set('x-api-key', 'unknown');
  await app.close();

  expect(answers).toEqual(['postgres://north', 'postgres://south', 'postgres://north']);
  expect(refused.status).toBe(403);
  expect(calls.map((call) => call.replace('postgres://', ''))).toEqual([
    ...['open north', 'release north', 'open south', 'release south', 'release north'],
    ...['end north', 'end south'],
  ]);
});
