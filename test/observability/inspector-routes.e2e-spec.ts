import { describe, expect, it } from '@jest/globals';
import { InspectorModule } from 'nestjs-eventual/inspect';
import request from 'supertest';
import type { KeptRun, RunSummary } from '../../libs/eventual/src/inspect/timeline.js';
import type { Statistics, Timeline } from '../../libs/eventual/src/inspect/timeline.js';
import { Catalogue, CatalogueController, Sleeper } from './catalogue.fixture.js';
import { onFakeClock } from './clock.fixture.js';
import { PLATFORMS, serve } from './http-app.fixture.js';
import { SECRET, Trip } from './trip.fixture.js';

async function inspected(platform: (typeof PLATFORMS)[number] = 'Fastify', runs?: number) {
  const { app, url } = await serve(platform, {
    imports: [InspectorModule.forRoot({ runs })],
    controllers: [CatalogueController],
    providers: [...Catalogue.providers, ...Sleeper.providers, ...Trip.providers],
  });
  const read = async <T>(path: string) => (await request(url).get(`/eventual/${path}`)).body as T;
  const newest = async () => read<Timeline>(`runs/${(await read<RunSummary[]>('runs'))[0].id}`);
  const timelineOf = (work: () => Promise<unknown>) => onFakeClock(work).then(newest);
  return {
    read,
    visit: (path: string) => request(url).get(path).then(newest),
    cards: () => timelineOf(() => app.get(Catalogue).produce('cards', {})),
    trip: () => timelineOf(() => app.get(Trip).produce('offer', { traveller: SECRET })),
    sleep: (...times: number[]) =>
      onFakeClock(async () => {
        for (const time of times) await app.get(Sleeper).produce('slowly', { time });
      }),
  };
}

const row = ({ rows }: Timeline, key: string) => rows.find((each) => each.key === key)!;

describe.each(PLATFORMS)('on %s, the run of a request', (platform) => {
  it('shows its route, status and entry points, and nothing that the client sent', async () => {
    const run = await (await inspected(platform)).visit(`/products/987654321?key=${SECRET}`);
    expect(run).toMatchObject({
      origin: 'GET /products/:id',
      status: 200,
      entryPoints: ['product'],
    });
    expect(run.failure).toBeUndefined();
    expect(JSON.stringify(run)).not.toMatch(new RegExp(`${SECRET}|/987654321`));
  });

  it('says why it failed', async () => {
    const { visit } = await inspected(platform);
    const why = async (path: string) => {
      const { status, outcome, failure } = await visit(path);
      return { status, outcome, failure };
    };
    const failed = (status: number, failure?: object) => ({
      status,
      outcome: 'failed',
      failure: failure && { entryPoint: 'product', ...failure },
    });
    expect(await why('/products/404')).toEqual(
      failed(404, { method: 'product', error: { type: 'NotFoundException' } }),
    );
    expect(await why(`/products/${SECRET}`)).toEqual(
      failed(400, { input: 'id', error: { type: 'EventualInputError', code: 'EVENTUAL_INPUT' } }),
    );
    expect(await why('/products/1/margin')).toEqual(failed(401));
  });
});

describe('a wait', () => {
  it('says what it was for, and is no part of own time', async () => {
    const hotels = row(await (await inspected()).trip(), 'hotels');
    expect(hotels.waits).toEqual([
      { for: 'needs', name: 'TripProducers.flights', start: 0, end: 115 },
      { for: 'child', name: 'Stay', start: 115, end: 155 },
    ]);
    expect(hotels.own).toBe(4);
  });

  it('does not begin with a handle that is called and never awaited', async () => {
    const offer = row(await (await inspected()).trip(), 'offer');
    expect([offer.own, offer.waits.map((wait) => wait.for)]).toEqual([10, ['needs']]);
  });
});

