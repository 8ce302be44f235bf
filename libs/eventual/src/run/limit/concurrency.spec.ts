import { describe, expect, it } from '@jest/globals';
import { deferred, flush } from '../../../test-support/harness.fixture.js';
import {
  intoMap,
  lazy,
  lazyEach,
  mapToken,
  ProductionSubcomponent,
  provider,
} from '../../index.js';
import { elapse, Sketch, watch } from '../../../test-support/sketch.fixture.js';

describe('concurrency', () => {
  it('caps the methods in flight, and gives places in the order they were asked for', async () => {
    const g = new Sketch();
    const [a, b, c, d] = ['a', 'b', 'c', 'd'].map((name) => g.manual(name));
    const top = g.value('top', [a, b, c, d]);
    const component = await g.compile({ entryPoints: { top }, concurrency: 2 });
    const result = watch(component.produce('top'));

    await flush();
    expect(g.started).toEqual(['a', 'b']);
    await b.resolve();
    expect(g.started).toEqual(['a', 'b', 'c']);
    for (const each of [c, d, a]) await each.resolve();
    expect(result.value).toBe('top');
  });

  it('counts each run apart', async () => {
    const g = new Sketch();
    const component = await g.compile({ entryPoints: { top: g.manual('top') }, concurrency: 1 });

    void [component.produce('top'), component.produce('top')];
    expect(g.started).toEqual(['top', 'top']);
  });

  it('frees the place of a method that fails, times out or pauses before a retry', async () => {
    const g = new Sketch();
    const fails = g.manual('fails');
    const stuck = g.manual('stuck', [], { timeout: 10 });
    const flaky = g.manual('flaky', [], { retry: { attempts: 2 } });
    const entryPoints = { fails, stuck, flaky, last: g.manual('last') };
    const run = (await g.compile({ entryPoints, concurrency: 1 })).start();

    void [run.get('fails'), run.get('stuck'), run.get('flaky'), run.get('last')];
    await fails.reject('broken');
    await elapse(10);
    await flaky.reject('busy');
    await stuck.resolve();
    await elapse(100);
    expect(g.started).toEqual(['fails', 'stuck', 'flaky', 'last']);
    await entryPoints.last.resolve();
    expect(flaky.calls).toHaveLength(2);
  });

  it('holds when a method times out while it waits on a handle', async () => {
    const g = new Sketch();
    const waits = g.method('waits', [lazy(g.manual('slow'))], (get) => get(), { timeout: 10 });
    const entryPoints = { waits, other: g.manual('other') };
    const run = (await g.compile({ entryPoints, concurrency: 1 })).start();

    void [run.get('waits'), run.get('other')];
    await elapse(10);
    expect(g.started).toEqual(['waits', 'slow']);
  });

  it('starts nothing from the queue once the run has closed', async () => {
    const g = new Sketch();
    const broken = g.manual('broken');
    const top = g.value('top', [broken, g.value('queued')]);
    watch((await g.compile({ entryPoints: { top }, concurrency: 1 })).produce('top'));

    await broken.reject('broken');
    expect(g.started).toEqual(['broken']);
  });

  it('names the queued methods as waiting when the run times out', async () => {
    const g = new Sketch();
    const top = g.value('top', [g.manual('stuck'), g.value('queued')]);
    const component = await g.compile({ entryPoints: { top }, concurrency: 1, timeout: 10 });
    const result = watch(component.produce('top'));

    await elapse(10);
    expect(result.error).toMatchObject({
      running: ['Test.stuck'],
      waiting: ['Test.top', 'Test.queued'],
    });
  });
});

