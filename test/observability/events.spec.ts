import { describe, expect, it, jest } from '@jest/globals';
import { ProducerModule, Produces, ProductionComponent, provider, token } from 'nestjs-eventual';
import type { EventualEvent, Provider } from 'nestjs-eventual';
import {
  createApp,
  deferred,
  flush,
  RecordingMonitor,
} from '../../libs/eventual/test-support/harness.fixture.js';
import { onFakeClock } from './clock.fixture.js';
import { Infrastructure, SupplierError, Trip } from './trip.fixture.js';
import { after } from './apps/waiting.js';

async function eventsOfTrip(traveller = 'Ada') {
  const monitor = new RecordingMonitor();
  const app = await createApp({ providers: Trip.providers }, { monitors: [monitor] });
  await onFakeClock(() => Promise.allSettled([app.get(Trip).produce('offer', { traveller })]));
  return monitor.events.filter(({ run }) => run.kind !== 'boot');
}

const about = (events: EventualEvent[], method: string) =>
  events.filter((event) => 'method' in event && event.method.name.endsWith(`.${method}`));
const types = (events: EventualEvent[]) => events.map(({ type }) => type.replace('method.', ''));

describe('the events of a method', () => {
  it.each([
    ['flights', 'requested started succeeded'],
    ['session', 'requested started succeeded disposed'],
    ['rate', 'requested started retried started succeeded'],
    ['weather', 'requested started timedOut fellBack succeeded'],
    ['loyalty', 'requested started failed'],
    ['adverts', 'requested started cancelled'],
  ])('for %s are: %s', async (method, expected) => {
    expect(types(about(await eventsOfTrip(), method)).join(' ')).toBe(expected);
  });

  it('are none if nothing asks for it', async () => {
    expect(about(await eventsOfTrip(), 'visa')).toEqual([]);
  });

  it('say that it was skipped, with the error of the need that failed', async () => {
    const events = await eventsOfTrip('unknown');
    const failed = about(events, 'profile').at(-1) as EventualEvent & { error: unknown };
    expect(failed).toMatchObject({
      type: 'method.failed',
      late: false,
      error: expect.any(RangeError),
    });
    expect(types(about(events, 'offer'))).toEqual(['requested', 'skipped']);
    expect((about(events, 'offer')[1] as typeof failed).error).toBe(failed.error);
  });

  it('tell its own time from its wait', async () => {
    const events = await eventsOfTrip();
    expect(about(events, 'flights').slice(1)).toMatchObject([
      { attempt: 1, waited: 25 },
      { waited: 25, duration: 90 },
    ]);
    expect(about(events, 'session').at(-1)).toMatchObject({ duration: 8, failed: false });
  });

  it('give the attempt, the pause and the error of a retry', async () => {
    const [, , retried, second, succeeded] = about(await eventsOfTrip(), 'rate');
    const delay = second.at - retried.at;
    expect(retried).toMatchObject({ attempt: 1, delay, error: expect.any(SupplierError) });
    expect(second).toMatchObject({ attempt: 2 });
    expect(succeeded).toMatchObject({ waited: 0, duration: 60 + delay });
  });

  it.each(['Ada', 'unknown'])('end in exactly one way, for the traveller %s', async (traveller) => {
    const events = await eventsOfTrip(traveller);
    const calls = (...wanted: string[]) =>
      events
        .filter((event) => wanted.includes(types([event])[0]) && !('late' in event && event.late))
        .map((event) => 'method' in event && `${event.run.id} ${event.method.name}`)
        .sort();
    expect(calls('requested').length).toBeGreaterThan(8);
    expect(calls('succeeded', 'failed', 'skipped', 'cancelled')).toEqual(calls('requested'));
  });
});

