import { EventualBuilder, Eventually, Exposed, intoMap, intoSet, lazy } from 'nestjs-eventual';
import { lazyEach, mapToken, ProducerModule, Produces, provider } from 'nestjs-eventual';
import { ProductionComponent, ProductionSubcomponent, setToken } from 'nestjs-eventual';
import { from, input, producer, settled, settledEach, token } from 'nestjs-eventual';
import type { Executor, Key, Monitor, Need as Ask, Outcome } from 'nestjs-eventual';
import type { Policies, Run, Runner } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { CHILDREN, DEPENDENCY, is, moduleName, nameOf, targetsOf } from './scenario.js';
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
  private readonly keys: Key[] = [];
  private readonly inputs = new Map<number, Key>();
  private readonly children: Key[] = [];
  private readonly set = setToken<unknown>('set');
  private readonly map = mapToken<number, unknown>('map');

  constructor(
    private readonly scenario: Scenario,
    private readonly bodies: Bodies,
    private readonly executor: Executor | undefined,
    private readonly monitor: Monitor | undefined,
  ) {}

  /** Made when first asked for, since a producer's needs must exist before it does. */
  keyOf(id: number): Key {
    const method = this.scenario.methods[id];
    return (this.keys[id] ??= method.short ? this.producer(method) : token<unknown>(`k${id}`));
  }

  /** The component with its descendants, and its dependency if that has any method. */
  async components(): Promise<{ root: AnyRunner; upstream?: AnyRunner }> {
    const { methods, entryPoints, awaitAbandoned } = this.scenario;
    const offered = methods.flatMap(({ id, level }) => (level === DEPENDENCY ? id : []));
    const shared = { executor: this.executor, gracePeriod: GRACE_PERIOD };

    class Upstream extends ProductionComponent({
      ...this.options(DEPENDENCY, offered),
      ...shared,
    }) {}
    class Root extends ProductionComponent({
      ...this.options(0, entryPoints),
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
    const module = this.module(0, (method) => {
      const [needs, policies] = [this.needs(method), this.policies(method)];
      return method.makes === 'effect'
        ? Eventually.Runs(needs, policies)
        : Eventually.Provides(this.target(method), needs, policies);
    });
    for (const id of new Set(entryPoints)) {
      if (methods[id].makes === 'key') Exposed()(module.prototype, `m${id}`, {});
    }
    return new EventualBuilder()
      .add(module)
      .bind(this.inputOf(0), record)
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

  /** A producer takes its level's input, which makes it belong to that level's run. */
  private producer(method: Method): Key {
    const needs = Object.fromEntries(this.needs(method).map((need, at) => [`need${at}`, need]));
    const make = (values: object) => this.bodies.call(method, Object.values(values));
    return producer(nameOf(method), needs, make, this.policies(method) as object);
  }

  private inputOf(level: number): Key {
    if (!this.inputs.has(level)) {
      const key = this.infers(level) ? input('record', from.caller()) : token(`record${level}`);
      this.inputs.set(level, key);
    }
    return this.inputs.get(level)!;
  }

  /** Whether the level's input is an `input()`, which a component does not have to list. */
  private infers(level: number): boolean {
    return level === 0 && this.scenario.methods.at(-1)!.short;
  }

  /** The subcomponent of a level's component. */
  private childOf(level: number): Key {
    const asked = this.scenario.methods.flatMap((method) =>
      method.level === level ? targetsOf(method, CHILDREN) : [],
    );
    return (this.children[level] ??= class Child extends (
      ProductionSubcomponent(this.options(level + 1, asked))
    ) {});
  }

  private options(level: number, entryPoints: readonly number[]) {
    const module = this.module(level, (method) =>
      Produces(this.target(method), this.needs(method), this.policies(method)),
    );
    ProducerModule()(module);
    return {
      modules: [module],
      inputs: (this.infers(level) ? {} : { record: this.inputOf(level) }) as { record: Key },
      entryPoints: Object.fromEntries(entryPoints.map((id) => [`m${id}`, this.keyOf(id)])),
      subcomponents: level === 0 || level === 1 ? [this.childOf(level)] : [],
      concurrency: this.scenario.limits[level],
    };
  }

  private module(level: number, decoratorOf: (method: Method) => Decorator) {
    const module = Object.defineProperty(class {}, 'name', { value: moduleName(level) });
    for (const method of this.scenario.methods.toSorted((a, b) => a.rank - b.rank)) {
      if (method.level !== level || method.short) continue;
      const value = (...args: unknown[]) => this.bodies.call(method, args);
      Object.defineProperty(module.prototype, `m${method.id}`, { value });
      decoratorOf(method)(module.prototype, `m${method.id}`, {});
    }
    return module;
  }

  private target({ id, makes }: Method) {
    if (makes === 'set') return intoSet(this.set);
    return makes === 'map' ? intoMap(this.map, id) : this.keyOf(id);
  }

  private needs(method: Method): Ask[] {
    const asks = [
      this.inputOf(method.level),
      ...method.needs.map((need) =>
        is(need, CHILDREN) ? this.childOf(method.level) : this.ask(need),
      ),
    ];
    return method.signal ? [...asks, AbortSignal] : asks;
  }

  private ask({ form, targets }: Need): Ask {
    // An empty collection has no target, and needs no key.
    const key = targets.length > 0 ? this.keyOf(targets[0]) : this.set;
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
    return asks[form]!;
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
