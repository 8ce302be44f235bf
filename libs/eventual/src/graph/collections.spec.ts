import { describe, expect, it, jest } from '@jest/globals';
import { createApp, deferred, flush } from '../../test-support/harness.fixture.js';
import { elementsIntoSet, intoMap, intoSet, lazyEach, mapToken, setToken } from '../index.js';
import { EventualModule, Eventually, Exposed, optional, settledEach, token } from '../index.js';
import { ProducerModule, Produces, ProductionComponent } from '../index.js';
import { build } from '../../test-support/wiring.fixture.js';

const SET = setToken<string>('set');
const MAP = mapToken<string, string>('map');
const entryPoints = {
  set: SET,
  map: MAP,
  eachOfSet: settledEach(SET),
  eachOfMap: settledEach(MAP),
  handles: lazyEach(MAP),
};

const fulfilled = (value: unknown) => ({ status: 'fulfilled', value });
const rejected = (reason: unknown) => ({ status: 'rejected', reason });

/** Three contributions to each collection, which the test settles. */
async function threeOfEach() {
  const [first, second, third] = [deferred<string>(), deferred<string>(), deferred<string>()];
  const started: string[] = [];
  @ProducerModule()
  class Parts {
    @Produces(intoSet(SET)) one() {
      return first.promise;
    }
    @Produces(elementsIntoSet(SET)) async two() {
      return (await second.promise).split('');
    }
    @Produces(intoSet(SET)) three() {
      return third.promise;
    }
    @Produces(intoMap(MAP, 'z')) z() {
      started.push('z');
      return first.promise;
    }
    @Produces(intoMap(MAP, 'a')) a() {
      started.push('a');
      return second.promise;
    }
    @Produces(intoMap(MAP, 'm')) m() {
      started.push('m');
      return third.promise;
    }
  }
  class Shop extends ProductionComponent({ modules: [Parts], entryPoints }) {}
  return { run: (await build(Shop)).start(), first, second, third, started };
}

describe('a set or a map', () => {
  it('keeps the order of declaration, whatever finishes first', async () => {
    const { run, first, second, third } = await threeOfEach();
    const both = Promise.all([run.get('set'), run.get('map')]);
    for (const [part, value] of [
      [third, 'd'],
      [second, 'bc'],
      [first, 'a'],
    ] as const) {
      part.resolve(value);
      await flush();
    }
    const [set, map] = await both;
    expect([...set]).toEqual(['a', 'b', 'c', 'd']);
    expect([...map].join(' ')).toBe('z,a a,bc m,d');
  });

  it('has what a module includes before what it declares', async () => {
    @ProducerModule()
    class Inner {
      @Produces(intoSet(SET)) part() {
        return 'inner';
      }
    }
    @ProducerModule({ includes: [Inner] })
    class Outer {
      @Produces(intoSet(SET)) part() {
        return 'outer';
      }
    }
    @ProducerModule()
    class Last {
      @Produces(intoSet(SET)) part() {
        return 'last';
      }
    }
    class Shop extends ProductionComponent({ modules: [Outer, Last], entryPoints }) {}
    expect([...(await (await build(Shop)).produce('set'))]).toEqual(['inner', 'outer', 'last']);
  });

  it('is empty in every form when nothing contributes', async () => {
    class Shop extends ProductionComponent({
      entryPoints: { ...entryPoints, maybe: optional(SET) },
    }) {}
    const run = (await build(Shop)).start();
    expect(await Promise.all([run.get('set'), run.get('maybe'), run.get('eachOfSet')])).toEqual([
      new Set(),
      new Set(),
      [],
    ]);
    for (const name of ['map', 'eachOfMap', 'handles'] as const)
      expect(await run.get(name)).toEqual(new Map());
  });

  it('collapses equal elements', async () => {
    const { run, first, second, third } = await threeOfEach();
    first.resolve('b');
    second.resolve('aba');
    third.resolve('a');
    expect([...(await run.get('set'))]).toEqual(['b', 'a']);
    expect(await run.get('eachOfSet')).toEqual([fulfilled('b'), fulfilled('a')]);
  });

  it('fails with one contribution, without waiting for the others', async () => {
    const { run, third } = await threeOfEach();
    const error = new Error('down');
    const both = Promise.allSettled([run.get('set'), run.get('map')]);
    third.reject(error);
    expect(await both).toEqual([rejected(error), rejected(error)]);
  });

  it('reads an iterator once for all who gather it, and refuses what is not iterable', async () => {
    const OTHER = setToken<string>('other');
    @ProducerModule()
    class Parts {
      @Produces(elementsIntoSet(SET)) *letters() {
        yield* 'ab';
      }
      @Produces(elementsIntoSet(OTHER)) text() {
        return 'ab' as never;
      }
    }
    class Shop extends ProductionComponent({
      modules: [Parts],
      entryPoints: { ...entryPoints, other: OTHER },
    }) {}
    const run = (await build(Shop)).start();
    expect([...(await run.get('set'))]).toEqual(['a', 'b']);
    expect(await run.get('eachOfSet')).toEqual([fulfilled('a'), fulfilled('b')]);
    await expect(run.get('other')).rejects.toThrow(
      'Parts.text is elementsIntoSet, so it must return an iterable.',
    );
  });

  it('keeps an element that is an array whole', async () => {
    const PAIRS = setToken<number[]>('pairs');
    @ProducerModule()
    class Parts {
      @Produces(intoSet(PAIRS)) pair() {
        return [1, 2];
      }
    }
    class Shop extends ProductionComponent({ modules: [Parts], entryPoints: { pairs: PAIRS } }) {}
    expect([...(await (await build(Shop)).produce('pairs'))]).toEqual([[1, 2]]);
  });
});

