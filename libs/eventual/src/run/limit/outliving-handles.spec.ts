import { describe, expect, it } from '@jest/globals';
import { flush } from '../../../test-support/harness.fixture.js';
import { lazy, ProductionSubcomponent, provider } from '../../index.js';
import { Sketch, watch } from '../../../test-support/sketch.fixture.js';

describe('a handle that outlives its call, under a limit', () => {
  it.each([lazy, provider])('does not deadlock the method that calls %p', async (form) => {
    const g = new Sketch();
    const service = g.method('service', [form(g.value('db'))], (db) => ({ db }));
    const top = g.method('top', [service], ({ db }) => db());

    const component = await g.compile({ entryPoints: { top }, concurrency: 1 });
    expect(await component.produce('top')).toBe('db');
  });

  it('does not deadlock the method that awaits a call made earlier', async () => {
    const g = new Sketch();
    const db = g.value('db', [g.method('settings', [], async () => 'settings')]);
    const service = g.method('service', [lazy(db)], (get) => ({ db: get() }));
    const top = g.method('top', [service], ({ db }) => db);

    const component = await g.compile({ entryPoints: { top }, concurrency: 1 });
    expect(await component.produce('top')).toBe('db');
  });

  it('does not deadlock methods that await one remembered call of it', async () => {
    const g = new Sketch();
    const db = g.value('db', [g.method('settings', [], async () => 'settings')]);
    const service = g.method('service', [lazy(db)], (get) => {
      let connecting: Promise<unknown> | undefined;
      return { connect: () => (connecting ??= get()) };
    });
    const users = ['a', 'b', 'c'].map((name) => g.method(name, [service], (it) => it.connect()));
    const top = g.method('top', users, (...all) => all);
    const result = watch(
      (await g.compile({ entryPoints: { top }, concurrency: 2 })).produce('top'),
    );

    await flush();
    expect(result.value).toEqual(['db', 'db', 'db']);
  });

  it('does not deadlock the method that is passed the promise of a later call', async () => {
    const g = new Sketch();
    const db = g.value('db', [g.method('settings', [], async () => 'settings')]);
    const service = g.method('service', [lazy(db)], (get) => ({ get }));
    const early = g.method('early', [service], ({ get }) => ({ db: get() }));
    const top = g.method('top', [early], ({ db }) => db);
    const result = watch(
      (await g.compile({ entryPoints: { top }, concurrency: 1 })).produce('top'),
    );

    await flush();
    expect(result.value).toBe('db');
  });

  it('does not deadlock several methods that await a call made earlier', async () => {
    const g = new Sketch();
    const db = g.value('db', [g.method('settings', [], async () => 'settings')]);
    const service = g.method('service', [lazy(db)], (get) => ({ db: get() }));
    const users = ['a', 'b', 'c'].map((name) => g.method(name, [service], ({ db }) => db));
    const top = g.method('top', users, (...all) => all);
    const result = watch(
      (await g.compile({ entryPoints: { top }, concurrency: 1 })).produce('top'),
    );

    await flush();
    expect(result.value).toEqual(['db', 'db', 'db']);
  });

  it('does not deadlock the method that starts a child with it', async () => {
    const g = new Sketch();
    class Line extends ProductionSubcomponent({ entryPoints: { rate: g.value('rate') } }) {}
    const service = g.method('service', [Line], (line) => ({ line }));
    const top = g.method('top', [service], ({ line }) => line.produce('rate'));

    const component = await g.compile({
      entryPoints: { top },
      subcomponents: [Line],
      concurrency: 1,
    });
    expect(await component.produce('top')).toBe('rate');
  });

  it('leaves the limit as it was once the wait is over', async () => {
    const g = new Sketch();
    const service = g.method('service', [lazy(g.value('db'))], (db) => ({ db }));
    const user = g.method('user', [service], ({ db }) => db());
    const [a, b] = [g.manual('a', [user]), g.manual('b', [user])];
    const top = g.value('top', [a, b]);
    void (await g.compile({ entryPoints: { top }, concurrency: 1 })).produce('top');

    await flush();
    expect(g.started).toEqual(['service', 'user', 'db', 'a']);
    await a.resolve();
    expect(b.calls).toHaveLength(1);
  });

  it('adds one place at most for all that a method prefetched before it returned', async () => {
    const g = new Sketch();
    const handles = ['a', 'b', 'c'].map((name) => lazy(g.manual(name)));
    const top = g.method('top', handles, (...all) => all.forEach((get) => void get()));
    await (await g.compile({ entryPoints: { top }, concurrency: 1 })).start().get('top');

    await flush();
    expect(g.started).toEqual(['top', 'a', 'b']);
  });

  it('holds the limit when one method fans out through it', async () => {
    const g = new Sketch();
    const fetch = g.manual('fetch');
    const service = g.method('service', [provider(fetch)], (next) => ({ next }));
    const top = g.method('top', [service], ({ next }) =>
      Promise.all(Array.from({ length: 50 }, next)),
    );
    void (await g.compile({ entryPoints: { top }, concurrency: 2 })).produce('top');

    await flush();
    expect(fetch.calls).toHaveLength(2);
  });
});
