import { describe, expect, it } from '@jest/globals';
import { deferred, flush, rejectionOf } from '../../../test-support/harness.fixture.js';
import { ProductionSubcomponent, settled, type CallInfo, type Executor } from '../../index.js';
import { elapse, Sketch, watch } from '../../../test-support/sketch.fixture.js';

const error = new Error('no worker');

describe('an executor', () => {
  it('wraps each attempt of each method, and is told which', async () => {
    const g = new Sketch();
    const calls: CallInfo[] = [];
    const executor: Executor = (task, info) => (calls.push(info), task());
    const flaky = g.failing('flaky', error, { retry: { attempts: 2 } });
    const top = g.value('top', [settled(flaky)]);
    const result = watch((await g.compile({ entryPoints: { top }, executor })).produce('top'));

    await elapse(100);
    expect(result.value).toBe('top');
    expect(calls).toEqual([
      { graph: 'Subject', method: 'Test.flaky', key: 'flaky', attempt: 1 },
      { graph: 'Subject', method: 'Test.flaky', key: 'flaky', attempt: 2 },
      { graph: 'Subject', method: 'Test.top', key: 'top', attempt: 1 },
    ]);
  });

  it.each([0, 1, 2, 3, 4])(
    'that has answered cannot start the method %i ticks later',
    async (ticks) => {
      const g = new Sketch();
      const executor: Executor = (task) => {
        let later: Promise<unknown> = Promise.resolve();
        for (let tick = 0; tick < ticks; tick++) later = later.then();
        later.then(task).catch(() => {});
        return Promise.resolve('kept');
      };
      const entryPoints = { db: g.value('db', [], g.disposable) };
      await (await g.compile({ entryPoints, executor })).produce('db');

      await flush();
      // Whatever it did start in time must not leak.
      expect(g.disposed.filter((each) => each.startsWith('db'))).toHaveLength(g.started.length);
    },
  );

  const throws = () => {
    throw error;
  };
  it.each<[string, Executor]>([
    ['throws', throws],
    ['rejects', () => Promise.reject(error)],
  ])('that %s fails only that method, and never synchronously', async (_, refuse) => {
    const g = new Sketch();
    const executor: Executor = (task, info) => (info.key === 'a' ? refuse(task, info) : task());
    const entryPoints = { a: g.value('a'), b: g.value('b') };
    const component = await g.compile({ entryPoints, executor, concurrency: 1 });
    const run = component.start();

    expect(await rejectionOf(component.produce('a'))).toBe(error);
    expect(await rejectionOf(run.get('a'))).toBe(error);
    expect(await run.get('b')).toBe('b');
    expect(g.started).toEqual(['b']);
  });

  it('gets a rejected promise from a method that throws', async () => {
    const g = new Sketch();
    const executor: Executor = (task) => task().catch((failure) => Promise.reject({ failure }));
    const component = await g.compile({ entryPoints: { a: g.failing('a', error) }, executor });

    expect(await rejectionOf(component.produce('a'))).toEqual({ failure: error });
  });

  it('cannot run a method twice', async () => {
    const g = new Sketch();
    const executor: Executor = (task) => task().then(task);
    const component = await g.compile({ entryPoints: { a: g.value('a') }, executor });

    expect([await component.produce('a'), g.started]).toEqual(['a', ['a']]);
  });

  it.each(['closed', 'timed out'])('cannot start a method that has %s meanwhile', async (what) => {
    const g = new Sketch();
    const turn = deferred();
    const executor: Executor = (task) => turn.promise.then(task);
    const entryPoints = { a: g.value('a', [], { timeout: 10 }) };
    const run = (await g.compile({ entryPoints, executor })).start();
    const result = watch(run.get('a'));

    await (what === 'closed' ? run.close() : elapse(10));
    turn.resolve();
    await flush();
    expect([result.status, g.started]).toEqual(['rejected', []]);
  });

  it('that gives up on a running method leaks neither its value nor its inputs', async () => {
    const g = new Sketch();
    const patience = deferred();
    const executor: Executor = (task) => Promise.race([task(), patience.promise]);
    const query = g.manual('query', [g.value('db', [], g.disposable)], g.disposable);
    const result = watch((await g.compile({ entryPoints: { query }, executor })).produce('query'));

    await flush();
    patience.reject(error);
    await flush();
    expect([result.error, g.disposed]).toEqual([error, []]);
    await query.resolve();
    expect(g.disposed).toEqual(['query cancelled', 'db failed']);
  });

  it('that rejects after the method has succeeded does not leak the value', async () => {
    const g = new Sketch();
    const executor: Executor = (task) => task().then(throws);
    const entryPoints = { db: g.value('db', [], g.disposable) };
    const component = await g.compile({ entryPoints, executor });

    expect(await rejectionOf(component.produce('db'))).toBe(error);
    await flush();
    expect(g.disposed).toEqual(['db cancelled']);
  });

  it.each([
    [false, ['outer rate', 'outer price']],
    [true, ['outer rate', 'inner price']],
  ])('serves a child unless that has its own (%p)', async (hasOwn, expected) => {
    const g = new Sketch();
    const inner = g.another();
    const calls: string[] = [];
    const named =
      (name: string): Executor =>
      (task, { key }) => (calls.push(`${name} ${key}`), task());
    class Line extends ProductionSubcomponent({
      modules: [inner.module],
      entryPoints: { price: inner.value('price', [g.value('rate')]) },
      executor: hasOwn ? named('inner') : undefined,
    }) {}
    const component = await g.compile({ subcomponents: [Line], executor: named('outer') });

    await component.start().child(Line).produce('price');
    expect(calls).toEqual(expected);
  });
});