describe('a limit of one', () => {
  it('does not deadlock on any kind of handle', async () => {
    const g = new Sketch();
    const MAP = mapToken<string, unknown>('map');
    const leaf = g.value('leaf', [g.value('base')]);
    g.method('entry', [provider(leaf)], (next) => next(), { into: intoMap(MAP, 'key') });
    const middle = g.method('middle', [lazyEach(MAP)], (map) => map.get('key')!());
    const top = g.method('top', [lazy(middle), lazy(leaf)], (a, b) => Promise.all([a(), b(), a()]));

    const component = await g.compile({ entryPoints: { top }, concurrency: 1 });
    expect(await component.produce('top')).toEqual(['leaf', 'leaf', 'leaf']);
  });

  it('makes a method queue for a place again after its wait', async () => {
    const g = new Sketch();
    const [awaited, other] = [g.manual('awaited'), g.manual('other')];
    const work = deferred();
    const waits = g.method('waits', [lazy(awaited)], async (get) => {
      await get();
      g.started.push('resumed');
      await work.promise;
    });
    const entryPoints = { waits, other, last: g.value('last') };
    const run = (await g.compile({ entryPoints, concurrency: 1 })).start();

    void [run.get('waits'), run.get('other')];
    await awaited.resolve();
    expect(g.started).toEqual(['waits', 'awaited', 'other']);
    void run.get('last');
    await other.resolve();
    expect(g.started.slice(3)).toEqual(['resumed']);
    work.resolve();
    await flush();
    expect(g.started.slice(3)).toEqual(['resumed', 'last']);
  });

  it.each([undefined, 1])('does not deadlock on a child whose limit is %p', async (concurrency) => {
    const g = new Sketch();
    const inner = g.another();
    const price = inner.method('price', [lazy(g.value('rate'))], (rate) => rate());
    const options = { modules: [inner.module], entryPoints: { price }, concurrency };
    class Line extends ProductionSubcomponent(options) {}
    const top = g.method('top', [Line], async (line) => {
      await using run = line.start();
      return [await run.get('price'), await line.produce('price')];
    });

    const component = await g.compile({
      entryPoints: { top },
      subcomponents: [Line],
      concurrency: 1,
    });
    expect(await component.produce('top')).toEqual(['rate', 'rate']);
  });

  it.each([
    [undefined, 1],
    [5, 3],
  ])('lets three children whose limit is %p run %i at a time', async (concurrency, count) => {
    const g = new Sketch();
    const inner = g.another();
    const price = inner.manual('price');
    const options = { modules: [inner.module], entryPoints: { price }, concurrency };
    class Line extends ProductionSubcomponent(options) {}
    const top = g.method('top', [Line], (line) =>
      Promise.all([1, 2, 3].map(() => line.produce('price'))),
    );
    const component = await g.compile({
      entryPoints: { top },
      subcomponents: [Line],
      concurrency: 1,
    });
    const result = watch(component.produce('top'));

    await flush();
    expect(price.calls).toHaveLength(count);
    for (const call of [0, 1, 2]) await price.resolve(call, call);
    expect(result.value).toEqual([0, 1, 2]);
  });

  it('gets back the place of a cancelled child', async () => {
    const g = new Sketch();
    const inner = g.another();
    const entryPoints = { stuck: inner.manual('stuck'), queued: inner.value('queued') };
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    const options = { entryPoints: { own: g.value('own') }, subcomponents: [Line], concurrency: 1 };
    const run = (await g.compile(options)).start();
    const line = run.child(Line).start();

    void [line.get('stuck'), line.get('queued'), run.get('own')];
    await line.close();
    await flush();
    expect(g.started).toEqual(['stuck', 'own']);
  });
});

it('lets a method go on from several waits that ended while its place was taken', async () => {
  const g = new Sketch();
  const rate = g.manual('rate');
  class Line extends ProductionSubcomponent({ entryPoints: { rate } }) {}
  const other = g.manual('other');
  const top = g.method('top', [lazy(rate), Line], async (get, line) => {
    const [awaited] = [get(), get()];
    return [await awaited, await line.produce('rate')];
  });
  const options = { entryPoints: { top, other }, subcomponents: [Line], concurrency: 1 };
  const run = (await g.compile(options)).start();
  const result = watch(run.get('top'));
  void run.get('other');

  await rate.resolve();
  await other.resolve();
  expect(result.value).toEqual(['rate', 'rate']);
});
