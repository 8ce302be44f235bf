import { getEventListeners } from 'node:events';
import { expect, it, jest } from '@jest/globals';
import { flush, rejectionOf } from '../../test-support/harness.fixture.js';
import {
  describeEachPath,
  elapse,
  loggedErrors,
  loggedWarnings,
  Sketch,
  watch,
} from '../../test-support/sketch.fixture.js';
import {
  bind,
  elementsIntoSet,
  ProductionSubcomponent,
  provider,
  setToken,
  settledEach,
  token,
} from '../index.js';
import { testComponent } from '../testing/index.js';

describeEachPath('a run', (sketch) => {
  it('passes a thenable input on as it was given, through aliases and children', async () => {
    const g = sketch();
    const inner = g.another();
    const [QUERY, ALIAS] = [token<object>('query'), token<object>('alias')];
    const query = { then: jest.fn() };
    const entryPoints = { seen: inner.method('seen', [QUERY, ALIAS], (...args) => args) };
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    const top = g.method('top', [ALIAS, Line], async (it, line) => [
      it,
      ...(await line.produce('seen')),
    ]);
    const component = await g.compile({
      inputs: { query: QUERY },
      bindings: [bind(ALIAS).to(QUERY)],
      subcomponents: [Line],
      entryPoints: { top },
    });

    expect(await component.produce('top', { query })).toEqual([query, query, query]);
    expect(query.then).not.toHaveBeenCalled();
  });

  it.each([
    ['an array', (rows: unknown[]) => rows],
    ['a set', (rows: unknown[]) => new Set(rows)],
    ['an iterator', (rows: unknown[]) => rows.values()],
  ])(
    'awaits the promises in %s of elements, and fails only that contribution',
    async (_, shape) => {
      const g = sketch();
      const ROWS = setToken<unknown>('rows');
      const into = elementsIntoSet(ROWS);
      g.method('good', [], () => shape([Promise.resolve(1), 2]), { into });
      g.method('bad', [], async () => shape([Promise.reject('gone'), Promise.reject('too')]), {
        into,
      });

      expect(
        await (await g.compile({ entryPoints: { rows: settledEach(ROWS) } })).produce('rows'),
      ).toEqual([
        { status: 'fulfilled', value: 1 },
        { status: 'fulfilled', value: 2 },
        { status: 'rejected', reason: 'gone' },
      ]);
    },
  );

  it('covers the promises among a method’s elements with its timeout and fallback', async () => {
    const g = sketch();
    const ROWS = setToken<unknown>('rows');
    const options = { into: elementsIntoSet(ROWS), timeout: 10, fallback: () => ['instead'] };
    g.method('rows', [], (): unknown[] => [new Promise(() => {})], options);
    const result = watch((await g.compile({ entryPoints: { rows: ROWS } })).produce('rows'));

    await elapse(10);
    expect(result.value).toEqual(new Set(['instead']));
  });

  it('counts the repeats in the message of its deadline', async () => {
    const g = sketch();
    const inner = g.another();
    class Line extends ProductionSubcomponent({
      modules: [inner.module],
      entryPoints: { price: inner.manual('price') },
    }) {}
    const top = g.method('top', [Line], (line) =>
      Promise.all(Array.from({ length: 20 }, () => line.produce('price'))),
    );
    const result = rejectionOf(
      (await g.compile({ entryPoints: { top }, subcomponents: [Line], timeout: 10 })).produce(
        'top',
      ),
    );

    await elapse(10);
    expect((await result).message).toBe(
      'Subject timed out after 10 ms. Still running: Test.top, Test.price (20 times).',
    );
  });

  it('still gives, after its deadline, the values that no disposer concerns', async () => {
    const g = sketch();
    const [locale, db] = [g.value('locale'), g.value('db', [], g.disposable)];
    const user = g.value('user', [db]);
    const entryPoints = {
      locale,
      db,
      user,
      slow: g.manual('slow', [locale, user]),
      unasked: g.value('unasked'),
    };
    const run = (await g.compile({ entryPoints, timeout: 10 })).start();

    void run.get('slow');
    await elapse(10);
    expect(await run.get('locale')).toBe('locale');
    for (const name of ['db', 'user', 'slow', 'unasked'] as const) {
      expect(await rejectionOf(run.get(name))).toMatchObject({ code: 'EVENTUAL_TIMEOUT' });
    }
  });
});

it('puts one listener on a signal that many runs share, and takes it off again', async () => {
  const g = new Sketch();
  const top = g.manual('top');
  const component = await g.compile({ entryPoints: { top } });
  const controller = new AbortController();
  const results = Array.from({ length: 20 }, () => watch(component.produce('top', {}, controller)));

  expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
  await top.resolve('top', 0);
  controller.abort();
  await flush();
  expect(results.map(({ status }) => status)).toEqual(['fulfilled', ...Array(19).fill('rejected')]);
  expect(getEventListeners(controller.signal, 'abort')).toHaveLength(0);
});

it.each([undefined, 1])(
  'keeps no result of a child’s provider() calls (limit: %p)',
  async (concurrency) => {
    const g = new Sketch();
    const inner = g.another();
    const top = inner.method('top', [provider(g.method('row', [], () => ({})))], async (next) => {
      const rows = [];
      for (let count = 0; count < 10; count++) rows.push(new WeakRef(await next()));
      await flush();
      globalThis.gc!();
      return rows.slice(0, -1).filter((row) => row.deref()).length;
    });
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints: { top } }) {}
    const run = (await g.compile({ subcomponents: [Line], concurrency })).start();

    expect(await run.child(Line).produce('top')).toBe(0);
  },
);

it('logs the rejection of a monitor’s async around', async () => {
  const g = new Sketch();
  class Late {
    onEvent() {}
    async around(proceed: () => void) {
      proceed();
      throw new Error('no span');
    }
  }
  const test = testComponent(g.define({ entryPoints: { top: g.value('top') } })).monitor(
    new Late(),
  );

  expect(await (await test.compile()).produce('top')).toBe('top');
  await flush();
  expect(loggedErrors()).toEqual(['The monitor Late threw: no span']);
});

it('warns of a fallback once a minute, unless a monitor hears of it', async () => {
  const warning =
    'Test.top failed with TypeError, and its fallback was used. Add a monitor to hear of each such failure, with its error.';
  for (const path of ['monitor', 'plain'] as const) {
    const g = new Sketch(path);
    const top = g.failing('top', new TypeError('secret'), { fallback: () => 'instead' });
    const component = await g.compile({ entryPoints: { top } });
    for (const pause of [0, 1, 59_998, 1]) await elapse(pause).then(() => component.produce('top'));
  }

  expect(loggedWarnings()).toEqual([
    warning,
    `${warning} It happened 2 more times since the last warning.`,
  ]);
});
