import { expect, jest } from '@jest/globals';
import fc from 'fast-check';
import { EventualCache, from, input, producer, ProductionComponent } from 'nestjs-eventual';
import { deferred, flush, openApp } from '../../../libs/eventual/test-support/harness.fixture.js';
import { among, itKeepsEveryRule, list, stopTheClock } from '../property.js';

const TICK = 10;

const scenarios = fc.record({
  max: among(1, 2, 3, 4, Infinity),
  ttl: among(Infinity, 2 * TICK, 5 * TICK),
  steps: list(
    fc.record({
      // To `ask` is to `begin`, and to have the answer before anything else happens.
      action: among('ask', 'ask', 'ask', 'ask', 'begin', 'answer', 'fail', 'wait', 'invalidate'),
      key: fc.nat(4),
    }),
    1,
    60,
  ),
});
type Scenario = typeof scenarios extends fc.Arbitrary<infer T> ? T : never;

/** Tells which call of the method each caller gets its value from. Calls are numbered from 0. */
class Reference {
  now = 0;
  /** By key, the call that a caller would join. */
  readonly flights = new Map<number, number>();
  private calls = 0;
  /** The least recently used first. */
  private kept: { key: number; call: number; expires: number }[] = [];

  constructor(private readonly scenario: Scenario) {}

  ask(key: number): number {
    const entry = this.kept.find((each) => each.key === key && this.now < each.expires);
    this.drop(key);
    if (entry) this.kept.push(entry);
    else if (!this.flights.has(key)) this.flights.set(key, this.calls++);
    return entry?.call ?? this.flights.get(key)!;
  }

  land(key: number, succeeded: boolean): void {
    const { max, ttl } = this.scenario;
    if (succeeded) this.kept.push({ key, call: this.flights.get(key)!, expires: this.now + ttl });
    if (this.kept.length > max) this.kept.shift();
    this.flights.delete(key);
  }

  invalidate(key: number): void {
    this.drop(key);
    this.flights.delete(key);
  }

  private drop(key: number): void {
    this.kept = this.kept.filter((each) => each.key !== key);
  }
}

async function play(scenario: Scenario): Promise<void> {
  const { max, ttl, steps } = scenario;
  const calls: ReturnType<typeof deferred<number>>[] = [];
  const id = input('id', from.caller<number>());
  const read = () => calls[calls.push(deferred<number>()) - 1].promise;
  const row = producer('row', { id }, read, { timeout: 60_000, cache: { ttl, max } });
  class Table extends ProductionComponent({ entryPoints: { row } }) {}
  const app = await openApp({ providers: Table.providers });
  const reference = new Reference(scenario);
  const expected: number[] = [];
  const answers: Promise<unknown>[] = [];

  const begin = (key: number) => {
    expected.push(reference.ask(key));
    const answer = app.get(Table).produce('row', { id: key });
    answers.push(answer.catch((call: unknown) => call));
    expect(calls).toHaveLength(Math.max(...expected) + 1);
  };
  // A call gives its own number, as its value or as its error.
  const land = (key: number, how: 'resolve' | 'reject') => {
    const call = reference.flights.get(key);
    if (call === undefined) return;
    calls[call][how](call);
    reference.land(key, how === 'resolve');
  };
  const actions = {
    begin,
    ask: (key: number) => (begin(key), land(key, 'resolve')),
    answer: (key: number) => land(key, 'resolve'),
    fail: (key: number) => land(key, 'reject'),
    wait: () => (jest.advanceTimersByTime(TICK), (reference.now += TICK)),
    invalidate: (key: number) => {
      app.get(EventualCache).invalidate(row, id, key);
      reference.invalidate(key);
    },
  };
  try {
    for (const { action, key } of steps) {
      actions[action](key);
      await flush();
    }
  } finally {
    calls.forEach((call, number) => call.resolve(number));
    await Promise.all(answers);
    await app.close();
  }
  expect(await Promise.all(answers)).toEqual(expected);
}

stopTheClock();

itKeepsEveryRule('random uses of a small cache', scenarios, play);
