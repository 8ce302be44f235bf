import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  EventualModule,
  Produced,
  ProducerModule,
  Produces,
  ProductionComponent,
  token,
} from '../../../libs/eventual/src/index.js';
import { flags, POOL, Pools } from './common.js';

const HOUR = 3_600_000;
const REPORT = token<string>('report');

@ProducerModule()
class Producers {
  /** It finishes when the test closes the standard input. */
  @Produces(REPORT, [POOL, AbortSignal], { dispose: (_, outcome) => console.log(`run ${outcome}`) })
  async report(pool: { listening: boolean }, signal: AbortSignal) {
    console.log('working');
    await once(process.stdin.resume(), 'end', { signal });
    return pool.listening ? 'made with an open pool' : 'made with a closed pool';
  }
}

class Reports extends ProductionComponent({
  modules: [Producers],
  entryPoints: { report: REPORT },
}) {}

@Controller()
class ReportsController {
  @Get('report')
  report(@Produced(Reports, 'report') report: string) {
    return report;
  }

  @Get('ping')
  ping() {
    console.log('pinged');
    return 'pong';
  }

  @Get('deaf')
  deaf() {
    console.log('working');
    return new Promise(() => {});
  }
}

@Module({
  imports: [
    EventualModule.forRoot({ providers: [Pools], shutdownTimeout: flags.has('hurry') ? 50 : HOUR }),
  ],
  controllers: [ReportsController],
  providers: Reports.providers,
})
class AppModule {}

const adapter = flags.has('fastify')
  ? new (await import('@nestjs/platform-fastify')).FastifyAdapter()
  : flags.has('node')
    ? new (await import('@nestjs/platform-node')).NodeAdapter()
    : new (await import('@nestjs/platform-express')).ExpressAdapter();
const app = await NestFactory.create(AppModule, adapter, { logger: ['error'] });
await app.enableShutdownHooks().listen(0, '127.0.0.1');

const server: Server = app.getHttpServer();
server.keepAliveTimeout = HOUR;
console.log(`port ${(server.address() as AddressInfo).port}`);
// A server has no event for the start of its closing.
while (server.listening) await setTimeout(5);
console.log('draining');
