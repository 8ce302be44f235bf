import { describe, expect, it } from '@jest/globals';
import { SpanStatusCode } from '@opentelemetry/api';
import type { Histogram } from '@opentelemetry/sdk-metrics';
import { producer, ProductionComponent } from 'nestjs-eventual';
import { InspectorModule } from 'nestjs-eventual/inspect';
import { OpenTelemetryModule } from 'nestjs-eventual/otel';
import request from 'supertest';
import { after } from './apps/waiting.js';
import { Catalogue, CatalogueController } from './catalogue.fixture.js';
import { onFakeClock } from './clock.fixture.js';
import { serve } from './http-app.fixture.js';
import { lineage, points, spanNamed, spans } from './telemetry.fixture.js';

async function traced() {
  const { app, url } = await serve('Fastify', {
    imports: [OpenTelemetryModule, InspectorModule.forRoot()],
    controllers: [CatalogueController],
    providers: Catalogue.providers,
  });
  const catalogue = app.get(Catalogue);
  return {
    http: request(url),
    catalogue,
    cards: () => onFakeClock(() => catalogue.produce('cards', {})),
  };
}

function verdict() {
  const { status, attributes } = spanNamed('Catalogue');
  return [status.code, attributes['error.type'], attributes['eventual.status']];
}

describe("a run's span", () => {
  it.each([
    ['404', [SpanStatusCode.UNSET, undefined, 404]],
    ['abc', [SpanStatusCode.UNSET, undefined, 400]],
    ['1/margin', [SpanStatusCode.UNSET, undefined, 401]],
    ['500', [SpanStatusCode.ERROR, 'TypeError', 500]],
  ])("is an error only if the fault is the server's: /products/%s", async (path, expected) => {
    const { http } = await traced();
    await http.get(`/products/${path}`);
    await http.get('/eventual/runs');
    expect(verdict()).toEqual(expected);
    expect(spanNamed('Catalogue').attributes['eventual.outcome']).toBe('failed');
  });

  it.each([
    [404, [SpanStatusCode.UNSET, undefined, undefined]],
    [500, [SpanStatusCode.ERROR, 'TypeError', undefined]],
  ])('goes by the error if the run has no response: %d', async (id, expected) => {
    await Promise.allSettled([(await traced()).catalogue.produce('product', { id })]);
    expect(verdict()).toEqual(expected);
  });

  it('has the route, and gives the inspector its trace id', async () => {
    const { http } = await traced();
    await http.get('/products/1');
    const [{ traceId }] = (await http.get('/eventual/runs')).body;
    expect(traceId).toBe(spanNamed('Catalogue').spanContext().traceId);
    expect(spanNamed('Catalogue').attributes['eventual.origin']).toBe('GET /products/:id');
  });
});

it('puts the elements of an each below their run', async () => {
  await (await traced()).cards();
  expect(
    spans()
      .filter(({ name }) => name === 'stock')
      .map(lineage),
  ).toEqual(Array(6).fill('Catalogue > Catalogue.each(items) > stock'));
});

it('shows batches, hits, misses and hedges in spans and in metrics', async () => {
  const { cards } = await traced();
  await cards();
  await cards();
  expect(spanNamed('price').attributes).toMatchObject({
    'eventual.batch.size': 6,
    'eventual.batch.runs': 1,
    'eventual.batch.shared': false,
  });
  const rates = spans().filter(({ name }) => name === 'rate');
  expect(rates.map(({ attributes }) => attributes['eventual.cache'])).toEqual(['miss', 'hit']);
  expect(spanNamed('quote').events).toMatchObject([
    { name: 'hedged', attributes: { 'eventual.attempt': 2 } },
  ]);

  expect(await points<Histogram>('eventual.batch.size')).toMatchObject([
    { value: { count: 2, sum: 12 } },
  ]);
  expect(await points('eventual.cache.lookups')).toMatchObject([
    { attributes: { 'eventual.cache': 'miss' }, value: 1 },
    { attributes: { 'eventual.cache': 'hit' }, value: 1 },
  ]);
  expect(await points('eventual.method.hedges')).toMatchObject([{ value: 2 }]);
});

it('counts the hedges that a budget has prevented', async () => {
  const slow = producer('slow', {}, () => after(50), { hedge: { after: 10, budget: 0.01 } });
  class Tail extends ProductionComponent({ entryPoints: { slow } }) {}
  const { app } = await serve('Fastify', {
    imports: [OpenTelemetryModule],
    providers: Tail.providers,
  });
  await onFakeClock(() =>
    Promise.all(Array.from({ length: 20 }, () => app.get(Tail).produce('slow', {}))),
  );

  const [hedged] = await points<number>('eventual.method.hedges');
  const [refused] = await points<number>('eventual.method.over_budget');
  expect([hedged.value, refused.value, refused.attributes['eventual.policy']]).toEqual([
    10,
    10,
    'hedge',
  ]);
  expect(spans().filter(({ events }) => events[0]?.name === 'over budget')).toHaveLength(10);
});
