import { expect, jest } from '@jest/globals';
import fc from 'fast-check';
import { from, input, producer, ProductionComponent, type Monitor } from 'nestjs-eventual';
import { deferred, flush, openApp } from '../../../libs/eventual/test-support/harness.fixture.js';
import { among, itKeepsEveryRule, list, stopTheClock } from '../property.js';

type Policy = 'hedge' | 'retry';

const RETRIES = 2;
const RESERVE = 10;
const SECONDS_COUNTED = 10;

const scenarios = fc.record({
  /** The budget, in tenths so that the reference needs no fractions. */
  tenths: among(undefined, 0, 1, 3, 15),
  /** Runs that start together, some whole seconds after the last ones. */
  bursts: list(
    fc.record({
      pause: among(0, 0, 1, 4, 9, 10),
      component: fc.nat(1),
      method: among('a', 'a', 'a', 'b'),
      healthy: fc.nat(10),
      troubled: fc.nat(9),
    }),
    1,
    8,
  ),
});
type Scenario = typeof scenarios extends fc.Arbitrary<infer T> ? T : never;

/** The attempts of one method, each with its second. */
class Reference {
  private readonly attempts: { second: number; isExtra: boolean }[] = [];

  constructor(private readonly tenths: number) {}

  begin(second: number): void {
    this.attempts.push({ second, isExtra: false });
  }

  tryAgain(second: number): boolean {
    const recent = this.attempts.filter((each) => second - each.second < SECONDS_COUNTED);
    const extra = recent.filter(({ isExtra }) => isExtra).length;
    const allowed = RESERVE + Math.floor((this.tenths * (recent.length - extra)) / 10);
    if (extra < allowed) this.attempts.push({ second, isExtra: true });
    return extra < allowed;
  }
}

/** Two components with the same two methods. A troubled call fails, or stalls if it is hedged. */
async function assemble(policy: Policy, budget: number | undefined) {
  const stall = input('stall', from.caller<{ until?: Promise<void> }>());
  const policies =
    policy === 'hedge'
      ? { hedge: { after: 0, budget } }
      : { retry: { attempts: 1 + RETRIES, delay: 0, budget } };
  const service = jest.fn(({ stall: { until } }: { stall: { until?: Promise<void> } }) =>
    until && policy === 'retry' ? Promise.reject(new Error('down')) : until,
  );
  const entryPoints = {
    a: producer('a', { stall }, (needs) => service(needs), policies),
    b: producer('b', { stall }, (needs) => service(needs), policies),
  };
  class One extends ProductionComponent({ entryPoints }) {}
  class Other extends ProductionComponent({ entryPoints }) {}
  const refused = jest.fn();
  const monitor: Monitor = {
    onEvent() {},
    onDetail: ({ type }) => void (type === 'method.overBudget' && refused()),
  };
  const app = await openApp(
    { providers: [...One.providers, ...Other.providers] },
    { monitors: [monitor] },
  );
  return { app, service, refused, components: [app.get(One), app.get(Other)] };
}

async function play(policy: Policy, { tenths, bursts }: Scenario): Promise<void> {
  const { app, service, refused, components } = await assemble(policy, tenths && tenths / 10);
  const allowed = tenths ?? (policy === 'hedge' ? 1 : Number.MAX_SAFE_INTEGER);
  const references = { a: new Reference(allowed), b: new Reference(allowed) };
  const expected = { calls: 0, refusals: 0 };
  let second = 0;

  for (const { pause, component, method, healthy, troubled } of bursts) {
    jest.advanceTimersByTime(1000 * pause);
    second += pause;
    const recovery = deferred<void>();
    const runs = Array.from({ length: healthy + troubled }, (_, at) => {
      references[method].begin(second);
      expected.calls++;
      const stall = at < troubled ? { until: recovery.promise } : {};
      return components[component].produce(method, { stall }).catch(() => 'down');
    });
    let wanting = troubled;
    for (let round = 0; round < (policy === 'hedge' ? 1 : RETRIES); round++) {
      const answers = Array.from({ length: wanting }, () => references[method].tryAgain(second));
      wanting = answers.filter(Boolean).length;
      expected.calls += wanting;
      expected.refusals += answers.length - wanting;
      await flush();
      jest.advanceTimersByTime(0);
    }
    recovery.resolve();
    await Promise.all(runs);

    const [calls, refusals] = [service.mock.calls.length, refused.mock.calls.length];
    expect({ calls, refusals }).toEqual(expected);
  }
  await app.close();
}

stopTheClock();

for (const policy of ['hedge', 'retry'] as const) {
  itKeepsEveryRule(`random loads on a ${policy} budget`, scenarios, (each) => play(policy, each));
}
