import { describe, expect, it } from '@jest/globals';
import { deferred, flush } from '../../../test-support/harness.fixture.js';
import { Sketch, watch } from '../../../test-support/sketch.fixture.js';
import { lazy, ProductionSubcomponent, provider, token, type Key } from '../../index.js';

const GET = token<() => Promise<unknown>>('get');

describe.each([1, 4])(
  'children that are passed their parent’s handle, under a limit of %i',
  (concurrency) => {
    function family() {
      const g = new Sketch();
      const inner = g.another();
      const rate = g.value('rate', [g.method('settings', [], async () => 'settings')]);
      const price = inner.method('price', [GET], (get) => get());
      const options = { modules: [inner.module], inputs: { get: GET }, entryPoints: { price } };
      class Line extends ProductionSubcomponent(options) {}
      const fanOut = (line: Line, get: () => Promise<unknown>) =>
        Promise.all([1, 2, 3, 4].map(() => line.produce('price', { get })));
      return { g, rate, Line, fanOut };
    }
    const limited = (g: Sketch, top: Key, Line: Key) =>
      g.compile({ entryPoints: { top }, subcomponents: [Line], concurrency });
    const RATES = ['rate', 'rate', 'rate', 'rate'];
    const later = (get: () => Promise<unknown>) => () => Promise.resolve().then(get);

    it.each([lazy, provider])('finish when they call %p', async (form) => {
      const { g, rate, Line, fanOut } = family();
      const top = g.method('top', [form(rate), Line], (get, line) => fanOut(line, later(get)));
      const component = await limited(g, top, Line);
      const result = watch(component.produce('top'));

      await flush();
      expect(result.value).toEqual(RATES);
    });

    it('finish when they await one call that the parent made', async () => {
      const { g, rate, Line, fanOut } = family();
      const top = g.method('top', [lazy(rate), Line], (get, line) => {
        const once = get();
        return fanOut(line, () => once);
      });
      const component = await limited(g, top, Line);
      const result = watch(component.produce('top'));

      await flush();
      expect(result.value).toEqual(RATES);
    });

    it('finish when they await a call that the parent made before it returned', async () => {
      const { g, rate, Line, fanOut } = family();
      const top = g.method('top', [lazy(rate), Line], (get, line) => {
        const once = get();
        return { prices: watch(fanOut(line, () => once)) };
      });
      const component = await limited(g, top, Line);
      const { prices } = await component.start().get('top');

      await flush();
      expect(prices.value).toEqual(RATES);
    });

    it('finish when they call it while they wait for a handle of their own', async () => {
      const g = new Sketch();
      const inner = g.another();
      const price = inner.method('price', [GET, provider(g.value('tax'))], (get, tax) => {
        void tax();
        return get();
      });
      const options = { modules: [inner.module], inputs: { get: GET }, entryPoints: { price } };
      class Line extends ProductionSubcomponent(options) {}
      const settings = g.manual('settings');
      const rate = g.method('rate', [Line, settings], (line) =>
        line.produce('price', { get: async () => 'rate' }),
      );
      const top = g.method('top', [lazy(rate), Line], (get, line) =>
        Promise.all(RATES.map(() => line.produce('price', { get }))),
      );
      const component = await limited(g, top, Line);
      const result = watch(component.produce('top'));

      await flush();
      await settings.resolve();
      expect(result.value).toEqual(RATES);
    });

    it('finish when they start further children with it', async () => {
      const { g, Line, fanOut } = family();
      const top = g.method('top', [Line], (line) =>
        fanOut(
          line,
          later(() => line.produce('price', { get: async () => 'rate' })),
        ),
      );
      const component = await limited(g, top, Line);
      const result = watch(component.produce('top'));

      await flush();
      expect(result.value).toEqual(RATES);
    });

    it('finish when they are given the promise of a sibling', async () => {
      const { g, rate } = family();
      const inner = g.another();
      const PENDING = token<unknown>('pending');
      const entryPoints = { rate, price: inner.method('price', [PENDING], (pending) => pending) };
      const options = { modules: [inner.module], inputs: { pending: PENDING }, entryPoints };
      class Line extends ProductionSubcomponent(options) {}
      const top = g.method('top', [Line], (line) => {
        const pending = line.produce('rate', { pending: null });
        return Promise.all(RATES.map(() => line.produce('price', { pending })));
      });
      const component = await limited(g, top, Line);
      const result = watch(component.produce('top'));

      await flush();
      expect(result.value).toEqual(RATES);
    });

    it('keep to the limit as long as they call nothing', async () => {
      const { g } = family();
      const inner = g.another();
      const price = inner.manual('price', [GET]);
      const options = { modules: [inner.module], inputs: { get: GET }, entryPoints: { price } };
      class Line extends ProductionSubcomponent(options) {}
      const top = g.method('top', [Line], (line) =>
        Promise.all(Array.from({ length: 9 }, () => line.produce('price', { get: flush }))),
      );
      const component = await limited(g, top, Line);
      void component.produce('top');

      await flush();
      expect(price.calls).toHaveLength(concurrency);
    });
  },
);

