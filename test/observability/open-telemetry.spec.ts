import { describe, expect, it } from '@jest/globals';
import { SpanStatusCode, trace } from '@opentelemetry/api';
import type { Histogram } from '@opentelemetry/sdk-metrics';
import { EventualBuilder, lazy, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, token, type Lazy } from 'nestjs-eventual';
import { createOpenTelemetryMonitor, OpenTelemetryModule } from 'nestjs-eventual/otel';
import {
  closeAfterTest,
  createApp,
  flush,
} from '../../libs/eventual/test-support/harness.fixture.js';
import { onFakeClock } from './clock.fixture.js';
import { lineage, points, reader, spanNamed, spans } from './telemetry.fixture.js';
import { Infrastructure, SECRET, Trip } from './trip.fixture.js';

function inSpan<T>(name: string, work: () => Promise<T>): Promise<T> {
  return trace.getTracer('test').startActiveSpan(name, (span) => work().finally(() => span.end()));
}

async function planTrip(traveller = SECRET) {
  const app = await createApp({ imports: [OpenTelemetryModule], providers: Trip.providers });
  const produce = () => Promise.allSettled([app.get(Trip).produce('offer', { traveller })]);
  await onFakeClock(() => inSpan('request', produce));
}

describe('spans', () => {
  it('are one for the run and one for each method that started, under the active span', async () => {
    await planTrip();
    const methods = 'adverts flights hotels loyalty offer price profile rate session weather';
    expect(spans().map(lineage).sort()).toEqual(
      [
        'boot',
        'request',
        'request > Trip',
        'request > Trip > dispose TripProducers.session',
        ...methods.split(' ').map((name) => `request > Trip > TripProducers.${name}`),
        ...Array(2).fill('request > Trip > TripProducers.hotels > Stay'),
        ...Array(2).fill('request > Trip > TripProducers.hotels > Stay > StayProducers.room'),
      ].sort(),
    );
  });

  it('name the method, and give its wait', async () => {
    await planTrip();
    expect(spanNamed('TripProducers.flights').attributes).toEqual({
      'eventual.graph': 'Trip',
      'eventual.method': 'TripProducers.flights',
      'eventual.key': 'flights',
      'eventual.attempts': 1,
      'eventual.waited_ms': 25,
      'eventual.outcome': 'succeeded',
    });
  });

  it('record retries, timeouts, fallbacks, failures and cancellations', async () => {
    await planTrip();
    const error = { 'error.type': 'SupplierError', 'eventual.error.code': 'ECONNRESET' };
    expect(spanNamed('TripProducers.rate')).toMatchObject({
      attributes: { 'eventual.attempts': 2 },
      events: [{ name: 'retried', attributes: error }],
    });
    expect(spanNamed('TripProducers.weather').events).toMatchObject([
      { name: 'timed out' },
      { name: 'fell back', attributes: { 'eventual.error.code': 'EVENTUAL_TIMEOUT' } },
    ]);
    expect(spanNamed('TripProducers.loyalty').attributes).toMatchObject(error);
    expect(spanNamed('TripProducers.adverts').attributes['eventual.outcome']).toBe('cancelled');
    const failed = spans().filter(({ status }) => status.code === SpanStatusCode.ERROR);
    expect(failed.map(({ name }) => name)).toEqual(['TripProducers.loyalty']);
  });

  it('mark a failed run, and note what it skipped', async () => {
    await planTrip('unknown');
    const { status, events } = spanNamed('Trip');
    expect(status.code).toBe(SpanStatusCode.ERROR);
    expect(events.map(({ attributes }) => attributes!['eventual.method'])).toContain(
      'TripProducers.offer',
    );
  });

  it('are active inside their own method only, with runs side by side', async () => {
    const [FIRST, SECOND, THIRD] = ['first', 'second', 'third'].map(token<void>);
    const query = () => flush().then(() => inSpan('query', flush));
    @ProducerModule()
    class Steps {
      @Produces(FIRST, []) first() {
        return query();
      }
      @Produces(SECOND, []) second() {
        return query();
      }
      @Produces(THIRD, [FIRST, lazy(SECOND)]) third(_: void, second: Lazy<void>) {
        return second().then(query);
      }
    }
    class Job extends ProductionComponent({ modules: [Steps], entryPoints: { third: THIRD } }) {}
    const app = await createApp({ imports: [OpenTelemetryModule], providers: Job.providers });
    await Promise.all(
      ['a', 'b'].map((name) => inSpan(name, () => app.get(Job).produce('third', {}))),
    );

    const queries = spans().filter(({ name }) => name === 'query');
    expect(queries.map(lineage).sort()).toEqual(
      ['a', 'b'].flatMap((name) =>
        ['first', 'second', 'third'].map((step) => `${name} > Job > Steps.${step} > query`),
      ),
    );
  });

  it('cover the boot until it is ready, with a builder too', async () => {
    const monitors = [await createOpenTelemetryMonitor()];
    const builder = new EventualBuilder().add(Infrastructure).options({ monitors, report: false });
    const injector = closeAfterTest(await builder.join());
    const booted = ['boot > Infrastructure.settings', 'boot > Infrastructure.pool', 'boot'];
    expect(spans().map(lineage)).toEqual(booted);

    await injector.close();
    expect(spans().map(lineage)).toEqual(booted);
    expect(await points('eventual.run.duration')).toMatchObject([{ value: { count: 1 } }]);
  });
});

describe('metrics', () => {
  it('give the durations of runs and methods, and the waits, in seconds', async () => {
    await planTrip();
    const sum = async (name: string, attribute: string, value: string) =>
      (await points<Histogram>(name)).find(({ attributes }) => attributes[attribute] === value)!
        .value.sum;
    expect(await sum('eventual.run.duration', 'eventual.graph', 'Trip')).toBe(0.175);
    expect(await sum('eventual.method.duration', 'eventual.method', 'TripProducers.flights')).toBe(
      0.09,
    );
    expect(await sum('eventual.method.wait', 'eventual.method', 'TripProducers.flights')).toBe(
      0.025,
    );
  });

  it('count every failure by what became of it', async () => {
    await planTrip();
    const failures = (await points<number>('eventual.method.failures')).map(
      ({ attributes, value }) => [...Object.values(attributes), value].join(' '),
    );
    expect(failures).toEqual([
      'Trip TripProducers.rate retried SupplierError 1',
      'Trip TripProducers.loyalty thrown SupplierError 1',
      'Trip TripProducers.weather fell_back EventualTimeoutError 1',
    ]);
  });
});

it('exports no value, input or error message', async () => {
  await planTrip();
  await planTrip('unknown');
  const exported = JSON.stringify([
    spans().map(({ name, attributes, events, status }) => [name, attributes, events, status]),
    (await reader.collect()).resourceMetrics.scopeMetrics,
  ]);
  expect(exported).toContain('RangeError');
  expect(exported).not.toContain(SECRET);
});
