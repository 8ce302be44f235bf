import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, it, jest } from '@jest/globals';
import { deferred, flush, passTurn } from '../../../test-support/harness.fixture.js';
import { describeEachPath, elapse, Sketch, watch } from '../../../test-support/sketch.fixture.js';
import { batched, ProductionSubcomponent, provider, token, type Policies } from '../../index.js';

const [ID, TENANT] = [token<unknown>('id'), token<unknown>('tenant')];
const rowsOf = (ids: readonly unknown[]) => new Map(ids.map((id) => [id, `row ${id}`]));

/** A component whose children each ask `row` for one id. With `slow`, they do I/O first. */
async function shop(g: Sketch, policies: Policies = {}, options = {}) {
  const inner = g.another();
  const row = inner.manual('row', [batched(ID), TENANT, AbortSignal], policies);
  const slowId = inner.manual('slowId', [ID]);
  const late = inner.manual('late', [batched(slowId)], policies);
  const inputs = { id: ID, tenant: TENANT };
  class Line extends ProductionSubcomponent({
    modules: [inner.module],
    inputs,
    entryPoints: { row, late },
  }) {}
  const component = await g.compile({ subcomponents: [Line], ...options });
  const open = () => {
    const line = component.start().child(Line);
    return (
      id: unknown,
      {
        tenant = 'a',
        signal = undefined as AbortSignal | undefined,
        from = 'row' as 'row' | 'late',
      } = {},
    ) => watch(line.produce(from, { id, tenant }, { signal }));
  };
  const answer = async (call = -1) => (
    await passTurn(),
    row.resolve(rowsOf(row.calls.at(call)![0]), call)
  );
  const sent = async () => (await passTurn(), row.calls.map(([ids]) => ids));
  return { row, slowId, late, open, ask: open(), answer, sent };
}

