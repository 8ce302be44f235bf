import { bind, EventualBuilder, Eventually, Exposed, lazy } from 'nestjs-eventual';
import { ProducerModule, Produces, ProductionComponent } from 'nestjs-eventual';
import { ProductionSubcomponent, provider, settled, token, type Need } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { Logger } from '@nestjs/common';
import { RunLog } from '../../libs/eventual/src/inspect/run-log.js';
import type { Timeline } from '../../libs/eventual/src/inspect/timeline.js';
import { RecordingLogger } from '../../libs/eventual/test-support/harness.fixture.js';
import { after } from './apps/waiting.js';
import { onFakeClock } from './clock.fixture.js';

type Form = 'value' | 'settled' | 'alias' | 'lazy' | 'prefetch' | 'dropped' | 'provider';

/** It works three times: before it prefetches, before it awaits handles and children, and after. */
export interface Method {
  readonly needs: readonly { readonly of: number; readonly form: Form }[];
  readonly children: number;
  /** Whether it awaits them all at once, or one after another. */
  readonly together: boolean;
  readonly fate: 'succeeds' | 'is retried' | 'fails';
  readonly times: readonly number[];
}

/** The last method is the entry point. Those in the range `child` belong to a subcomponent. */
export interface Scenario {
  readonly methods: readonly Method[];
  readonly child: { readonly from: number; readonly to: number };
  readonly concurrency: number | undefined;
}

interface Delay {
  readonly name: string;
  readonly by: number;
}

interface Measured {
  readonly total: number;
  readonly marked: readonly { readonly name: string; readonly time: number }[];
}

type Handle = (() => Promise<unknown>) & { produce(entryPoint: string): Promise<unknown> };

const ASKS = { settled, lazy, prefetch: lazy, dropped: lazy, provider };

function bodyOf({ needs, children, together, fate, times }: Method, delay: number) {
  let calls = 0;
  return async (...args: Handle[]) => {
    const call = ++calls;
    const handles = (...forms: Form[]) => args.filter((_, at) => forms.includes(needs[at]?.form));
    await after(times[0] + delay);
    for (const handle of handles('dropped')) void handle();
    const early = handles('prefetch').map((handle) => handle().catch(() => {}));
    await after(times[1] + delay);
    const waits = [
      ...handles('lazy', 'provider').map((handle) => () => handle().catch(() => {})),
      ...early.map((promise) => () => promise),
      ...Array.from(
        { length: children },
        () => () =>
          args
            .at(-1)!
            .produce('last')
            .catch(() => {}),
      ),
    ];
    if (together) await Promise.all(waits.map((wait) => wait()));
    else for (const wait of waits) await wait();
    await after(times[2] + delay);
    if (fate === 'fails' || (fate === 'is retried' && call === 1)) throw new Error('on purpose');
  };
}

/** Declares the methods `Main.m0`, `Child.m1` and so on. */
function declare({ methods, child }: Scenario, delay: Delay | undefined, isBoot: boolean) {
  class Main {}
  class Child {}
  const keys = methods.map((_, at) => token<unknown>(`m${at}`));
  const aliases = methods.map((_, at) => token<unknown>(`alias${at}`));
  const isInChild = (at: number) => at >= child.from && at < child.to;
  const bindings = (inChild: boolean) =>
    keys.flatMap((key, at) => (isInChild(at) === inChild ? bind(aliases[at]).to(key) : []));
  const Sub = isBoot
    ? undefined
    : class Sub extends ProductionSubcomponent({
        modules: [Child],
        bindings: bindings(true),
        entryPoints: { last: keys[child.to - 1] },
      }) {};

  methods.forEach((method, at) => {
    const owner = isInChild(at) ? Child : Main;
    const needs: Need[] = method.needs.map(({ of, form }) => {
      const target = isInChild(of) && !isInChild(at) ? of % child.from : of;
      if (form === 'alias' && !isBoot) return aliases[target];
      return form === 'value' || form === 'alias' ? keys[target] : ASKS[form](keys[target]);
    });
    if (method.children > 0) needs.push(Sub!);
    const name = `m${at}`;
    const descriptor = {
      value: bodyOf(method, delay?.name === `${owner.name}.${name}` ? delay.by : 0),
    };
    // With no pause, because the length of one is random.
    const policies = method.fate === 'is retried' ? { retry: { attempts: 2, delay: 0 } } : {};
    Object.defineProperty(owner.prototype, name, descriptor);
    const decorate = (isBoot ? Eventually.Provides : Produces)(keys[at], needs, policies);
    decorate(owner.prototype, name, descriptor as never);
    if (isBoot && at === methods.length - 1) Exposed()(owner.prototype, name, descriptor);
  });
  if (!isBoot) for (const type of [Main, Child]) ProducerModule()(type);
  return { Main, Sub, bindings: bindings(false), last: keys.at(-1)! };
}

/** As the inspector shows it. */
export async function runOf(scenario: Scenario, delay?: Delay): Promise<Measured> {
  const { Main, Sub, bindings, last } = declare(scenario, delay, false);
  const { concurrency } = scenario;
  class Subject extends ProductionComponent({
    modules: [Main],
    subcomponents: [Sub!],
    bindings,
    entryPoints: { last },
    concurrency,
    gracePeriod: 0,
  }) {}
  const log = new RunLog(1);
  const subject = await testComponent(Subject).monitor(log).compile();
  await onFakeClock(() => Promise.allSettled([subject.produce('last')]));
  const timeline = log.timeline(log.summaries()[0].id)!;
  const markedIn = ({ rows, children }: Timeline): Measured['marked'] => [
    ...rows.flatMap(({ name, critical, criticalTime: time }) => (critical ? { name, time } : [])),
    ...children.flatMap(markedIn),
  ];
  return { total: timeline.duration, marked: markedIn(timeline) };
}

/** As the boot report has it. */
export async function bootOf(scenario: Scenario, delay?: Delay): Promise<Measured> {
  // The report names six steps at most.
  const { Main } = declare({ ...scenario, methods: scenario.methods.slice(0, 6) }, delay, true);
  const logger = new RecordingLogger();
  Logger.overrideLogger(logger);
  const options = {
    concurrency: scenario.concurrency,
    skipFailed: true,
    timeout: 2 ** 31 - 1,
    gracePeriod: 0,
  };
  await onFakeClock(async () =>
    (await new EventualBuilder().add(Main).options(options).join()).close(),
  );
  const [, total, path] = /in (\d+) ms\. Critical path: (.*)/.exec(logger.eventual('log')[0])!;
  const marked = path.split(' → ').map((step) => step.split(' '));
  return {
    total: Number(total),
    marked: marked.map(([name, time]) => ({ name, time: Number(time) })),
  };
}
