// With the HTTP instrumentation on, serves itself a request whose producer makes another, and
// prints the spans above that one. Instrumentation hooks `require`, so run it as CommonJS.
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { context, SpanKind, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { BasicTracerProvider, InMemorySpanExporter } from '@opentelemetry/sdk-trace-base';
import { SimpleSpanProcessor, type ReadableSpan } from '@opentelemetry/sdk-trace-base';
import { EventualModule, Produced, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, token } from 'nestjs-eventual';
import { OpenTelemetryModule } from 'nestjs-eventual/otel';

const exporter = new InMemorySpanExporter();
const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
trace.setGlobalTracerProvider(provider);
new HttpInstrumentation();
// eslint-disable-next-line @typescript-eslint/no-require-imports -- must follow the instrumentation
const http = require('node:http') as typeof import('node:http');

const REVIEWS = token<unknown>('reviews');
let url: string;

@ProducerModule()
class Shop {
  @Produces(REVIEWS, []) reviews() {
    return new Promise((done) =>
      http.get(`${url}/reviews`, (reply) => reply.resume().on('end', done)),
    );
  }
}
class Page extends ProductionComponent({ modules: [Shop], entryPoints: { reviews: REVIEWS } }) {}

@Controller()
class Routes {
  @Get('page') page(@Produced(Page, 'reviews') _: unknown) {}
  @Get('reviews') reviews() {}
}

@Module({
  imports: [EventualModule.forRoot(), OpenTelemetryModule],
  controllers: [Routes],
  providers: Page.providers,
})
class AppModule {}

function lineage(span: ReadableSpan | undefined): string[] {
  if (!span) return [];
  const parent = exporter
    .getFinishedSpans()
    .find((each) => each.spanContext().spanId === span.parentSpanContext?.spanId);
  return [...lineage(parent), span.kind === SpanKind.INTERNAL ? span.name : SpanKind[span.kind]];
}

async function main() {
  const { FastifyAdapter } = await import('@nestjs/platform-fastify');
  const app = await NestFactory.create(AppModule, new FastifyAdapter(), { logger: false });
  await app.listen(0, '127.0.0.1');
  url = await app.getUrl();
  await (await fetch(`${url}/page`)).text();
  await app.close();
  await provider.forceFlush();
  const client = exporter.getFinishedSpans().find(({ kind }) => kind === SpanKind.CLIENT);
  console.log(lineage(client).join(' > '));
}

void main();
