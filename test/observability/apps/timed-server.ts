// Serves itself one request, and prints its Server-Timing header. The argument `otel` adds tracing.
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { EventualModule, Produced } from 'nestjs-eventual';
import { OpenTelemetryModule, ServerTimingModule } from 'nestjs-eventual/otel';
import { componentOf } from './generated.js';

const Page = componentOf('Page', [{ name: 'page', needs: [], time: 0 }]);

@Controller()
class Routes {
  @Get() get(@Produced(Page, 'last') _: void) {}
}

const tracing = process.argv.includes('otel') ? [OpenTelemetryModule] : [];

@Module({
  imports: [EventualModule.forRoot(), ServerTimingModule.forRoot(), ...tracing],
  controllers: [Routes],
  providers: Page.providers,
})
class AppModule {}

async function main() {
  const options = { logger: false, abortOnError: false } as const;
  const app = await NestFactory.create(AppModule, new FastifyAdapter(), options);
  await app.listen(0, '127.0.0.1');
  const response = await fetch(await app.getUrl());
  await response.text();
  console.log(response.headers.get('server-timing'));
  await app.close();
}

main().catch((error: Error) => console.log(error.message));