describe('settledEach', () => {
  it('gives a result for each element and each failure, and collapses no failures', async () => {
    const { run, first, second, third } = await threeOfEach();
    const error = new Error('down');
    const both = Promise.all([run.get('eachOfSet'), run.get('eachOfMap')]);
    first.reject(error);
    second.resolve('ab');
    third.reject(error);
    const [set, map] = await both;
    expect(set).toEqual([rejected(error), fulfilled('a'), fulfilled('b'), rejected(error)]);
    expect([...map]).toEqual([
      ['z', rejected(error)],
      ['a', fulfilled('ab')],
      ['m', rejected(error)],
    ]);
  });
});

describe('lazyEach', () => {
  it('has every key at once, and starts only what is called', async () => {
    const { run, second, started } = await threeOfEach();
    const handles = await run.get('handles');
    await flush();
    expect([[...handles.keys()], started]).toEqual([['z', 'a', 'm'], []]);
    second.resolve('value');
    expect([await handles.get('a')!(), await handles.get('a')!()]).toEqual(['value', 'value']);
    expect(started).toEqual(['a']);
    expect([...handles.values()].map((handle) => handle.started)).toEqual([false, true, false]);
  });
});

it('looks a composite map key up by its structure, in every form', async () => {
  const ROUTES = mapToken<{ from: string; via: string[] }, number>('routes');
  @ProducerModule()
  class Routes {
    @Produces(intoMap(ROUTES, { from: 'DE', via: ['AT'] })) short() {
      return 1;
    }
    @Produces(intoMap(ROUTES, { from: 'DE', via: ['AT', 'CH'] })) long() {
      return 2;
    }
  }
  class Shop extends ProductionComponent({
    modules: [Routes],
    entryPoints: { plain: ROUTES, each: settledEach(ROUTES), handles: lazyEach(ROUTES) },
  }) {}
  const run = (await build(Shop)).start();
  const route = { via: ['AT', 'CH'], from: 'DE' };
  expect((await run.get('plain')).get(route)).toBe(2);
  expect((await run.get('plain')).has({ from: 'DE', via: ['CH', 'AT'] })).toBe(false);
  expect((await run.get('each')).get(route)).toEqual(fulfilled(2));
  expect(await (await run.get('handles')).get(route)!()).toBe(2);
});

describe('with the boot', () => {
  it('keeps private contributions in their place and to their own graph', async () => {
    const SEEN = token<string[]>('seen');
    class Root {
      @Eventually.Provides(intoSet(SET)) first() {
        return 'private';
      }
      @Exposed() @Eventually.Provides(intoSet(SET)) second() {
        return 'root';
      }
      @Exposed() @Eventually.Provides(SEEN, [SET]) seen(set: ReadonlySet<string>) {
        return [...set];
      }
    }
    class Feature {
      @Exposed() @Eventually.Provides(intoSet(SET)) part() {
        return 'feature';
      }
    }
    const imports = [EventualModule.forFeature({ providers: [Feature] })];
    const app = await createApp({ imports }, { providers: [Root] });
    expect(app.get(SEEN)).toEqual(['private', 'root', 'feature']);
    expect([...app.get(SET)]).toEqual(['root', 'feature']);
  });

  it('lets a component add to an exposed collection for itself alone', async () => {
    const made = jest.fn(() => 'boot');
    class Infra {
      @Exposed() @Eventually.Provides(intoSet(SET)) element() {
        return made();
      }
      @Exposed() @Eventually.Provides(intoMap(MAP, 'b')) entry() {
        return 'boot';
      }
    }
    @ProducerModule()
    class Parts {
      @Produces(intoSet(SET)) element() {
        return 'run';
      }
      @Produces(intoMap(MAP, 'r')) entry() {
        return 'run';
      }
    }
    class Shop extends ProductionComponent({ modules: [Parts], entryPoints }) {}
    const app = await createApp({ providers: Shop.providers }, { providers: [Infra] });
    const run = app.get(Shop).start();
    expect([...(await run.get('set'))]).toEqual(['boot', 'run']);
    expect(await run.get('eachOfSet')).toEqual([fulfilled('boot'), fulfilled('run')]);
    expect([...(await run.get('map'))].join(' ')).toBe('b,boot r,run');
    expect([...(await run.get('eachOfMap')).values()]).toEqual([
      fulfilled('boot'),
      fulfilled('run'),
    ]);
    const handles = [...(await run.get('handles')).values()];
    expect(await Promise.all(handles.map((handle) => handle()))).toEqual(['boot', 'run']);
    expect([...app.get(SET)]).toEqual(['boot']);
    expect(made).toHaveBeenCalledTimes(1);
  });
});