describeEachPath('a batch', (sketch) => {
  it('has the distinct keys of a run’s family, in the order first asked for, and waits for no timer', async () => {
    const { ask, answer, sent } = await shop(sketch());
    const results = [2, 1, 2, '1'].map((id) => ask(id));

    expect([await sent(), jest.getTimerCount()]).toEqual([[[2, 1, '1']], 0]);
    await answer();
    expect(results.map(({ value }) => value)).toEqual(['row 2', 'row 1', 'row 2', 'row 1']);
    ask(2);
    expect(await sent()).toHaveLength(2);
  });

  it('is never shared by callers whose other needs differ, or by two root runs', async () => {
    const { ask, open, row, sent } = await shop(sketch());

    void [ask(1), ask(2, { tenant: 'b' }), ask(3), open()(4)];
    expect(await sent()).toEqual([[1, 3], [2], [4]]);
    expect(row.calls.map(([, tenant]) => tenant)).toEqual(['a', 'b', 'a']);
  });

  it('is sent when it reaches maxSize', async () => {
    const { ask, sent } = await shop(sketch(), { batch: { maxSize: 2 } });

    for (const id of [1, 1, 2, 3]) ask(id);
    expect(await sent()).toEqual([[1, 2], [3]]);
  });

  it('does not count the key of a caller that has left towards maxSize', async () => {
    const { ask, sent } = await shop(sketch(), { batch: { maxSize: 3 } });
    const controller = new AbortController();

    void [ask(1), ask(1), ask(2, { signal: controller.signal })];
    controller.abort();
    for (const id of [3, 4, 5]) ask(id);
    expect(await sent()).toEqual([[1, 3, 4], [5]]);
  });

  it.each(['arrives', 'fails', 'is cancelled', 'takes too long'])(
    'waits for a sibling until that %s',
    async (how) => {
      const { ask, slowId, late } = await shop(sketch());
      const controller = new AbortController();
      void [ask(1, { from: 'late' }), ask(2, { from: 'late', signal: controller.signal })];

      await slowId.resolve(1, 0);
      await elapse(9);
      expect(late.calls).toEqual([]);
      if (how === 'arrives') await slowId.resolve(2, 1);
      else if (how === 'fails') await slowId.reject('broken', 1);
      else if (how === 'is cancelled') controller.abort();
      else await elapse(1);
      await flush();
      expect([late.calls, jest.getTimerCount()]).toEqual([[[how === 'arrives' ? [1, 2] : [1]]], 0]);
    },
  );

  it('answers each key as its promise settles, and a rejection fails only that key', async () => {
    const { ask, row } = await shop(sketch(), {
      timeout: 50,
      fallback: (error) => (error as Error).name,
    });
    const results = [1, 2, 3, 4].map((id) => ask(id));
    const [second, third] = [deferred<string>(), deferred<string>()];
    const unasked = Promise.reject('unasked');
    unasked.catch(() => {});

    await row.resolve(
      new Map<unknown, unknown>([
        [1, 'one'],
        [2, second.promise],
        [3, third.promise],
        [4, deferred().promise],
        [5, unasked],
      ]),
    );
    second.resolve('two');
    third.reject(new TypeError());
    await flush();
    expect(results.map(({ value }) => value)).toEqual(['one', 'two', 'TypeError', undefined]);
    await elapse(50);
    expect(results[3].value).toBe('EventualTimeoutError');
  });

  it('compares keys that are objects or dates by what they hold', async () => {
    const { ask, row, sent } = await shop(sketch());
    const results = [{ a: 1, b: 2 }, { b: 2, a: 1 }, new Date(5)].map((id) => ask(id));

    expect(await sent()).toEqual([[{ a: 1, b: 2 }, new Date(5)]]);
    await row.resolve(
      new Map<unknown, unknown>([
        [{ a: 1, b: 2 }, 'pair'],
        [new Date(5), undefined],
      ]),
    );
    expect(results).toEqual(
      ['pair', 'pair', undefined].map((value) => ({ status: 'fulfilled', value })),
    );
  });

  it('asks `missing` for a key that the map lacks, past retry and fallback', async () => {
    const missing = (id: unknown) => (id === 2 ? 'nothing' : Promise.reject(`no ${id}`));
    const { ask, row } = await shop(sketch(), {
      batch: { missing },
      retry: { attempts: 2 },
      fallback: () => 'instead',
    });
    const results = [1, 2, 3].map((id) => ask(id));

    await row.resolve(rowsOf([1]));
    await elapse(1_000);
    expect(results.map(({ value, error }) => value ?? error)).toEqual(['row 1', 'nothing', 'no 3']);
    expect(row.calls).toHaveLength(1);
  });

  it.each([
    [
      new Map(),
      'returned a Map that lacks one of its keys. Add that key, or set batch.missing to say what it means.',
    ],
    [
      rowsOf([42]),
      'returned a Map that lacks one of its keys, a string, but has the same as a number. Key the Map by values of the type that the method was given.',
    ],
    [
      ['row 42'],
      'has a batched need, so it must return a Map from each of those keys to its value.',
    ],
  ])('fails a caller whose key %p lacks, without showing the key', async (result, message) => {
    const { ask, row } = await shop(sketch(), { fallback: () => 'instead' });
    const asked = ask('42');

    await row.resolve(result);
    expect(asked.error).toMatchObject({
      code: 'EVENTUAL_BATCH',
      method: 'Test.row',
      message: `Test.row ${message}`,
    });
  });

  it('retries the call as a whole, and falls back for each caller', async () => {
    let fallbacks = 0;
    const { ask, row, sent } = await shop(sketch(), {
      retry: { attempts: 2 },
      fallback: () => ++fallbacks,
    });
    const results = [1, 2].map((id) => ask(id));

    await row.reject('down');
    await elapse(100);
    await row.reject('down');
    expect([await sent(), results.map(({ value }) => value)]).toEqual([
      [
        [1, 2],
        [1, 2],
      ],
      [1, 2],
    ]);
  });

  it('loses the key of a caller that leaves early, and aborts only when all have left', async () => {
    const { ask, row, sent } = await shop(sketch());
    const controllers = [1, 2, 3].map(() => new AbortController());

    controllers.forEach(({ signal }, id) => ask(id, { signal }));
    controllers[0].abort();
    expect(await sent()).toEqual([[1, 2]]);
    controllers[1].abort();
    expect(row.calls[0][2].aborted).toBe(false);
    controllers[2].abort();
    expect(row.calls[0][2].aborted).toBe(true);
  });

  it('takes one place under a limit and one turn of the executor, for the call and not the waiting', async () => {
    const executed: unknown[] = [];
    const executor = (task: () => Promise<unknown>, { key }: { key?: string }) => (
      executed.push(key),
      task()
    );
    const { ask, answer, sent } = await shop(sketch(), {}, { concurrency: 1, executor });

    void [ask(1), ask(2), ask(3, { tenant: 'b' })];
    expect([await sent(), executed]).toEqual([[[1, 2]], ['row']]);
    await answer();
    expect(await sent()).toEqual([[1, 2], [3]]);
  });

  it('gathers the calls of provider(), and holds the values that it was given', async () => {
    const g = sketch();
    const row = g.manual('row', [batched(ID), g.value('tx', [], g.disposable)]);
    const top = g.method('top', [provider(row)], (next) => Promise.all([next(), next()]));
    const run = (await g.compile({ inputs: { id: ID }, entryPoints: { top } })).start({ id: 1 });

    void run.get('top');
    await passTurn();
    await run.close();
    expect([row.calls, g.disposed]).toEqual([[[[1], 'tx']], []]);
    await row.resolve();
    expect(g.disposed).toEqual(['tx cancelled']);
  });
});

