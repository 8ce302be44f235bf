import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { EventualModule, Eventually, Exposed } from 'nestjs-eventual';
import { Produced, ProductionComponent } from 'nestjs-eventual';
import pg from 'pg';
import { rate, RateListener } from './rates.js';

class Infrastructure {
  @Exposed()
  @Eventually.Provides(pg.Pool, [], { dispose: (pool) => pool.end() })
  pool() {
    return new pg.Pool({ connectionString: process.env.DATABASE_URL }).on('error', () => {});
  }
}

class Rates extends ProductionComponent({ entryPoints: { rate } }) {}

@Controller()
class RatesController {
  @Get(':currency')
  show(@Produced(Rates, 'rate') rate: number | null) {
    return { rate };
  }
}

@Module({
  imports: [EventualModule.forRoot({ providers: [Infrastructure] })],
  controllers: [RatesController],
  providers: [RateListener, ...Rates.providers],
})
class AppModule {}

const app = await NestFactory.create(AppModule, new FastifyAdapter());
await app.listen(0, '127.0.0.1');
// With no signal raised again afterwards, the process ends only if nothing is left open.
process.once('SIGTERM', () => void app.close());
console.log(`Serving at ${await app.getUrl()}`);
