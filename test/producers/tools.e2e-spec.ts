import { afterAll, afterEach, expect, it } from '@jest/globals';
import { context, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { BasicTracerProvider, InMemorySpanExporter } from '@opentelemetry/sdk-trace-base';
import { SimpleSpanProcessor, type ReadableSpan } from '@opentelemetry/sdk-trace-base';
import type { GraphDescription } from 'nestjs-eventual';
import { InspectorModule } from 'nestjs-eventual/inspect';
import { OpenTelemetryModule } from 'nestjs-eventual/otel';
import { createApp, flush } from '../../libs/eventual/test-support/harness.fixture.js';
import { Catalog } from '../observability/apps/producers.js';
import { Project } from '../observability/project.fixture.js';
import { serve } from '../requests/server.fixture.js';

const project = new Project();
afterAll(() => project.remove());
afterEach(() => [context, trace].forEach((api) => api.disable()));

it('is checked, planned and drawn by the command', async () => {
  const check = await project.eventual('check cjs/producers.js --strict');
  const plan = await project.eventual('plan esm/producers.js --component Catalog');
  const graph = await project.eventual('graph esm/producers.js');

  expect([check.exitCode, plan.exitCode, graph.exitCode]).toEqual([0, 0, 0]);
  expect(check.stdout).toMatchInlineSnapshot(`
      "No wiring problems in 2 graphs: Catalog, Catalog.each(skus).
      "
    `);
  expect(plan.stdout).toMatch(/each\(skus, sku, card\)/);
  expect(plan.stdout).toMatch(/rate.*150 ms/);
  for (const name of ['rate', 'card', 'Prices.price']) expect(graph.stdout).toContain(name);
}, 120_000);

it('is traced, with the spans of an element inside its own', async () => {
  const exporter = new InMemorySpanExporter();
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  const spanProcessors = [new SimpleSpanProcessor(exporter)];
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors }));
  const app = await createApp({ imports: [OpenTelemetryModule], providers: Catalog.providers });
  exporter.reset();
  await app.get(Catalog).produce('cards', { skus: ['a', 'b'] });
  await flush();
  const spans = exporter.getFinishedSpans();
  const lineage = ({ name, parentSpanContext }: ReadableSpan): string => {
    const parent = spans.find((each) => each.spanContext().spanId === parentSpanContext?.spanId);
    return parent ? `${lineage(parent)} > ${name}` : name;
  };

  expect(spans.map(lineage).sort()).toEqual([
    'Catalog',
    'Catalog > Catalog.each(skus)',
    'Catalog > Catalog.each(skus)',
    'Catalog > Catalog.each(skus) > Prices.price',
    'Catalog > Catalog.each(skus) > Prices.price',
    'Catalog > Catalog.each(skus) > card',
    'Catalog > Catalog.each(skus) > card',
    'Catalog > rate',
  ]);
});

it('is shown by the inspector, each method in the graph that runs it', async () => {
  const { app, http } = await serve('fastify', {
    imports: [InspectorModule.forRoot()],
    providers: Catalog.providers,
  });
  await app.get(Catalog).produce('cards', { skus: ['a'] });
  const graphs: GraphDescription[] = (await http.get('/eventual/graphs').expect(200)).body;
  const catalog = graphs.find(({ name }) => name === 'Catalog')!;
  const methods = ({ nodes }: GraphDescription) =>
    nodes.flatMap(({ kind, name }) => (kind === 'method' ? name : []));

  expect(catalog.inputs.map(({ name }) => name)).toEqual(['skus']);
  expect(methods(catalog)).toEqual(['rate']);
  expect(methods(catalog.subcomponents[0].graph)).toEqual(['card', 'Prices.price']);
  expect((await http.get('/eventual/runs').expect(200)).text).toContain('Catalog');
});
