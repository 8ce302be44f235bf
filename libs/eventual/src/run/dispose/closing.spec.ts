import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate } from 'node:timers/promises';
import { expect, it, jest } from '@jest/globals';
import { deferred, flush, passTurn, rejectionOf } from '../../../test-support/harness.fixture.js';
import {
  describeEachPath,
  elapse,
  loggedErrors,
  loggedWarnings,
  Sketch,
  watch,
} from '../../../test-support/sketch.fixture.js';
import { ProductionSubcomponent, token, type EventualEvent, type Run } from '../../index.js';
import { testComponent } from '../../testing/index.js';

const never = () => new Promise<never>(() => {});

/** It comes back a whole turn of the event loop after the abort. */
async function honour(signal: AbortSignal) {
  await new Promise((resolve) => signal.addEventListener('abort', resolve));
  await setImmediate();
  throw signal.reason;
}

describeEachPath('a method that honours its signal', (sketch) => {
  it.each(['the run', 'a child', 'a child that fails first'])(
    'is waited for in %s',
    async (where) => {
      const g = sketch();
      const inner = where === 'the run' ? g : g.another();
      const tx = g.value('tx', [], {
        dispose: () => setImmediate().then(() => g.disposed.push('tx')),
      });
      const query = inner.method('query', [AbortSignal, tx], honour);
      const broken = (where === 'a child' ? g : inner).manual('broken');
      const all = inner.value('all', where === 'a child' ? [query] : [query, broken]);
      class Line extends ProductionSubcomponent({
        modules: [inner.module],
        entryPoints: { all },
      }) {}
      const work = inner === g ? all : g.method('work', [Line], (line) => line.produce('all'));
      const top = g.value('top', where === 'a child' ? [work, broken] : [work]);
      const component = await g.compile({
        entryPoints: { top },
        subcomponents: inner === g ? [] : [Line],
      });
      const result = component.produce('top').catch(() => [...g.disposed]);

      await broken.reject('broken');
      expect(await result).toEqual(['tx']);
    },
  );
});

it('rejects under fake timers that hold back process.nextTick, as Jest’s do by default', async () => {
  jest.useRealTimers();
  jest.useFakeTimers();
  const g = new Sketch();
  const query = g.manual('query', [g.value('tx', [], g.disposable)]);
  const top = g.value('top', [query, g.method('broken', [], () => Promise.reject('broken'))]);
  const result = watch((await g.compile({ entryPoints: { top } })).produce('top'));

  await passTurn();
  expect(result.error).toBe('broken');
  await query.resolve();
});

it('goes on from a hung disposer in the async context of its own run', async () => {
  // Fake timers carry no async context.
  jest.useRealTimers();
  const user = new AsyncLocalStorage<string>();
  const g = new Sketch();
  const pool = g.method('pool', [], () => user.getStore(), {
    dispose: (owner) => g.disposed.push(`${owner} as ${user.getStore()}`),
  });
  const top = g.value('top', [pool], { dispose: never });
  const component = await g.compile({ entryPoints: { top }, gracePeriod: 1 });

  await Promise.allSettled(
    ['ann', 'bob'].map((it) => user.run(it, () => component.produce('top'))),
  );
  expect(g.disposed).toEqual(['ann as ann', 'bob as bob']);
});

