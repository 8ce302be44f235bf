import { expect, it } from '@jest/globals';
import { ProducerModule, Produces, ProductionComponent, provider, token } from 'nestjs-eventual';
import type { Provider } from 'nestjs-eventual';
import { InspectorModule } from 'nestjs-eventual/inspect';
import request from 'supertest';
import type { RunSummary, Timeline } from '../../libs/eventual/src/inspect/timeline.js';
import { onFakeClock } from './clock.fixture.js';
import { serve } from './http-app.fixture.js';
import { Infrastructure, SECRET, Trip } from './trip.fixture.js';
import { untilAborted } from './apps/waiting.js';

const THROWN = token<unknown>('thrown');
const [ONE, MANY, STUCK, BEHIND, FLAKY, THROWS] = 'one many stuck behind flaky throws'
  .split(' ')
  .map(token<void>);

@ProducerModule()
class Extremes {
  @Produces(ONE, []) one() {}
  @Produces(MANY, [provider(ONE)]) async many(one: Provider<void>) {
    for (let call = 0; call < 2_500; call++) await one();
  }
  @Produces(STUCK, [ONE, AbortSignal]) stuck(_: void, signal: AbortSignal) {
    return untilAborted(signal);
  }
  @Produces(BEHIND, [STUCK]) behind() {}
  @Produces(FLAKY, [], { retry: { attempts: 50, delay: 0 } }) flaky(): void {
    throw new Error();
  }
  @Produces(THROWS, [THROWN]) throws(thrown: unknown): void {
    throw thrown;
  }
}
class Extreme extends ProductionComponent({
  modules: [Extremes],
  inputs: { thrown: THROWN },
  entryPoints: { one: ONE, many: MANY, behind: BEHIND, flaky: FLAKY, throws: THROWS },
  timeout: 500,
}) {}

async function inspected(runs?: number) {
  const { app, url } = await serve('Fastify', {
    root: { providers: [Infrastructure] },
    imports: [InspectorModule.forRoot({ runs })],
    providers: [...Trip.providers, ...Extreme.providers],
  });
  const list = async () => (await request(url).get('/eventual/runs')).body as RunSummary[];
  const newest = async () =>
    (await request(url).get(`/eventual/runs/${(await list())[0].id}`)).body as Timeline;
  const timelineOf = async (work: () => Promise<unknown>) => {
    await onFakeClock(() => Promise.allSettled([work()]));
    return newest();
  };
  return {
    app,
    list,
    newest,
    trip: (traveller = SECRET) => timelineOf(() => app.get(Trip).produce('offer', { traveller })),
    extreme: (name: 'one' | 'many' | 'behind' | 'flaky' | 'throws', thrown: unknown = null) =>
      timelineOf(() => app.get(Extreme).produce(name, { thrown })),
  };
}

const row = ({ rows }: Timeline, key: string) => rows.find((each) => each.key === key)!;
const critical = ({ rows }: Timeline) =>
  rows.flatMap((each) => (each.critical ? each.key : [])).sort();

it('sums a run up, children included', async () => {
  expect(await (await inspected()).trip()).toMatchObject({
    name: 'Trip',
    outcome: 'succeeded',
    duration: 175,
    calls: 12,
    retries: 1,
    fallbacks: 1,
    failures: 1,
  });
});

it('gives each attempt, fallback and disposal its stretch of time', async () => {
  const timeline = await (await inspected()).trip();
  expect(row(timeline, 'weather').stretches).toEqual([
    {
      kind: 'attempt',
      start: 25,
      end: 85,
      outcome: 'timedOut',
      error: { type: 'EventualTimeoutError', code: 'EVENTUAL_TIMEOUT' },
    },
    { kind: 'fallback', start: 85, end: 85, outcome: 'succeeded' },
  ]);
  expect(row(timeline, 'session').stretches[1]).toMatchObject({
    kind: 'disposal',
    start: 175,
    end: 183,
  });
});

it('follows the critical path into the slowest child, and not to a cancelled method', async () => {
  const timeline = await (await inspected()).trip();
  expect(critical(timeline)).toEqual(['flights', 'hotels', 'offer', 'price', 'profile', 'session']);
  expect(timeline.children.map((child) => [child.duration, critical(child)])).toEqual([
    [25, []],
    [40, ['room']],
  ]);
});

it('ends the critical path of a failed run at the failure', async () => {
  const timeline = await (await inspected()).trip('unknown');
  expect(critical(timeline)).toEqual(['profile', 'session']);
  expect(row(timeline, 'rate').outcome).toBe('cancelled');
  expect(row(timeline, 'offer')).toMatchObject({
    outcome: 'skipped',
    error: { type: 'RangeError' },
  });
});

it('blames the method that was still running at the deadline', async () => {
  expect(critical(await (await inspected()).extreme('behind'))).toEqual(['one', 'stuck']);
});

it('shows a run that is still open', async () => {
  const { app, newest } = await inspected();
  const run = app.get(Trip).start({ traveller: SECRET });
  expect(await newest()).toMatchObject({ name: 'Trip', outcome: 'open' });
  await run.close();
  expect(await newest()).toMatchObject({ outcome: 'succeeded' });
});

it('keeps the boot and the most recent runs only', async () => {
  const { list, extreme, trip } = await inspected(2);
  await trip();
  const kept = [await extreme('one'), await extreme('one')];
  expect((await list()).map(({ id, kind }) => (kind === 'boot' ? kind : id))).toEqual([
    kept[1].id,
    kept[0].id,
    'boot',
  ]);
});

it('bounds what it keeps of one run, and counts the rest', async () => {
  const { extreme } = await inspected();
  const many = await extreme('many');
  expect([many.calls, many.rows.length]).toEqual([2_501, 2_000]);
  const flaky = row(await extreme('flaky'), 'flaky');
  expect([flaky.attempts, flaky.stretches.length]).toEqual([50, 20]);
});

it('shows no value, input or error message', async () => {
  const { trip } = await inspected();
  expect(JSON.stringify([await trip(), await trip('unknown')])).not.toContain(SECRET);
});

it.each([
  ['text', SECRET, { type: 'string' }],
  ['a record', { constructor: { name: SECRET }, name: SECRET, code: SECRET }, { type: 'Object' }],
  ['a bare object', Object.create(null), { type: 'Object' }],
  [
    'a renamed error',
    Object.assign(new TypeError(), { name: SECRET, code: 23505 }),
    { type: 'TypeError', code: '23505' },
  ],
])('shows only the class and code when %s is thrown', async (_, thrown, label) => {
  expect(row(await (await inspected()).extreme('throws', thrown), 'throws').error).toEqual(label);
});
