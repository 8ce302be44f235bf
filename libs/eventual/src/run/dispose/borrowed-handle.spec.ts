import { expect, it } from '@jest/globals';
import { flush, passTurn } from '../../../test-support/harness.fixture.js';
import { describeEachPath, elapse, watch } from '../../../test-support/sketch.fixture.js';
import { each, ProductionSubcomponent, token } from '../../index.js';

const [GIVEN, ID] = [token<unknown>('given'), token<number>('id')];

describeEachPath('a value that a child gives to a child of its parent', (sketch) => {
  async function family(asker: 'child' | 'element', use: 'produce' | 'start') {
    const g = sketch();
    const [below, beside] = [asker === 'child' ? g.another() : g, g.another()];
    const query = beside.manual('query', [GIVEN], g.disposable);
    class Report extends ProductionSubcomponent({
      modules: [beside.module],
      inputs: { given: GIVEN },
      entryPoints: { query },
    }) {}
    const connection = below.method('connection', [ID], () => ({}), {
      dispose: () => g.disposed.push('connection'),
    });
    const work = below.method(
      'work',
      [connection, Report],
      (given, report) =>
        use === 'produce'
          ? report.produce('query', { given })
          : report.start({ given }).get('query'),
      { timeout: 100, fallback: () => 'late' },
    );
    if (asker === 'element') {
      const top = g.value('top', [
        each(
          g.method('ids', [], () => [1]),
          ID,
          work,
        ),
      ]);
      return {
        g,
        query,
        component: await g.compile({ entryPoints: { top }, subcomponents: [Report] }),
      };
    }
    class Line extends ProductionSubcomponent({
      modules: [below.module],
      inputs: { id: ID },
      entryPoints: { work },
    }) {}
    const top = g.method('top', [Line], (line): unknown => line.produce('work', { id: 1 }));
    return {
      g,
      query,
      component: await g.compile({ entryPoints: { top }, subcomponents: [Line, Report] }),
    };
  }

  it.each([
    ['child', 'produce'],
    ['child', 'start'],
    ['element', 'produce'],
    ['element', 'start'],
  ] as const)('outlives what a %s gave up after %s()', async (asker, use) => {
    const { g, query, component } = await family(asker, use);
    const run = component.start();
    const result = watch(run.get('top'));

    await elapse(100);
    await passTurn();
    expect([result.status, g.disposed]).toEqual(['fulfilled', []]);
    await query.resolve();
    expect(g.disposed).toEqual(['query cancelled', 'connection']);
    await run.close();
  });

  it.each(['child', 'element'] as const)(
    'of a %s outlives a method that the parent abandons',
    async (asker) => {
      const { g, query, component } = await family(asker, 'produce');
      const controller = new AbortController();
      watch(component.produce('top', {}, controller));

      await flush();
      controller.abort();
      await passTurn();
      expect(g.disposed).toEqual([]);
      await query.resolve();
      expect(g.disposed).toEqual(['query cancelled', 'connection']);
    },
  );

  it('is disposed before the answer when all goes well', async () => {
    const { g, query, component } = await family('element', 'produce');
    const result = watch(component.produce('top').then(() => [...g.disposed]));

    await query.resolve();
    expect(result.value).toEqual(['query succeeded', 'connection']);
  });
});