describeEachPath('awaitAbandoned', (sketch) => {
  async function abandon(where: 'component' | 'produce' | 'start', disposes = true) {
    const g = sketch();
    const query = g.manual('query', [g.value('tx', [], disposes ? g.disposable : {})]);
    const broken = g.manual('broken');
    const entryPoints = { top: g.value('top', [query, broken]) };
    const component = await g.compile({ entryPoints, awaitAbandoned: where === 'component' });
    const options = where === 'component' ? {} : { awaitAbandoned: true };
    const run = where === 'start' ? component.start({}, options) : undefined;
    const result = watch(
      run?.get('top').catch(() => run.close()) ?? component.produce('top', {}, options),
    );
    await broken.reject('broken');
    return { g, query, result };
  }

  it.each(['component', 'produce', 'start'] as const)(
    'given to %s waits for methods, then disposers',
    async (where) => {
      const { g, query, result } = await abandon(where);

      await elapse(4_999);
      expect(result.status).toBe('pending');
      await query.resolve();
      expect([result.status, g.disposed]).toEqual([
        where === 'start' ? 'fulfilled' : 'rejected',
        ['tx failed'],
      ]);
      expect([jest.getTimerCount(), loggedWarnings()]).toEqual([0, []]);
    },
  );

  it.each([true, false])(
    'ends with the grace period, and says so (disposers: %p)',
    async (disposes) => {
      const { result } = await abandon('produce', disposes);

      await elapse(5_000);
      expect(result.error).toBe('broken');
      expect(loggedWarnings()).toEqual([
        'Subject stopped waiting for Test.query after its gracePeriod of 5000 ms. ' +
          'Pass the AbortSignal on to what is slow, or raise gracePeriod.',
      ]);
    },
  );

  it('waits for the methods of children too', async () => {
    const g = sketch();
    const inner = g.another();
    const [query, broken] = [inner.manual('query'), inner.manual('broken')];
    const entryPoints = { all: inner.value('all', [query, broken]) };
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    const top = g.method('top', [Line], (line) => line.produce('all'));
    const component = await g.compile({ entryPoints: { top }, subcomponents: [Line] });
    const result = watch(component.produce('top', {}, { awaitAbandoned: true }));

    await broken.reject('broken');
    await passTurn();
    expect(result.status).toBe('pending');
    await query.resolve();
    expect(result.error).toBe('broken');
  });
});

describeEachPath('a disposer that hangs', (sketch) => {
  it.each([
    [200, 200],
    [0, 5_000],
  ])(
    'with the grace period %i is passed over after %i ms, and named',
    async (gracePeriod, time) => {
      const g = sketch();
      const top = g.value('top', [g.value('pool', [], g.disposable)], { dispose: never });
      const result = watch((await g.compile({ entryPoints: { top }, gracePeriod })).produce('top'));

      await elapse(time - 1);
      expect([result.status, g.disposed]).toEqual(['pending', []]);
      await elapse(1);
      expect(g.disposed).toEqual(['pool succeeded']);
      expect(result.error).toMatchObject({
        code: 'EVENTUAL_DISPOSAL',
        message: `Could not dispose the value of Test.top (The disposer of Test.top timed out after ${time} ms.).`,
      });
    },
  );

  it('because it awaits close() does not hang the caller', async () => {
    const g = sketch();
    const top = g.value('top', [], { dispose: () => run.close() });
    const run: Run<{ top: unknown }> = (await g.compile({ entryPoints: { top } })).start();

    await run.get('top');
    const closing = rejectionOf(run.close());
    await elapse(5_000);
    expect(await closing).toMatchObject({ code: 'EVENTUAL_DISPOSAL', methods: ['Test.top'] });
  });

  it('has a later failure logged', async () => {
    const g = sketch();
    const closing = deferred();
    const top = g.value('top', [], { dispose: () => closing.promise });
    watch((await g.compile({ entryPoints: { top } })).produce('top'));

    await elapse(5_000);
    closing.reject(new Error('reset'));
    await flush();
    expect(loggedErrors()).toEqual(['Could not dispose the value of Test.top (reset).']);
  });
});

