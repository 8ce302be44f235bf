import { EventualBuilder, Eventually, Exposed, intoMap, intoSet, lazy } from 'nestjs-eventual';
import { lazyEach, mapToken, ProducerModule, Produces, provider } from 'nestjs-eventual';
import { ProductionComponent, ProductionSubcomponent, setToken } from 'nestjs-eventual';
import { settled, settledEach, token } from 'nestjs-eventual';
import type { Executor, Key, Monitor, Need as Ask, Outcome } from 'nestjs-eventual';
import type { Policies, Run, Runner } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { CHILDREN, DEPENDENCY, moduleName, targetsOf } from './scenario.js';
import type { Method, Need, Scenario } from './scenario.js';

export const TIMEOUT = 50;
export const GRACE_PERIOD = 1_000_000_000;

/** Every run takes the test's record of it as an input. */
export type AnyRunner = Runner<{ record: unknown; upstream?: Run }, Record<string, unknown>>;

/** The code behind the declarations. */
export interface Bodies {
  /** `args` are the run's input, the values of the needs, and the signal if there is one. */
  call(method: Method, args: unknown[]): unknown;
  when(method: Method): unknown;
  fallBack(method: Method): unknown;
  dispose(method: Method, value: unknown, outcome: Outcome): unknown;
}

/** Declares a scenario's graphs, as a user would. */
export class Assembly {
  readonly keys: readonly Key[];
  private readonly set = setToken<unknown>('set');
  private readonly map = mapToken<number, unknown>('map');

  constructor(
    private readonly scenario: Scenario,
    private readonly bodies: Bodies,
    private readonly executor: Executor | undefined,
    private readonly monitor: Monitor | undefined,
  ) {
    this.keys = scenario.methods.map(({ id }) => token<unknown>(`k${id}`));
  }

  /** The component with its descendants, and its dependency if that has any method. */
  async components(): Promise<{ root: AnyRunner; upstream?: AnyRunner }> {
    const { methods, entryPoints, awaitAbandoned } = this.scenario;
    const askedBy = (level: number) =>
      methods.flatMap((method) => (method.level === level ? targetsOf(method, CHILDREN) : []));
    const offered = methods.flatMap(({ id, level }) => (level === DEPENDENCY ? id : []));
    const shared = { executor: this.executor, gracePeriod: GRACE_PERIOD };

    class Upstream extends ProductionComponent({
      ...this.options(DEPENDENCY, offered),
      ...shared,
    }) {}
    class Grandchild extends ProductionSubcomponent(this.options(2, askedBy(1))) {}
    class Child extends ProductionSubcomponent(this.options(1, askedBy(0), Grandchild)) {}
    class Root extends ProductionComponent({
      ...this.options(0, entryPoints, Child),
      ...shared,
      ...(awaitAbandoned === 'component' && { awaitAbandoned: true }),
      dependencies: (offered.length > 0 ? { upstream: Upstream } : {}) as Record<never, never>,
    }) {}

    const root = await this.compile(Root);
    return { root, upstream: offered.length > 0 ? await this.compile(Upstream) : undefined };
  }

  /** The same methods as a boot graph, with its entry points exposed. */
  boot(record: unknown): EventualBuilder {
    const { methods, entryPoints, skipFailed, limits } = this.scenario;
    const input = token<unknown>('record');
    const module = this.module(0, (method) => {
      const [needs, policies] = [this.needs(method, input), this.policies(method)];
      return method.makes === 'effect'
        ? Eventually.Runs(needs, policies)
        : Eventually.Provides(this.target(method), needs, policies);
    });
    for (const id of new Set(entryPoints)) {
      if (methods[id].makes === 'key') Exposed()(module.prototype, `m${id}`, {});
    }
    return new EventualBuilder()
      .add(module)
      .bind(input, record)
      .options({
        skipFailed,
        concurrency: limits[0],
        executor: this.executor,
        monitors: this.monitor ? [this.monitor] : [],
        gracePeriod: GRACE_PERIOD,
        report: false,
      });
  }

  private compile(component: Key<AnyRunner>): Promise<AnyRunner> {
    const test = testComponent(component);
    return (this.monitor ? test.monitor(this.monitor) : test).compile();
  }

  private options(level: number, entryPoints: readonly number[], child?: Key) {
    const input = token<unknown>(`record${level}`);
    const module = this.module(level, (method) =>
      Produces(this.target(method), this.needs(method, input, child), this.policies(method)),
    );
    ProducerModule()(module);
    return {
      modules: [module],
      inputs: { record: input },
      entryPoints: Object.fromEntries(entryPoints.map((id) => [`m${id}`, this.keys[id]])),
      subcomponents: child ? [child] : [],
      concurrency: this.scenario.limits[level],
    };
  }

  private module(level: number, decoratorOf: (method: Method) => Decorator) {
    const module = Object.defineProperty(class {}, 'name', { value: moduleName(level) });
    for (const method of this.scenario.methods.toSorted((a, b) => a.rank - b.rank)) {
      if (method.level !== level) continue;
      const value = (...args: unknown[]) => this.bodies.call(method, args);
      Object.defineProperty(module.prototype, `m${method.id}`, { value });
      decoratorOf(method)(module.prototype, `m${method.id}`, {});
    }
    return module;
  }

  private target({ id, makes }: Method) {
    if (makes === 'set') return intoSet(this.set);
    return makes === 'map' ? intoMap(this.map, id) : this.keys[id];
  }

  private needs(method: Method, input: Key, child?: Key): Ask[] {
    const asks = [input, ...method.needs.map((need) => this.ask(need) ?? child!)];
    return method.signal ? [...asks, AbortSignal] : asks;
  }

  private ask({ form, targets }: Need): Ask | undefined {
    const key = this.keys[targets[0]];
    const asks: Partial<Record<Need['form'], Ask>> = {
      value: key,
      settled: settled(key),
      lazy: lazy(key),
      provider: provider(key),
      set: this.set,
      map: this.map,
      settledSet: settledEach(this.set),
      settledMap: settledEach(this.map),
      lazyEach: lazyEach(this.map),
    };
    return asks[form];
  }

  private policies(method: Method): Policies {
    const { bodies } = this;
    const attempts = method.endings.length;
    // A `when` written in JavaScript, or over an error typed `any`, can give anything.
    const when = method.when && (() => bodies.when(method) as boolean);
    return {
      timeout: method.timed ? TIMEOUT : undefined,
      retry: attempts > 1 ? { attempts, delay: 10, maxDelay: 10, when } : undefined,
      fallback: method.fallback && (() => bodies.fallBack(method)),
      dispose: method.disposer && ((value, outcome) => bodies.dispose(method, value, outcome)),
    };
  }
}

type Decorator = (prototype: object, name: string, descriptor: PropertyDescriptor) => void;
