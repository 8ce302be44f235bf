import { describe, expect, it } from '@jest/globals';
import { flush } from '../../../test-support/harness.fixture.js';
import { Sketch, watch } from '../../../test-support/sketch.fixture.js';
import { lazy, ProductionSubcomponent, provider, token } from '../../index.js';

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
    const RATES = ['rate', 'rate', 'rate', 'rate'];
    const later = (get: () => Promise<unknown>) => () => Promise.resolve().then(get);

    it.each([lazy, provider])('finish when they call %p', async (form) => {
      const { g, rate, Line, fanOut } = family();
      const top = g.method('top', [form(rate), Line], (get, line) => fanOut(line, later(get)));
      const component = await g.compile({
        entryPoints: { top },
        subcomponents: [Line],
        concurrency,
      });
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
      const component = await g.compile({
        entryPoints: { top },
        subcomponents: [Line],
        concurrency,
      });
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
      const component = await g.compile({
        entryPoints: { top },
        subcomponents: [Line],
        concurrency,
      });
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
      const component = await g.compile({
        entryPoints: { top },
        subcomponents: [Line],
        concurrency,
      });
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
      const component = await g.compile({
        entryPoints: { top },
        subcomponents: [Line],
        concurrency,
      });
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
      const component = await g.compile({
        entryPoints: { top },
        subcomponents: [Line],
        concurrency,
      });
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
      const component = await g.compile({
        entryPoints: { top },
        subcomponents: [Line],
        concurrency,
      });
      void component.produce('top');

      await flush();
      expect(price.calls).toHaveLength(concurrency);
    });
  },
);
