import { runInNewContext } from 'node:vm';
import { expect, it, jest } from '@jest/globals';
import { flush, rejectionOf } from '../../test-support/harness.fixture.js';
import { lazy, provider, settled } from '../index.js';
import { describeEachPath, elapse, watch } from '../../test-support/sketch.fixture.js';

const after = (time: number) => () => new Promise((resolve) => setTimeout(resolve, time, time));

describeEachPath('when a method starts', (sketch) => {
  it('joins two branches in the time of the longer one', async () => {
    const g = sketch();
    const needs = [g.method('short', [], after(30)), g.method('long', [], after(50))] as const;
    const join = g.method('join', needs, (...times) => times);
    const result = watch((await g.compile({ entryPoints: { join } })).produce('join'));

    await elapse(49);
    expect(result.status).toBe('pending');
    await elapse(1);
    expect(result.value).toEqual([30, 50]);
  });

  it('starts a method once its own inputs are ready, while earlier ones still run', async () => {
    const g = sketch();
    const [slow, fast] = [g.manual('slow'), g.manual('fast')];
    const second = g.manual('second', [fast]);
    const top = g.value('top', [slow, g.value('third', [second])]);
    const result = watch((await g.compile({ entryPoints: { top } })).produce('top'));

    await fast.resolve();
    await second.resolve();
    expect(g.started).toEqual(['slow', 'fast', 'second', 'third']);
    await slow.resolve();
    expect(result.value).toBe('top');
  });

  it('runs a shared input once, for all dependants and entry points', async () => {
    const g = sketch();
    const shared = g.manual('shared');
    const left = g.value('left', [shared, shared]);
    const right = g.value('right', [shared]);
    const run = (await g.compile({ entryPoints: { left, right, shared } })).start();

    const all = Promise.all([run.get('left'), run.get('right'), run.get('left')]);
    await shared.resolve();
    expect(await all).toEqual(['left', 'right', 'left']);
    expect(await run.get('shared')).toBe('shared');
    expect(g.started.sort()).toEqual(['left', 'right', 'shared']);
    expect(left.calls).toEqual([['shared', 'shared']]);
  });

  it('does not run a method again because it failed or returned nothing', async () => {
    const g = sketch();
    const entryPoints = {
      broken: g.failing('broken', undefined),
      empty: g.method('empty', [], () => undefined),
    };
    const run = (await g.compile({ entryPoints })).start();

    for (let again = 0; again < 2; again++) {
      expect(await rejectionOf(run.get('broken'))).toBeUndefined();
      expect(await run.get('empty')).toBeUndefined();
    }
    expect(g.started).toEqual(['broken', 'empty']);
  });

  it('runs nothing until asked, and then only what the entry point needs', async () => {
    const g = sketch();
    g.value('unused');
    const a = g.value('a', [g.value('forA')]);
    const b = g.value('b', [g.value('forB')]);
    const run = (await g.compile({ entryPoints: { a, b } })).start();

    await flush();
    expect(g.started).toEqual([]);
    await run.get('b');
    expect(g.started).toEqual(['forB', 'b']);
  });

  it('does not start a dependant that nobody asked for when its input arrives', async () => {
    const g = sketch();
    const base = g.manual('base');
    const run = (await g.compile({ entryPoints: { base, top: g.value('top', [base]) } })).start();

    void run.get('base');
    await base.resolve();
    expect(g.started).toEqual(['base']);
    expect(await run.get('top')).toBe('top');
  });

  it('runs a lazy value at the first call of a handle, and once', async () => {
    const g = sketch();
    const costly = g.manual('costly', [g.value('forCostly')]);
    const top = g.manual('top', [lazy(costly), lazy(costly)]);
    void (await g.compile({ entryPoints: { top } })).produce('top');
    await flush();
    const [one, other] = top.calls[0];

    expect([g.started, one.started]).toEqual([['top'], false]);
    const results = Promise.all([one(), one()]);
    expect([one.started, other.started]).toEqual([true, true]);
    await costly.resolve();
    expect([...(await results), await other()]).toEqual(['costly', 'costly', 'costly']);
    expect(g.started).toEqual(['top', 'forCostly', 'costly']);
  });

  it('runs a provider anew at each call, beside the shared value and over shared inputs', async () => {
    const g = sketch();
    let count = 0;
    const id = g.method('id', [g.value('base'), settled(g.failing('broken', 0))], () => ++count);
    const top = g.method('top', [id, provider(id), lazy(id)], async (shared, next, again) => [
      shared,
      await next(),
      await next(),
      await again(),
    ]);

    expect(await (await g.compile({ entryPoints: { top } })).produce('top')).toEqual([1, 2, 3, 1]);
    expect(g.started.sort()).toEqual(['base', 'broken', 'id', 'id', 'id', 'top']);
  });
});

