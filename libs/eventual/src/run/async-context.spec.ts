import { AsyncLocalStorage } from 'node:async_hooks';
import { beforeEach, expect, it, jest } from '@jest/globals';
import { deferred, flush } from '../../test-support/harness.fixture.js';
import { lazy, ProductionSubcomponent, provider } from '../index.js';
import { describeEachPath, Sketch } from '../../test-support/sketch.fixture.js';

const storage = new AsyncLocalStorage<string>();
const context = () => storage.getStore();

// Fake timers do not carry the async context.
beforeEach(() => void jest.useRealTimers());

describeEachPath('a method sees the async context of its run’s starter', (sketch) => {
  it('whoever settled its inputs', async () => {
    const g = sketch();
    const shared = deferred();
    const thenable = { then: (ok: () => void) => storage.run('driver', () => setImmediate(ok)) };
    const inputs = [
      g.method('cached', [], () => shared.promise),
      g.method('odd', [], (): unknown => thenable),
    ];
    const top = g.method('top', inputs, context);
    const component = await g.compile({ entryPoints: { top } });
    const results = ['a', 'b'].map((name) => storage.run(name, () => component.produce('top')));

    storage.run('settler', shared.resolve);
    expect(await Promise.all(results)).toEqual(['a', 'b']);
  });

  it.each(['starter', undefined])('(%p) whoever asks for it later', async (starter) => {
    const g = sketch();
    const component = await g.compile({ entryPoints: { top: g.method('top', [], context) } });
    const run = starter ? storage.run(starter, () => component.start()) : component.start();

    expect(await storage.run('asker', () => run.get('top'))).toBe(starter);
  });

  it.each([lazy, provider])('whoever calls its %p handle', async (form) => {
    const g = sketch();
    const handle = form(g.method('inner', [], context));
    const top = g.method('top', [handle], (get) => storage.run('caller', get));
    const component = await g.compile({ entryPoints: { top } });

    expect(await storage.run('starter', () => component.produce('top'))).toBe('starter');
  });

  it('in each attempt and in the fallback', async () => {
    const g = sketch();
    const seen: unknown[] = [];
    const stall = () => new Promise(() => seen.push(context()));
    const policies = { timeout: 1, retry: { attempts: 2, delay: 0 }, fallback: context };
    const component = await g.compile({
      entryPoints: { top: g.method('top', [], stall, policies) },
    });

    expect(await storage.run('starter', () => component.produce('top'))).toBe('starter');
    expect(seen).toEqual(['starter', 'starter']);
  });

  it('in a child and in its parent, whoever asked first or freed the place', async () => {
    const g = sketch();
    const inner = g.another();
    const rate = g.method('rate', [], context);
    const slow = inner.manual('slow');
    const entryPoints = { slow, price: inner.method('price', [rate], (its) => [its, context()]) };
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    const component = await g.compile({ subcomponents: [Line], concurrency: 1 });
    const line = storage.run('parent', () => component.start()).child(Line);

    void storage.run('sibling', () => line.produce('slow'));
    const result = storage.run('child', () => line.produce('price'));
    await flush();
    await slow.resolve();
    expect(await result).toEqual(['parent', 'child']);
  });

  it('and not the one that an executor gave to its input', async () => {
    const g = sketch();
    const input = g.method('input', [], context);
    const top = g.method('top', [input], (its) => [its, context()]);
    const component = await g.compile({
      entryPoints: { top },
      executor: (task, { key }) => (key === 'input' ? storage.run('executor', task) : task()),
    });

    const result = storage.run('starter', () => component.produce('top'));
    expect(await result).toEqual(['executor', 'starter']);
  });
});

it('keeps the context that one method sets from another that starts beneath it', async () => {
  const g = new Sketch();
  const seen = g.method('seen', [], context);
  const sets = g.method('sets', [lazy(seen)], (get) => storage.run('inner', get));
  const top = g.method('top', [provider(sets)], (next) => next());
  const component = await g.compile({ entryPoints: { top } });

  expect(await storage.run('starter', () => component.produce('top'))).toBe('starter');
});
