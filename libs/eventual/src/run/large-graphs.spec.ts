import { afterAll, beforeAll, describe, expect, it, jest } from '@jest/globals';
import { flush, rejectionOf } from '../../test-support/harness.fixture.js';
import { intoSet, lazy, ProducerModule, Produces, ProductionComponent } from '../index.js';
import { ProductionSubcomponent, setToken, token, type Key, type Need } from '../index.js';
import { testComponent } from '../testing/index.js';
import { Sketch } from '../../test-support/sketch.fixture.js';

const SIZE = 100_000;
/** More than a recursion survives, for graphs that take longer to run. */
const SMALLER = 15_000;

jest.setTimeout(120_000);

/** What every method does with its number. It is an input, so that one graph serves each test. */
type Work = (value: number) => number | Promise<number>;
const WORK = token<Work>('work');
const error = new Error('broken');

const WORKS: [string, Work][] = [
  ['sync', (value) => value + 1],
  ['async', async (value) => value + 1],
];

function declare(module: Key<object>, name: string, method: unknown, ...rest: unknown[]): void {
  Object.defineProperty(module.prototype, name, { value: method });
  (Produces as (...args: unknown[]) => PropertyDecorator)(...rest)(module.prototype, name);
}

/** A chain, and a set that as many methods add to, each over the start of the chain. */
async function compile(size: number, shape: 'deep' | 'wide', concurrency?: number) {
  @ProducerModule()
  class Many {}
  const disposed: number[] = [];
  const policies = { dispose: (value: number) => disposed.push(value) };
  const step = (work: Work, value = 0) => work(value);
  let top: Key = token('first');
  declare(Many, 'first', step, top, [WORK], policies);

  const ALL = setToken<number>('all');
  for (let at = 1; at < size; at++) {
    const needs: Need[] = [WORK, top];
    if (shape === 'deep') declare(Many, `m${at}`, step, (top = token(`k${at}`)), needs, policies);
    else declare(Many, `m${at}`, (work: Work) => work(at), intoSet(ALL), needs, policies);
  }
  if (shape === 'wide') {
    declare(Many, 'count', (all: Set<number>) => all.size + 1, (top = token('count')), [ALL]);
  }
  const options = { modules: [Many], inputs: { work: WORK }, entryPoints: { top }, concurrency };
  class Large extends ProductionComponent(options) {}
  return { component: await testComponent(Large).compile(), disposed };
}

describe.each([
  [SIZE, 'deep', undefined],
  [SIZE, 'wide', undefined],
  [SMALLER, 'deep', 1],
  [SMALLER, 'wide', 1],
] as const)('a graph of %i methods, %s, with concurrency %p', (size, shape, concurrency) => {
  let large: Awaited<ReturnType<typeof compile>>;
  beforeAll(async () => void (large = await compile(size, shape, concurrency)));
  // Jest keeps this closure, and a heap of this size would slow every later test.
  afterAll(() => void (large = undefined!));

  function produce(work: Work, signal?: AbortSignal) {
    large.disposed.length = 0;
    return large.component.produce('top', { work }, { signal });
  }

  it.each(WORKS)('runs %s methods, and disposes the first value last', async (_, work) => {
    expect(await produce(work)).toBe(size);
    expect(large.disposed.length).toBe(size);
    expect(large.disposed.at(-1)).toBe(1);
  });

  it('passes a failure of the first method all the way up', async () => {
    const throws = () => {
      throw error;
    };

    expect(await rejectionOf(produce(throws))).toBe(error);
    expect(await rejectionOf(produce(() => Promise.reject(error)))).toBe(error);
  });

  it('disposes all that was made when it is cancelled half-way', async () => {
    const controller = new AbortController();
    let calls = 0;
    const work = async (value: number) => {
      if (++calls === size / 2) controller.abort();
      return value + 1;
    };

    expect(await rejectionOf(produce(work, controller.signal))).toMatchObject({
      code: 'EVENTUAL_CANCELLED',
    });
    await flush();
    expect([calls, large.disposed.length]).toEqual([size / 2, size / 2]);
  });
});

describe.each([undefined, 1])('with concurrency %p', (concurrency) => {
  it('follows a long chain of lazy handles', async () => {
    const g = new Sketch();
    let top: Key<number> = g.method('first', [], () => 1);
    for (let at = 1; at < SMALLER; at++) {
      top = g.method(`m${at}`, [lazy(top)], async (below) => (await below()) + 1);
    }

    const component = await g.compile({ entryPoints: { top }, concurrency });
    expect(await component.produce('top')).toBe(SMALLER);
  });

  it('closes a run with very many open children', async () => {
    const g = new Sketch();
    const inner = g.another();
    const price = inner.value('price', [g.value('rate', [], g.disposable)], g.disposable);
    class Line extends ProductionSubcomponent({
      modules: [inner.module],
      entryPoints: { price },
    }) {}
    const run = (await g.compile({ subcomponents: [Line], concurrency })).start();
    const line = run.child(Line);

    await Promise.all(Array.from({ length: SMALLER }, () => line.start().get('price')));
    await run.close();
    expect([g.disposed.length, g.disposed.at(-1)]).toEqual([SMALLER + 1, 'rate succeeded']);
  });
});