describeEachPath('a value that is given to a child as an input', (sketch) => {
  const GIVEN = token<unknown>('given');
  const opened = (g: ReturnType<typeof sketch>, name: string) => ({
    dispose: () => g.disposed.push(name),
  });

  it.each([1, 3])(
    'outlives an abandoned method %i levels down, inside another object too',
    async (depth) => {
      const g = sketch();
      let inner = g.another();
      const query = inner.manual('query', [GIVEN]);
      let Child = class extends ProductionSubcomponent({
        modules: [inner.module],
        inputs: { given: GIVEN },
        entryPoints: { out: query as typeof GIVEN },
      }) {};
      for (let level = 1; level < depth; level++) {
        const own = token<unknown>(`given ${level}`);
        inner = g.another();
        const out = inner.method('pass', [own, Child], (given, child) =>
          child.produce('out', { given }),
        );
        Child = class extends (
          ProductionSubcomponent({
            modules: [inner.module],
            inputs: { given: own },
            entryPoints: { out: out as typeof GIVEN },
            subcomponents: [Child],
          })
        ) {};
      }
      const connection = g.method('connection', [], () => ({}), opened(g, 'connection'));
      const top = g.method('top', [connection, Child], (it, child) =>
        child.produce('out', { given: { it } }),
      );
      const controller = new AbortController();
      watch(
        (await g.compile({ entryPoints: { top }, subcomponents: [Child] })).produce(
          'top',
          {},
          controller,
        ),
      );

      await flush();
      controller.abort();
      await passTurn();
      expect(g.disposed).toEqual([]);
      await query.resolve();
      expect(g.disposed).toEqual(['connection']);
    },
  );

  function cursorOf(g: ReturnType<typeof sketch>) {
    const inner = g.another();
    const cursor = inner.value('cursor', [GIVEN], {
      dispose: () => flush().then(() => g.disposed.push('cursor')),
    });
    return class Line extends ProductionSubcomponent({
      modules: [inner.module],
      inputs: { given: GIVEN },
      entryPoints: { cursor },
    }) {};
  }

  it('is disposed after the child’s values, and those after what the parent made of them', async () => {
    const g = sketch();
    const Line = cursorOf(g);
    const connection = g.method('connection', [], () => ({}), opened(g, 'connection'));
    const report = g.method(
      'report',
      [connection, Line],
      (given, line) => line.start({ given }).get('cursor'),
      opened(g, 'report'),
    );

    await (await g.compile({ entryPoints: { report }, subcomponents: [Line] })).produce('report');
    expect(g.disposed).toEqual(['report', 'cursor', 'connection']);
  });

  it('outlives the child even if it was made with the child’s handle', async () => {
    const g = sketch();
    const Line = cursorOf(g);
    const session = g.method('session', [Line], () => ({}), opened(g, 'session'));
    const run = (await g.compile({ entryPoints: { session }, subcomponents: [Line] })).start();

    await run
      .child(Line)
      .start({ given: await run.get('session') })
      .get('cursor');
    await run.close();
    expect(g.disposed).toEqual(['cursor', 'session']);
  });
});

it('waits for the disposers when a monitor closes the parent of a child that is closing', async () => {
  const g = new Sketch();
  const inner = g.another();
  const CONTEXT = token<object>('context');
  const entryPoints = { price: inner.value('price', [CONTEXT]) };
  const options = { modules: [inner.module], inputs: { context: CONTEXT }, entryPoints };
  class Line extends ProductionSubcomponent(options) {}
  const rollback = deferred<void>();
  const db = g.value('db', [], { dispose: () => rollback.promise });
  const top = g.method('top', [Line, db], (line) => ({ line }));
  let closing: ReturnType<typeof watch> | undefined;
  const onEvent = (event: EventualEvent) => {
    if (event.type === 'run.closed' && event.run.parent) closing = watch(run.close());
  };
  const test = testComponent(g.define({ entryPoints: { top }, subcomponents: [Line] }));
  const run = (await test.monitor({ onEvent }).compile()).start();

  await (await run.get('top')).line.produce('price', { context: {} });
  await flush();
  expect(closing?.status).toBe('pending');
  rollback.resolve();
  await flush();
  expect(closing?.status).toBe('fulfilled');
});