describeEachPath('what a method receives', (sketch) => {
  it.each([0, 1, 2, 3, 4, 5, 9])('gets %i inputs in the order it listed them', async (count) => {
    const g = sketch();
    const names = Array.from({ length: count }, (_, at) => `input${at}`);
    const inputs = names.map((name) => g.manual(name));
    const top = g.method('top', inputs, (...values) => values);
    const result = (await g.compile({ entryPoints: { top } })).produce('top');

    for (const input of inputs.toReversed()) await input.resolve();
    expect(await result).toEqual(names);
  });

  it.each([null, undefined, 0, false, '', NaN])('takes %p for a value', async (value) => {
    const g = sketch();
    const now = g.method('now', [], () => value);
    const later = g.method('later', [], async () => value);
    const needs = [now, later, settled(now), lazy(later)] as const;
    const top = g.method('top', needs, async (a, b, c, d) => [a, b, c, await d()]);
    const component = await g.compile({ entryPoints: { top, now } });

    const fulfilled = { status: 'fulfilled', value };
    expect(await component.produce('top')).toStrictEqual([value, value, fulfilled, value]);
    expect(await component.produce('now')).toBe(value);
  });

  it('takes a returned error, or an object whose `then` is no function, for a value', async () => {
    const g = sketch();
    const [error, odd] = [new Error('a value'), { then: 'later' }];
    const needs = [g.method('error', [], () => error), g.method('odd', [], () => odd)];
    const top = g.method('top', needs, (...values) => values);

    expect(await (await g.compile({ entryPoints: { top } })).produce('top')).toEqual([error, odd]);
  });

  type Settle = (result: unknown) => void;
  it.each<[string, () => unknown]>([
    ['a thenable that resolves at once', () => ({ then: (ok: Settle) => ok(7) })],
    ['a thenable function', () => Object.assign(() => 0, { then: (ok: Settle) => ok(7) })],
    ['a thenable of a promise', () => ({ then: (ok: Settle) => ok(Promise.resolve(7)) })],
    ['a promise of another realm', () => runInNewContext('Promise.resolve(7)')],
    [
      'a thenable that settles three times',
      () => ({ then: (ok: Settle, fail: Settle) => [ok(7), ok(8), fail(9)] }),
    ],
  ])('awaits %s', async (_, make) => {
    const g = sketch();
    const top = g.value('top', [g.method('odd', [], make)]);

    await (await g.compile({ entryPoints: { top } })).start().get('top');
    await flush();
    expect(top.calls).toEqual([[7]]);
  });

  it('calls `then` once, since a query builder runs its query at each call', async () => {
    const g = sketch();
    const then = jest.fn((ok: Settle) => ok('rows'));
    const query = g.method('query', [], (): unknown => ({ then }));
    const top = g.value('top', [query, query]);

    await (await g.compile({ entryPoints: { top } })).produce('top');
    expect(then).toHaveBeenCalledTimes(1);
  });

  it('fails a method whose thenable throws', async () => {
    const g = sketch();
    const error = new Error('broken thenable');
    const raise = () => {
      throw error;
    };
    const entryPoints = {
      call: g.method('call', [], (): unknown => ({ then: raise })),
      read: g.method('read', [], () => Object.defineProperty({}, 'then', { get: raise })),
    };
    const component = await g.compile({ entryPoints });

    expect(await rejectionOf(component.produce('call'))).toBe(error);
    expect(await rejectionOf(component.produce('read'))).toBe(error);
  });
});
