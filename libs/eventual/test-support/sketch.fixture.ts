import { afterEach, beforeEach, describe, jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { deferred, flush, RecordingLogger, RecordingMonitor } from './harness.fixture.js';
import { ProducerModule, Produces, ProductionComponent, token } from '../src/index.js';
import type { Component, Contribution, Need, Outcome, Policies, Token } from '../src/index.js';
import type * as Options from '../src/declare/component-options.js';
import type { ValuesOf } from '../src/keys/ask.js';
import { testComponent } from '../src/testing/index.js';

/** The engine calls a plain method directly. Each of the others sends it the long way round. */
export const PATHS = ['plain', 'monitor', 'executor', 'limit', 'policy'] as const;
export type Path = (typeof PATHS)[number];

/** The key of a method, with the arguments of each of its calls. */
export type Method<T, Args> = Token<T> & { readonly calls: Args[] };

/** A method that the test settles: its latest call, unless another is named. */
export type Manual<Args> = Method<unknown, Args> & {
  resolve(value?: unknown, call?: number): Promise<void>;
  reject(error: unknown, call?: number): Promise<void>;
};

type MethodOptions<T> = Policies<T> & { readonly into?: Contribution };

/** Builds a producer module, named `Test`, one method at a time. */
export class Sketch {
  readonly module = class Test {};
  readonly monitor = new RecordingMonitor();
  /** The `dispose` policy that writes to `disposed`. */
  readonly disposable = {
    dispose: (value: unknown, outcome: Outcome) => this.disposed.push(`${value} ${outcome}`),
  };

  constructor(
    private readonly path: Path = 'plain',
    /** The names of the methods, in the order they were called. */
    readonly started: string[] = [],
    readonly disposed: string[] = [],
  ) {
    ProducerModule()(this.module);
  }

  /** One more module, for a child or another component, that writes to the same lists. */
  another(): Sketch {
    return new Sketch(this.path, this.started, this.disposed);
  }

  method<const Needs extends readonly Need[], Result>(
    name: string,
    needs: Needs,
    body: (...args: ValuesOf<Needs>) => Result,
    { into, ...policies }: MethodOptions<NoInfer<Awaited<Result>>> = {},
  ): Method<Awaited<Result>, ValuesOf<Needs>> {
    const key = Object.assign(token<Awaited<Result>>(name), { calls: [] as ValuesOf<Needs>[] });
    const value = (...args: ValuesOf<Needs>) => {
      this.started.push(name);
      key.calls.push(args);
      return body(...args);
    };
    const harmless = this.path === 'policy' ? { retry: { attempts: 1 } } : {};
    const decorate = Produces(into ?? key, needs, { ...harmless, ...policies } as Policies);
    Object.defineProperty(this.module.prototype, name, { value });
    decorate(this.module.prototype, name, {});
    return key;
  }

  /** A sync method that returns its own name. */
  value<const Needs extends readonly Need[] = []>(
    name: string,
    needs?: Needs,
    options?: MethodOptions<unknown>,
  ): Method<unknown, ValuesOf<Needs>> {
    return this.method(name, (needs ?? []) as Needs, (): unknown => name, options);
  }

  /** A sync method that throws `error`. */
  failing(name: string, error: unknown, options?: MethodOptions<unknown>): Method<unknown, []> {
    const body = (): unknown => {
      throw error;
    };
    return this.method(name, [], body, options);
  }

  /** It resolves to its own name unless the test gives it another value. */
  manual<const Needs extends readonly Need[] = []>(
    name: string,
    needs?: Needs,
    options?: MethodOptions<unknown>,
  ): Manual<ValuesOf<Needs>> {
    const results: ReturnType<typeof deferred<unknown>>[] = [];
    const body = () => results[results.push(deferred<unknown>()) - 1].promise;
    const settle = async (how: 'resolve' | 'reject', result: unknown, call: number) => {
      await flush();
      if (!results.at(call)) throw new Error(`${name} has not been called`);
      results.at(call)![how](result);
      await flush();
    };
    return Object.assign(this.method(name, (needs ?? []) as Needs, body, options), {
      resolve: (value: unknown = name, call = -1) => settle('resolve', value, call),
      reject: (error: unknown, call = -1) => settle('reject', error, call),
    });
  }

  /** A component, named `Subject`, of this module. */
  define<
    const Inputs extends Options.Needs = Options.None,
    const EntryPoints extends Options.Needs = Options.None,
    const Others extends Options.Dependencies = Options.None,
  >(options: Options.GraphOptions<Inputs, EntryPoints, Others>) {
    const base = ProductionComponent<Inputs, EntryPoints, Others>({
      modules: [this.module],
      executor: this.path === 'executor' ? (task) => task() : undefined,
      concurrency: this.path === 'limit' ? 1_000_000 : undefined,
      ...options,
    });
    return class Subject extends (base as new () => object) {} as unknown as typeof base;
  }

  build<Inputs, EntryPoints>(type: new () => Component<Inputs, EntryPoints>) {
    const test = testComponent(type);
    return (this.path === 'monitor' ? test.monitor(this.monitor) : test).compile();
  }

  compile<
    const Inputs extends Options.Needs = Options.None,
    const EntryPoints extends Options.Needs = Options.None,
    const Others extends Options.Dependencies = Options.None,
  >(options: Options.GraphOptions<Inputs, EntryPoints, Others>) {
    return this.build(this.define(options));
  }
}

let logger = new RecordingLogger();

/** What the library has logged as errors during this test. */
export const loggedErrors = (): string[] => logger.eventual('error');

export const loggedWarnings = (): string[] => logger.eventual('warn');

beforeEach(() => {
  Logger.overrideLogger((logger = new RecordingLogger()));
  jest.useFakeTimers({ doNotFake: ['nextTick', 'queueMicrotask'] });
});
afterEach(() => void jest.useRealTimers());

/** Runs the same tests on each path through the engine. */
export function describeEachPath(title: string, tests: (sketch: () => Sketch) => void): void {
  describe.each(PATHS)(`${title} (%s)`, (path) => tests(() => new Sketch(path)));
}

/** Moves the fake clock, with every promise settled before and after. */
export async function elapse(milliseconds: number): Promise<void> {
  await flush();
  await jest.advanceTimersByTimeAsync(milliseconds);
  await flush();
}

export interface Watched {
  status: 'pending' | 'fulfilled' | 'rejected';
  value?: unknown;
  error?: unknown;
}

/** The state of a promise, to assert on without waiting for it. */
export function watch(promise: PromiseLike<unknown>): Watched {
  const state: Watched = { status: 'pending' };
  promise.then(
    (value) => Object.assign(state, { status: 'fulfilled', value }),
    (error) => Object.assign(state, { status: 'rejected', error }),
  );
  return state;
}