describe('a child that may have been passed a handle, and that starts a run of its own', () => {
  /** Its first `get` fails while `query` waits for `db`. It works until `worked`, then asks again. */
  async function afterFirstGet() {
    const g = new Sketch();
    const [middle, inner] = [g.another(), g.another()];
    const db = inner.manual('db');
    const query = inner.method('query', [lazy(db)], (get) => get());
    const check = inner.manual('check');
    const entryPoints = { query, first: inner.value('first', [query, check]) };
    class Part extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    const worked = deferred<void>();
    const price = middle.method('price', [GET, Part], async (_, part) => {
      const run = part.start();
      await run.get('first').catch(() => g.started.push('price goes on'));
      await worked.promise;
      return run.get('query');
    });
    class Line extends ProductionSubcomponent({
      modules: [middle.module],
      inputs: { get: GET },
      entryPoints: { price },
      subcomponents: [Part],
    }) {}
    const top = g.method('top', [Line], (line) => line.produce('price', { get: flush }));
    const options = { entryPoints: { top }, subcomponents: [Line], concurrency: 1 };
    const result = watch((await g.compile(options)).produce('top'));
    await check.reject(new Error('refused'));
    return { started: g.started, db, worked, result };
  }

  it('does not go on without a place because a method of that run waits on a handle', async () => {
    const { started } = await afterFirstGet();

    expect(started).toEqual(['top', 'price', 'query', 'check', 'db']);
  });

  it('does not hold up that method when its wait is over', async () => {
    const { db, worked, result } = await afterFirstGet();

    await db.resolve();
    worked.resolve();
    await flush();
    expect(result.value).toBe('db');
  });

  it('keeps its place while a method of another component waits on a handle', async () => {
    const g = new Sketch();
    const [inner, other] = [g.another(), g.another()];
    const query = other.method('query', [lazy(other.manual('db'))], (get) => get());
    const rates = await other.compile({ entryPoints: { query }, concurrency: 1 });
    const price = inner.method('price', [GET], () => rates.produce('query'));
    const options = { modules: [inner.module], inputs: { get: GET }, entryPoints: { price } };
    class Line extends ProductionSubcomponent(options) {}
    const top = g.method('top', [Line], (line) =>
      Promise.all([1, 2].map(() => line.produce('price', { get: flush }))),
    );
    const component = await g.compile({
      entryPoints: { top },
      subcomponents: [Line],
      concurrency: 1,
    });
    void component.produce('top');

    await flush();
    expect(price.calls).toHaveLength(1);
  });

  /** What `top` comes to when its child's method does `use` with a way to start another child. */
  async function passOn(g: Sketch, use: (get: () => Promise<unknown>) => Promise<unknown>) {
    const [inner, leaf] = [g.another(), g.another()];
    const rate = leaf.value('rate');
    class Rates extends ProductionSubcomponent({ modules: [leaf.module], entryPoints: { rate } }) {}
    const price = inner.method('price', [GET], use);
    const options = { modules: [inner.module], inputs: { get: GET }, entryPoints: { price } };
    class Line extends ProductionSubcomponent(options) {}
    const top = g.method('top', [Line, Rates], (line, rates) =>
      line.produce('price', { get: () => rates.produce('rate') }),
    );
    const component = await g.compile({
      entryPoints: { top },
      subcomponents: [Line, Rates],
      concurrency: 1,
    });
    const result = watch(component.produce('top'));
    await flush();
    return result.value;
  }

  it.each([1, 2])(
    'gives up its place for a handle passed on through %i components',
    async (count) => {
      const g = new Sketch();
      let use = (get: () => Promise<unknown>) => get();
      for (let made = 0; made < count; made++) {
        const other = g.another();
        const entryPoints = { query: other.method('query', [GET], use) };
        const next = await other.compile({ inputs: { get: GET }, entryPoints, concurrency: 1 });
        use = (get) => next.produce('query', { get });
      }

      expect(await passOn(g, use)).toBe('rate');
    },
  );

  it('gives up its place for a handle that a method calls after it has returned', async () => {
    const g = new Sketch();
    const other = g.another();
    const service = other.method('service', [GET], (get) => ({
      rate: Promise.resolve().then(get),
    }));
    const entryPoints = { query: other.method('query', [service], ({ rate }) => rate) };
    const next = await other.compile({ inputs: { get: GET }, entryPoints, concurrency: 1 });

    expect(await passOn(g, (get) => next.produce('query', { get }))).toBe('rate');
  });
});
