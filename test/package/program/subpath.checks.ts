import assert from 'node:assert/strict';
import { Controller, Get } from '@nestjs/common';
import { trace } from '@opentelemetry/api';
import { BasicTracerProvider, InMemorySpanExporter } from '@opentelemetry/sdk-trace-base';
import { SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { Produced } from 'nestjs-eventual';
import { InspectorModule } from 'nestjs-eventual/inspect';
import { OpenTelemetryModule, ServerTimingModule } from 'nestjs-eventual/otel';
import { testBoot, testComponent } from 'nestjs-eventual/testing';
import { fetchJson, onBothPlatforms, withContext, withServer, type Checks } from './harness.js';
import { Database, DATABASE_URL, Infrastructure, ProductPage, shop } from './shop.js';

@Controller('titles')
class Titles {
  @Get(':sku')
  show(@Produced(ProductPage, 'title') title: string) {
    return [title];
  }
}

const CLOSE = { headers: { connection: 'close' } };

export const subpathChecks: Checks = {
  async 'testing replaces keys of a boot graph and of a component'() {
    const injector = await testBoot(Infrastructure).replace(DATABASE_URL, 'scratch').join();
    const pages = await testComponent(ProductPage)
      .replace(Database, injector.get(Database))
      .compile();
    assert.equal(await pages.produce('title', { sku: 'cup' }), 'cup from scratch');
    await injector.close();
  },

  async "otel reports to the application's tracer provider"() {
    const exporter = new InMemorySpanExporter();
    const spanProcessors = [new SimpleSpanProcessor(exporter)];
    trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors }));
    try {
      await withContext(shop({ imports: [OpenTelemetryModule] }), (app) =>
        app.get(ProductPage).produce('title', { sku: 'cup' }),
      );
    } finally {
      trace.disable();
    }
    const names = exporter.getFinishedSpans().map(({ name }) => name);
    for (const name of ['Infrastructure.connect', 'ProductPage', 'PageProducers.title']) {
      assert.ok(names.includes(name), `${name} is not among ${names.join(', ')}`);
    }
  },

  ...onBothPlatforms({
    async 'otel sends Server-Timing'(adapter) {
      const metadata = shop({ imports: [ServerTimingModule.forRoot()], controllers: [Titles] });
      await withServer(adapter, metadata, async (url) => {
        const response = await fetch(`${url}/titles/cup`, CLOSE);
        await response.text();
        assert.match(String(response.headers.get('server-timing')), /PageProducers\.title/);
      });
    },

    async 'inspect serves its page, the graphs and the runs'(adapter) {
      const metadata = shop({ imports: [InspectorModule.forRoot()], controllers: [Titles] });
      await withServer(adapter, metadata, async (url) => {
        await fetchJson(`${url}/titles/cup`);
        assert.match(await (await fetch(`${url}/eventual`, CLOSE)).text(), /^<!doctype html>/i);
        for (const path of ['graphs', 'runs']) {
          assert.match(JSON.stringify(await fetchJson(`${url}/eventual/${path}`)), /ProductPage/);
        }
      });
    },
  }),
};