describe('the events of a run', () => {
  it.each([
    ['Ada', { outcome: 'succeeded', duration: 175 }],
    ['unknown', { outcome: 'failed', duration: 25 }],
  ])('begin with its start, and give its outcome, for %s', async (traveller, closed) => {
    const events = await eventsOfTrip(traveller);
    expect(events[0]).toMatchObject({ type: 'run.started', run: { name: 'Trip' } });
    const own = events.filter(({ run, type }) => run === events[0].run && type === 'run.closed');
    expect(own).toMatchObject([closed]);
  });

  it('name the parent of a child', async () => {
    const [trip, ...stays] = (await eventsOfTrip()).filter(({ type }) => type === 'run.started');
    expect(stays.map(({ run }) => [run.name, run.kind, run.parent === trip.run])).toEqual([
      ['Stay', 'subcomponent', true],
      ['Stay', 'subcomponent', true],
    ]);
    expect(stays[0].run.id).not.toBe(stays[1].run.id);
  });

  it('lead to a description of the graph that survives JSON', async () => {
    const [event] = about(await eventsOfTrip(), 'weather') as (EventualEvent & {
      method: { id: number };
    })[];
    const { graph } = event.run;
    expect(JSON.parse(JSON.stringify(graph))).toEqual(graph);
    expect(graph.nodes[event.method.id]).toMatchObject({
      name: 'TripProducers.weather',
      key: 'weather',
      policies: { timeout: 60, fallback: true },
    });
  });

  it('say when the boot is ready, and close it at shutdown', async () => {
    const monitor = new RecordingMonitor();
    const app = await createApp({}, { providers: [Infrastructure], monitors: [monitor] });
    expect(monitor.events.at(-1)).toMatchObject({ type: 'run.ready', run: { kind: 'boot' } });
    monitor.events.length = 0;
    await app.close();
    expect(types(monitor.events).sort()).toEqual(['disposed', 'run.closed']);
  });
});

describe('in a run with a limit', () => {
  const [SLOW, QUICK, TWICE, STUCK] = ['slow', 'quick', 'twice', 'stuck'].map(token<void>);
  const stuck = deferred();

  @ProducerModule()
  class Producers {
    @Produces(SLOW, []) slow() {
      return after(40);
    }
    @Produces(QUICK, []) quick() {
      return after(1);
    }
    @Produces(TWICE, [provider(QUICK)]) async twice(quick: Provider<void>) {
      await quick();
      await quick();
    }
    @Produces(STUCK, [], { timeout: 5, fallback: () => {} }) stuck() {
      return stuck.promise;
    }
  }
  class Limited extends ProductionComponent({
    modules: [Producers],
    entryPoints: { slow: SLOW, quick: QUICK, twice: TWICE, stuck: STUCK },
    concurrency: 1,
  }) {}

  async function eventsOf(...entryPoints: ('slow' | 'quick' | 'twice' | 'stuck')[]) {
    const monitor = new RecordingMonitor();
    const app = await createApp({ providers: Limited.providers }, { monitors: [monitor] });
    await onFakeClock(async () => {
      const run = app.get(Limited).start({});
      await Promise.all(entryPoints.map((name) => run.get(name)));
      await run.close();
    });
    return monitor.events;
  }

  it('the queue counts as waiting', async () => {
    const events = await eventsOf('slow', 'quick');
    expect(about(events, 'quick').at(-1)).toMatchObject({ waited: 40, duration: 1 });
  });

  it('calls through provider() are numbered', async () => {
    const succeeded = about(await eventsOf('twice'), 'quick').filter(
      ({ type }) => type === 'method.succeeded',
    );
    expect(succeeded).toMatchObject([{ call: 1 }, { call: 2 }]);
  });

  it('a failure that no caller sees is reported as late', async () => {
    const events = await eventsOf('stuck');
    const error = new Error('too late');
    stuck.reject(error);
    await flush();
    expect(events.at(-1)).toMatchObject({ type: 'method.failed', late: true, error });
  });
});

it.each([
  ['with no monitor, no event is built', [], false],
  ['with a monitor, events are', [new RecordingMonitor()], true],
])('%s', async (_, monitors, built) => {
  const N = token<number>('n');
  @ProducerModule()
  class Producers {
    @Produces(N, [], { retry: { attempts: 2 }, dispose: () => {} }) async n() {
      return 1;
    }
  }
  class Plain extends ProductionComponent({ modules: [Producers], entryPoints: { n: N } }) {}
  const app = await createApp({ providers: Plain.providers }, { monitors });

  // Every event has a time, so a run that never reads the clock has built none.
  const now = jest.spyOn(performance, 'now');
  await app.get(Plain).produce('n', {});
  const reads = now.mock.calls.length;
  now.mockRestore();
  expect(reads > 0).toBe(built);
});
