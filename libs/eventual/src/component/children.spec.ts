import { expect, it } from '@jest/globals';
import { deferred, flush, passTurn, rejectionOf } from '../../test-support/harness.fixture.js';
import { ProductionSubcomponent, provider, settled } from '../index.js';
import { describeEachPath, elapse, watch } from '../../test-support/sketch.fixture.js';

const CANCELLED = { code: 'EVENTUAL_CANCELLED' };

describeEachPath('a child', (sketch) => {
  /** A child whose `price` needs the parent's `rate`. */
  async function family() {
    const g = sketch();
    const inner = g.another();
    const rate = g.manual('rate', [AbortSignal], g.disposable);
    const price = inner.manual('price', [rate, AbortSignal], g.disposable);
    const entryPoints = { price, tolerant: inner.value('tolerant', [settled(rate)]) };
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    const component = await g.compile({ entryPoints: { rate }, subcomponents: [Line] });
    const controller = new AbortController();
    const parent = component.start({}, controller);
    return { g, rate, price, parent, controller, line: parent.child(Line) };
  }

  it('that is cancelled leaves the work of its parent and its siblings alone', async () => {
    const { g, rate, price, line } = await family();
    const controller = new AbortController();
    const cancelled = line.produce('price', {}, controller);
    const sibling = line.produce('price');

    await flush();
    controller.abort();
    expect(await rejectionOf(cancelled)).toMatchObject(CANCELLED);
    expect(rate.calls[0][0].aborted).toBe(false);
    await rate.resolve();
    await price.resolve();
    expect(await sibling).toBe('price');
    expect([g.started, g.disposed]).toEqual([['rate', 'price'], ['price succeeded']]);
  });

  it('that was cancelled does not change the outcome of its parent', async () => {
    const g = sketch();
    class Line extends ProductionSubcomponent({ entryPoints: { rate: g.manual('rate') } }) {}
    const entryPoints = { db: g.value('db', [], g.disposable) };
    const parent = (await g.compile({ entryPoints, subcomponents: [Line] })).start();
    const child = parent.child(Line).start();

    void child.get('rate');
    await child.close();
    await parent.get('db');
    await parent.close();
    expect(g.disposed).toEqual(['db succeeded']);
  });

  it('that has closed starts no call of its parent’s provider', async () => {
    const g = sketch();
    const pool = g.manual('pool');
    const entryPoints = { next: provider(g.value('lease', [pool])) };
    class Line extends ProductionSubcomponent({ entryPoints }) {}
    const child = (await g.compile({ subcomponents: [Line] })).start().child(Line).start();
    const result = watch((await child.get('next'))());

    await flush();
    await child.close();
    await flush();
    expect(result.error).toMatchObject({ code: 'EVENTUAL_CANCELLED' });
    await pool.resolve();
    expect(g.started).toEqual(['pool']);
  });

  it('that fails leaves its parent open, with an outcome of its own', async () => {
    const { g, rate, price, parent, line } = await family();
    const result = watch(line.produce('price'));

    await rate.resolve();
    await price.reject('broken');
    expect([result.error, await parent.get('rate')]).toEqual(['broken', 'rate']);
    await parent.close();
    expect(g.disposed).toEqual(['rate succeeded']);
  });

  it('fails with the very error of a value that it borrows', async () => {
    const { rate, line } = await family();
    const error = new Error('no rate');
    const result = line.produce('price');

    await rate.reject(error);
    expect(await rejectionOf(result)).toBe(error);
    expect(await line.produce('tolerant')).toBe('tolerant');
    expect(rate.calls).toHaveLength(1);
  });

  it('is aborted with its parent, for the same cause', async () => {
    const { rate, price, controller, line } = await family();
    const result = watch(line.produce('price'));

    await rate.resolve();
    controller.abort('gone');
    expect(price.calls[0][1].aborted).toBe(true);
    await passTurn();
    expect(result.error).toMatchObject({ ...CANCELLED, cause: 'gone' });
  });

  it('does not take the cancellation of its parent for a settled failure', async () => {
    const { g, parent, line } = await family();
    const result = line.produce('tolerant');

    await flush();
    await parent.close();
    expect(await rejectionOf(result)).toMatchObject(CANCELLED);
    await flush();
    expect(g.started).toEqual(['rate']);
  });

  it('cannot be started once its parent has closed', async () => {
    const { g, parent, line } = await family();
    const closed = { code: 'EVENTUAL_CLOSED' };

    await parent.close();
    expect(await rejectionOf(line.produce('price'))).toMatchObject(closed);
    expect(() => line.start()).toThrow(expect.objectContaining(closed));
    expect(g.started).toEqual([]);
  });

  it.each([
    ['succeeded', 'succeeded'],
    ['failed', 'cancelled'],
  ] as const)('left open by a parent that has %s is disposed first, as %s', async (its, own) => {
    const { g, rate, price, parent, line } = await family();

    void line.start().get('price');
    await rate.resolve();
    await price.resolve();
    await parent.close(its);
    expect(g.disposed).toEqual([`price ${own}`, `rate ${its}`]);
  });

  it.each(['returns', 'outlasts the grace period'])(
    'holds what it borrowed until its abandoned method %s',
    async (ending) => {
      const { g, rate, price, parent, line } = await family();
      const child = line.start();

      void child.get('price');
      await rate.resolve();
      await child.close();
      await parent.close();
      await elapse(4999);
      expect(g.disposed).toEqual([]);
      await (ending === 'returns' ? price.reject('late') : elapse(1));
      expect(g.disposed).toEqual(['rate succeeded']);
    },
  );

  it('is waited for while it disposes, and its errors join those of the parent', async () => {
    const g = sketch();
    const inner = g.another();
    const closing = deferred();
    const db = g.value('db', [], { dispose: () => Promise.reject('outer') });
    const entryPoints = { cursor: inner.value('cursor', [db], { dispose: () => closing.promise }) };
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    const parent = (await g.compile({ subcomponents: [Line] })).start();
    await parent.child(Line).start().get('cursor');
    const closed = watch(parent.close());

    await flush();
    expect(closed.status).toBe('pending');
    closing.reject('inner');
    await flush();
    expect(closed.error).toMatchObject({ errors: ['inner', 'outer'] });
  });

  it('leaves to its parent a value that it got from the parent’s provider', async () => {
    const g = sketch();
    const inner = g.another();
    const lease = provider(g.value('lease', [], g.disposable));
    const entryPoints = { user: inner.method('user', [lease], (next) => next()) };
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    const parent = (await g.compile({ subcomponents: [Line] })).start();

    expect([await parent.child(Line).produce('user'), g.disposed]).toEqual(['lease', []]);
    await parent.close();
    expect(g.disposed).toEqual(['lease succeeded']);
  });

  it('of a child ends with the root, and is disposed from the inside out', async () => {
    const g = sketch();
    const [middle, inner] = [g.another(), g.another()];
    const b = middle.value('b', [g.value('a', [], g.disposable)], g.disposable);
    const stuck = inner.manual('stuck', [inner.value('c', [b], g.disposable), AbortSignal]);
    class Part extends ProductionSubcomponent({
      modules: [inner.module],
      entryPoints: { stuck },
    }) {}
    class Line extends ProductionSubcomponent({
      modules: [middle.module],
      subcomponents: [Part],
    }) {}
    const root = (await g.compile({ subcomponents: [Line] })).start();
    const result = root.child(Line).start().child(Part).produce('stuck');

    await flush();
    await root.close('cancelled');
    expect(await rejectionOf(result)).toMatchObject(CANCELLED);
    expect([stuck.calls[0][1].aborted, g.disposed]).toEqual([true, []]);
    await stuck.resolve();
    expect(g.disposed).toEqual(['c cancelled', 'b cancelled', 'a cancelled']);
  });
});

describeEachPath('a child that a method leaves open', (sketch) => {
  async function opened() {
    const g = sketch();
    const inner = g.another();
    const entryPoints = { cursor: inner.value('cursor', [], g.disposable) };
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    const top = g.manual('top', [Line], g.disposable);
    const run = (await g.compile({ entryPoints: { top }, subcomponents: [Line] })).start();
    void run.get('top');
    await top.calls[0][0].start().get('cursor');
    return { g, top, run };
  }

  it('keeps its values while the method that started it still runs', async () => {
    const { g, top, run } = await opened();

    await run.close();
    expect(g.disposed).toEqual([]);
    await top.resolve();
    expect(g.disposed).toEqual(['top cancelled', 'cursor cancelled']);
  });

  it('has its values disposed after the value of the method that started it', async () => {
    const { g, top, run } = await opened();

    await top.resolve();
    await run.close();
    expect(g.disposed).toEqual(['top succeeded', 'cursor succeeded']);
  });
});
