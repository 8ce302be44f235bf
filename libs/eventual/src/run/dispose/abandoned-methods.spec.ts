import { expect, it, jest } from '@jest/globals';
import { deferred, flush } from '../../../test-support/harness.fixture.js';
import { lazy, ProductionSubcomponent, provider, token, type Need } from '../../index.js';
import {
  describeEachPath,
  elapse,
  loggedErrors,
  watch,
} from '../../../test-support/sketch.fixture.js';

describeEachPath('a method that runs on after its run has closed', (sketch) => {
  async function abandon(gracePeriod?: number) {
    const g = sketch();
    const pool = g.value('pool', [], g.disposable);
    const connection = g.value('connection', [pool], g.disposable);
    const [query, broken] = [g.manual('query', [connection], g.disposable), g.manual('broken')];
    const top = g.value('top', [query, broken, g.value('unrelated', [], g.disposable)]);
    const result = watch((await g.compile({ entryPoints: { top }, gracePeriod })).produce('top'));
    await broken.reject('broken');
    return { g, query, result };
  }

  it('holds up what it received, but neither produce() nor other values', async () => {
    const { g, result } = await abandon();

    expect(result.error).toBe('broken');
    expect(g.disposed).toEqual(['unrelated failed']);
  });

  it('has its late value disposed, before what it received', async () => {
    const { g, query } = await abandon();

    await query.resolve();
    expect(g.disposed.slice(1)).toEqual(['query cancelled', 'connection failed', 'pool failed']);
    expect(jest.getTimerCount()).toBe(0);
  });

  it('lets go when it fails', async () => {
    const { g, query } = await abandon();

    await query.reject('late');
    expect(g.disposed.slice(1)).toEqual(['connection failed', 'pool failed']);
  });

  it.each([
    [undefined, 5000],
    [200, 200],
  ])('with the grace period %p is waited for %i ms', async (gracePeriod, time) => {
    const { g, query } = await abandon(gracePeriod);

    await elapse(time - 1);
    expect(g.disposed).toHaveLength(1);
    await elapse(1);
    expect(g.disposed.slice(1)).toEqual(['connection failed', 'pool failed']);
    await query.resolve();
    expect(g.disposed.slice(3)).toEqual(['query cancelled']);
  });

  it.each([lazy, provider])('holds what it got through %p', async (form) => {
    const g = sketch();
    const need: Need<() => Promise<unknown>> = form(g.value('db', [], g.disposable));
    const query = g.manual('query', [need]);
    const run = (await g.compile({ entryPoints: { query } })).start();

    void run.get('query');
    await query.calls[0][0]();
    await run.close();
    expect(g.disposed).toEqual([]);
    await query.resolve();
    expect(g.disposed).toEqual(['db cancelled']);
  });

  it('holds a child’s value, and so whatever that child may have been given', async () => {
    const g = sketch();
    const inner = g.another();
    const CONTEXT = token<object>('context');
    const entryPoints = { cursor: inner.value('cursor', [CONTEXT], g.disposable) };
    const options = { modules: [inner.module], inputs: { context: CONTEXT }, entryPoints };
    class Line extends ProductionSubcomponent(options) {}
    const query = g.manual('query', [Line]);
    const top = g.value('top', [query, g.value('db', [], g.disposable)]);
    const run = (await g.compile({ entryPoints: { top }, subcomponents: [Line] })).start();

    void run.get('top');
    await query.calls[0][0].start({ context: {} }).get('cursor');
    await run.close();
    expect(g.disposed).toEqual([]);
    await query.resolve();
    expect(g.disposed).toEqual(['cursor cancelled', 'db cancelled']);
  });

  it('in a child that was given no object holds only what that child can reach', async () => {
    const g = sketch();
    const inner = g.another();
    const SKU = token<string>('sku');
    const query = inner.manual('query', [SKU, g.value('db', [], g.disposable)]);
    const options = { modules: [inner.module], inputs: { sku: SKU }, entryPoints: { query } };
    class Line extends ProductionSubcomponent(options) {}
    const entryPoints = { file: g.value('file', [], g.disposable) };
    const run = (await g.compile({ entryPoints, subcomponents: [Line] })).start();

    await run.get('file');
    void run.child(Line).produce('query', { sku: 'mug' });
    await flush();
    await run.close('succeeded');
    expect(g.disposed).toEqual(['file succeeded']);
    await query.resolve();
    expect(g.disposed).toEqual(['file succeeded', 'db succeeded']);
  });

  it('holds its inputs until the last of several calls of it has come back', async () => {
    const g = sketch();
    const query = g.manual('query', [g.value('db', [], g.disposable)], g.disposable);
    const run = (await g.compile({ entryPoints: { query, next: provider(query) } })).start();
    const next = await run.get('next');

    void [run.get('query'), next(), next()];
    await flush();
    await run.close();
    await query.resolve('b', 1);
    await query.resolve('a', 0);
    expect(g.disposed).toEqual(['b cancelled', 'a cancelled']);
    await query.resolve('c', 2);
    expect(g.disposed.slice(2)).toEqual(['c cancelled', 'db cancelled']);
  });

  it('holds its inputs while its late value is being disposed, and logs a failure', async () => {
    const g = sketch();
    const closing = deferred();
    const db = g.value('db', [], g.disposable);
    const cursor = g.manual('cursor', [db], { dispose: () => closing.promise });
    const run = (await g.compile({ entryPoints: { cursor } })).start();

    void run.get('cursor');
    await flush();
    await run.close();
    await cursor.resolve();
    expect(g.disposed).toEqual([]);
    closing.reject(new Error('stuck cursor'));
    await flush();
    expect(g.disposed).toEqual(['db cancelled']);
    expect(loggedErrors()).toEqual([expect.stringMatching(/Test\.cursor.*stuck cursor/)]);
  });

  it('has the failure of a disposer that it held up logged', async () => {
    const g = sketch();
    const query = g.manual('query', [g.value('db', [], { dispose: () => Promise.reject('no') })]);
    const run = (await g.compile({ entryPoints: { query } })).start();

    void run.get('query');
    await flush();
    await run.close();
    await query.resolve();
    expect(loggedErrors()).toEqual([expect.stringContaining('Test.db')]);
  });
});

describeEachPath('a method that runs on after its timeout', (sketch) => {
  it('has its late value disposed at once, while the run stays open', async () => {
    const g = sketch();
    const policies = { timeout: 10, retry: { attempts: 2, delay: 2 }, ...g.disposable };
    const connect = g.manual('connect', [], policies);
    const run = (await g.compile({ entryPoints: { connect } })).start();

    void run.get('connect');
    await elapse(12);
    await connect.resolve('second', 1);
    await connect.resolve('first', 0);
    expect([await run.get('connect'), g.disposed]).toEqual(['second', ['first cancelled']]);
    await run.close();
    expect(g.disposed).toEqual(['first cancelled', 'second succeeded']);
  });

  it('holds its inputs although a fallback has let the run succeed', async () => {
    const g = sketch();
    const db = g.value('db', [], g.disposable);
    const query = g.manual('query', [db], { timeout: 10, fallback: () => 'instead' });
    const result = watch((await g.compile({ entryPoints: { query } })).produce('query'));

    await elapse(10);
    expect([result.value, g.disposed]).toEqual(['instead', []]);
    await query.resolve();
    expect(g.disposed).toEqual(['db succeeded']);
  });
});