describeEachPath('a shared batch', (sketch) => {
  const batch = { shared: true };

  it('joins the runs of one turn of the event loop, and nobody joins a call that has begun', async () => {
    const { open, answer, sent } = await shop(sketch(), { batch });
    const results = [open()(1), open()(2), open()(1), open()(3, { tenant: 'b' })];

    expect(await sent()).toEqual([[1, 2], [3]]);
    open()(1);
    expect(await sent()).toEqual([[1, 2], [3], [1]]);
    await answer(0);
    expect(results.map(({ value }) => value)).toEqual(['row 1', 'row 2', 'row 1', undefined]);
  });

  it('keeps to maxSize without splitting a run’s batch', async () => {
    const { open, sent } = await shop(sketch(), { batch: { ...batch, maxSize: 3 } });

    for (const ids of [
      [1, 2],
      [2, 1],
      [3, 4],
    ])
      ids.forEach(
        (
          (ask) => (id: number) =>
            ask(id)
        )(open()),
      );
    expect(await sent()).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });

  it('that throws is sent once more for each run, with no retry, so that a bad key fails only its own', async () => {
    const { open, row, answer, sent } = await shop(sketch(), {
      batch,
      retry: { attempts: 2, delay: 0 },
    });
    const results = [open()(1), open()('bad')];

    await passTurn();
    await row.reject('syntax');
    await elapse(1);
    await row.reject('syntax');
    await answer(2);
    await row.reject('syntax', 3);
    await elapse(1_000);
    expect(await sent()).toEqual([[1, 'bad'], [1, 'bad'], [1], ['bad']]);
    expect([results[0].value, results[1].error]).toEqual(['row 1', 'syntax']);
  });

  it('that times out is not sent again', async () => {
    const { open, sent } = await shop(sketch(), { batch, timeout: 10 });
    const results = [open()(1), open()(2)];

    await passTurn();
    await elapse(10);
    expect(results.map(({ error }) => (error as { code: string }).code)).toEqual([
      'EVENTUAL_TIMEOUT',
      'EVENTUAL_TIMEOUT',
    ]);
    expect(await sent()).toHaveLength(1);
  });
});

describe.each([
  [false, ['a', 'b']],
  [true, [undefined, undefined]],
])('a batch with shared: %p', (shared, contexts) => {
  it('runs in the right async context, and gives each caller its own back', async () => {
    jest.useRealTimers();
    const tenant = new AsyncLocalStorage<string>();
    const g = new Sketch();
    const load = (ids: readonly unknown[]): unknown =>
      new Map(ids.map((id) => [id, tenant.getStore()]));
    const row = g.method('row', [batched(ID)], load, { batch: { shared } });
    const top = g.method('top', [row], (its) => [its, tenant.getStore()]);
    const component = await g.compile({ inputs: { id: ID }, entryPoints: { top } });

    const results = ['a', 'b'].map((id) => tenant.run(id, () => component.produce('top', { id })));
    expect(await Promise.all(results)).toEqual([
      [contexts[0], 'a'],
      [contexts[1], 'b'],
    ]);
  });
});

it('fails only the caller whose needs cannot be compared', async () => {
  const { ask, answer } = await shop(new Sketch());
  const broken = {
    get id() {
      throw new Error('no id');
    },
  };
  const results = [ask(broken), ask(1)];

  await answer();
  expect([(results[0].error as Error).message, results[1].value]).toEqual(['no id', 'row 1']);
});