describe('a list', () => {
  it('has a child for each element, and the critical path goes through the slowest', async () => {
    const run = await (await inspected()).cards();
    const path = ({ rows }: Timeline) =>
      rows.flatMap((each) => (each.critical ? `${each.name} ${each.criticalTime}` : [])).sort();
    expect(path(run)).toEqual(['cards 3', 'items 10']);
    expect(run.children.map(path)).toEqual([[], [], [], ['card 0', 'stock 40'], [], []]);
    expect(run.children.every(({ isElement }) => isElement)).toBe(true);
  });

  it('has its N+1 pointed out, but no method that is batched or that only computes', async () => {
    const { repetitions } = await (await inspected()).cards();
    expect(repetitions).toEqual([{ name: 'stock', graph: 'Catalogue.each(items)', calls: 6 }]);
  });

  it('shows batches, hits, misses and hedges', async () => {
    const { cards, read } = await inspected();
    const [first, second] = [await cards(), await cards()];
    expect(row(first.children[0], 'price').batch).toEqual({ size: 6, runs: 1, shared: false });
    expect([row(first, 'rate').cache, row(second, 'rate').cache]).toEqual(['miss', 'hit']);
    expect(row(first, 'quote')).toMatchObject({
      retries: 0,
      hedges: 1,
      stretches: [
        { start: 0, end: 30 },
        { start: 20, end: 30, hedge: true },
      ],
    });

    const { methods } = await read<Statistics>('statistics');
    const figures = (name: string) => methods.find((each) => each.name === name);
    expect(figures('price')).toMatchObject({ count: 12, batched: 12, repeated: 0 });
    expect(figures('stock')).toMatchObject({
      count: 12,
      runs: 2,
      critical: 2,
      criticalTime: 80,
      repeated: 2,
      p95: 40,
    });
    expect(figures('rate')).toMatchObject({ cacheHits: 1, cacheMisses: 1 });
    expect(figures('quote')).toMatchObject({ hedges: 2, critical: 0, criticalTime: 0 });
  });
});

describe('the statistics', () => {
  it('count by route and by method, also the runs that have rolled off', async () => {
    const { visit, sleep, read } = await inspected('Fastify', 1);
    for (const path of ['1', '2', '404', '1/margin']) await visit(`/products/${path}`);
    await sleep(...Array.from({ length: 20 }, (_, at) => 20 - at));

    const { routes, methods } = await read<Statistics>('statistics');
    expect(routes).toMatchObject([
      {
        route: 'GET /products/:id',
        count: 3,
        failures: 1,
        methods: [{ name: 'product', count: 3 }],
      },
      { route: 'GET /products/:id/margin', count: 1, failures: 1 },
      { route: 'Sleeper → slowly', count: 20, failures: 0, median: 10, p95: 19 },
    ]);
    expect(methods).toMatchObject([
      { name: 'product', count: 4, failures: 1, critical: 4 },
      { name: 'slowly', count: 20, median: 10, p95: 19, critical: 20 },
    ]);
  });

  it('keep the times of the latest 500 only', async () => {
    const { sleep, read } = await inspected();
    await sleep(...Array(100).fill(9), ...Array(500).fill(1));
    expect((await read<Statistics>('statistics')).routes).toMatchObject([{ count: 600, p95: 1 }]);
  });
});

it('keeps the slowest and the failed runs when the rest roll off', async () => {
  const { visit, sleep, read } = await inspected('Fastify', 1);
  const crash = await visit('/products/500');
  for (let count = 0; count < 8; count++) await visit('/products/404');
  await sleep(1, 70, 2, 30, 60, 3, 50, 40, 4, 5);

  const kept = await read<KeptRun[]>('kept');
  const slow = kept.filter(({ name }) => name === 'Sleeper');
  expect(slow.map(({ duration }) => duration)).toEqual([40, 50, 60, 30, 70]);
  const failed = kept.filter(({ keptAs }) => keptAs === 'failed');
  expect(failed.map(({ status }) => status)).toEqual([404, 404, 404, 404, 404, 500]);
  expect(await read(`runs/${crash.id}`)).toEqual(crash);
});
