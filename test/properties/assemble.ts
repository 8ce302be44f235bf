import { intoMap, intoSet, lazy, lazyEach, mapToken, provider, setToken } from 'nestjs-eventual';
import { ProducerModule, Produces, ProductionComponent } from 'nestjs-eventual';
import { ProductionSubcomponent, settled, settledEach, token } from 'nestjs-eventual';
import type { Executor, Key, Monitor, Need as Ask, Outcome, Runner } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { CHILDREN, targetsOf, type Method, type Need, type Scenario } from './scenario.js';

export const TIMEOUT = 50;
export const GRACE_PERIOD = 1_000_000_000;

/** Every run takes one input: the test's record of it. */
export type AnyRunner = Runner<{ record: unknown }, Record<string, unknown>>;

/** The code behind the declarations. */
export interface Bodies {
  /** `args` are the run's input, the values of the needs, and the signal if there is one. */
  call(method: Method, args: unknown[]): unknown;
  fallBack(method: Method): unknown;
  dispose(method: Method, value: unknown, outcome: Outcome): unknown;
}

const EXECUTORS: Record<string, Executor> = {
  prompt: (task) => task(),
  delayed: (task) => Promise.resolve().then(task),
};

/** Declares a scenario's component and its descendants, as a user would. */
export async function assemble(
  scenario: Scenario,
  bodies: Bodies,
  monitor: Monitor,
): Promise<AnyRunner> {
  const { methods, limits } = scenario;
  const [SET, MAP] = [setToken<unknown>('set'), mapToken<number, unknown>('map')];
  const keys = methods.map(({ id }) => token<unknown>(`k${id}`));

  function toAsk({ form, targets }: Need, child: Key | undefined): Ask {
    const key = keys[targets[0]];
    const asks: Partial<Record<Need['form'], Ask>> = {
      value: key,
      settled: settled(key),
      lazy: lazy(key),
      provider: provider(key),
      set: SET,
      map: MAP,
      settledSet: settledEach(SET),
      settledMap: settledEach(MAP),
      lazyEach: lazyEach(MAP),
    };
    return asks[form] ?? child!;
  }

  function declare(prototype: object, method: Method, input: Key, child: Key | undefined): void {
    const { id, makes, needs, endings } = method;
    const target = makes === 'set' ? intoSet(SET) : makes === 'map' ? intoMap(MAP, id) : keys[id];
    const asks = [input, ...needs.map((need) => toAsk(need, child))];
    const decorate = Produces(target, method.signal ? [...asks, AbortSignal] : asks, {
      timeout: method.timed ? TIMEOUT : undefined,
      retry: endings.length > 1 ? { attempts: endings.length, delay: 10, maxDelay: 10 } : undefined,
      fallback: method.fallback && (() => bodies.fallBack(method)),
      dispose: method.disposer && ((value, outcome) => bodies.dispose(method, value, outcome)),
    });
    const value = (...args: unknown[]) => bodies.call(method, args);
    Object.defineProperty(prototype, `m${id}`, { value });
    decorate(prototype, `m${id}`, {});
  }

  function optionsOf(level: number, entryPoints: readonly number[], child?: Key) {
    const module = Object.defineProperty(class {}, 'name', { value: `Level${level}` });
    ProducerModule()(module);
    const input = token<unknown>(`record${level}`);
    for (const method of methods.toSorted((a, b) => a.rank - b.rank)) {
      if (method.level === level) declare(module.prototype, method, input, child);
    }
    return {
      modules: [module],
      inputs: { record: input },
      entryPoints: Object.fromEntries(entryPoints.map((id) => [`m${id}`, keys[id]])),
      subcomponents: child ? [child] : [],
      concurrency: limits[level],
    };
  }

  const askedBy = (level: number) =>
    methods.flatMap((method) => (method.level === level ? targetsOf(method, CHILDREN) : []));
  class Grandchild extends ProductionSubcomponent(optionsOf(2, askedBy(1))) {}
  class Child extends ProductionSubcomponent(optionsOf(1, askedBy(0), Grandchild)) {}
  class Root extends ProductionComponent({
    ...optionsOf(0, scenario.entryPoints, Child),
    executor: scenario.executor && EXECUTORS[scenario.executor],
    gracePeriod: GRACE_PERIOD,
  }) {}

  const test = testComponent(Root);
  return (scenario.monitor ? test.monitor(monitor) : test).compile();
}
