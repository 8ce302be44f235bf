import { describe, expect, it } from '@jest/globals';
import { createApp, flush, rejectionOf } from '../../test-support/harness.fixture.js';
import { lazy, ProductionSubcomponent, token } from '../index.js';
import { describeEachPath, elapse, Sketch, watch } from '../../test-support/sketch.fixture.js';

const INPUT = token<unknown>('input');

describeEachPath('runs of one component', (sketch) => {
  it('share no values, failures or cancellations', async () => {
    const g = sketch();
    const middle = g.manual('middle', [INPUT], g.disposable);
    const top = g.method('top', [INPUT, middle], (...values) => values);
    const component = await g.compile({ inputs: { input: INPUT }, entryPoints: { top } });
    const controller = new AbortController();
    const [a, b, c, d] = ['a', 'b', 'c', 'd'].map((input) =>
      watch(component.produce('top', { input }, input === 'c' ? controller : {})),
    );

    await middle.reject('broken', 1);
    controller.abort();
    await middle.resolve('for d', 3);
    await middle.resolve('for a', 0);
    expect([a.value, b.error, c.status, d.value]).toEqual([
      ['a', 'for a'],
      'broken',
      'rejected',
      ['d', 'for d'],
    ]);
    expect(g.disposed).toEqual(['for d succeeded', 'for a succeeded']);
  });

  it('do not hear from an abandoned method of an earlier run', async () => {
    const g = sketch();
    const top = g.manual('top');
    const component = await g.compile({ entryPoints: { top } });
    const controller = new AbortController();
    const earlier = component.produce('top', {}, controller);
    await flush();
    controller.abort();
    await rejectionOf(earlier);
    const later = watch(component.produce('top'));

    await top.resolve('stale', 0);
    expect(later.status).toBe('pending');
    await top.resolve('fresh', 1);
    expect(later.value).toBe('fresh');
  });

  it('may start one another from inside a method', async () => {
    const g = sketch();
    const DEPTH = token<number>('depth');
    const below = g.method('below', [DEPTH], (depth): unknown =>
      depth === 0 ? [] : component.produce('top', { depth: depth - 1 }),
    );
    const top = g.method('top', [below, DEPTH], (rest, depth) => [depth, rest].flat());
    const component = await g.compile({ inputs: { depth: DEPTH }, entryPoints: { top } });

    expect(await component.produce('top', { depth: 3 })).toEqual([3, 2, 1, 0]);
  });
});

describe('two applications with the same component', () => {
  it('share neither producer modules, monitors nor their shutdown', async () => {
    const g = new Sketch();
    const Subject = g.define({ entryPoints: { top: g.value('top'), module: g.module } });
    const one = await createApp({ providers: Subject.providers }, { monitors: [g.monitor] });
    const other = await createApp({ providers: Subject.providers });
    const [closed, open] = [one.get(Subject), other.get(Subject)];
    const run = open.start();

    expect(await closed.produce('module')).not.toBe(await run.get('module'));
    await one.close();
    g.monitor.events.length = 0;
    expect(await rejectionOf(closed.produce('top'))).toMatchObject({ code: 'EVENTUAL_CLOSED' });
    expect([await run.get('top'), await open.produce('top')]).toEqual(['top', 'top']);
    expect(g.monitor.events).toEqual([]);
  });
});

async function isCollected(reference: WeakRef<object>): Promise<boolean> {
  // A WeakRef keeps its target until the end of the job that last read it.
  await flush();
  globalThis.gc!();
  return reference.deref() === undefined;
}

// Two paths only, since each collection of the whole heap is slow.
describe.each(['plain', 'monitor'] as const)('a run can be collected (%s)', (path) => {
  function tracked() {
    const g = new Sketch(path);
    const made: WeakRef<object>[] = [];
    const make = () => made[made.push(new WeakRef({})) - 1].deref();
    return { g, made, make };
  }

  it('once closed, though its signal and the runs beside it live on', async () => {
    const { g, made, make } = tracked();
    const held = g.method('held', [], make, { dispose: () => undefined });
    const top = g.method('top', [lazy(held)], async (get) => void (await get()));
    const component = await g.compile({ entryPoints: { top }, timeout: 60_000 });
    const controller = new AbortController();
    const runs = [1, 2, 3].map(() => component.start({}, controller));
    for (const at of [0, 1, 2]) await runs[at].get('top');

    await runs.splice(1, 1)[0].close();
    // The recorded arguments hold a handle, and so the run.
    top.calls.length = 0;
    expect(await isCollected(made[1])).toBe(true);
    expect(await isCollected(made[0])).toBe(false);
    controller.abort();
  });

  it('after produce(), with its inputs', async () => {
    const { g, made, make } = tracked();
    const entryPoints = { held: g.method('held', [], async () => make()) };
    const component = await g.compile({ inputs: { input: INPUT }, entryPoints });

    await component.produce('held', { input: make() }).then(() => undefined);
    expect([await isCollected(made[0]), await isCollected(made[1])]).toEqual([true, true]);
    expect(component.start({ input: 0 })).toBeDefined();
  });

  it('once the grace period is over, though a method never came back', async () => {
    const { g, made, make } = tracked();
    const held = g.method('held', [], make, { dispose: () => undefined });
    const stuck = g.method('stuck', [held], () => new Promise(() => undefined));
    const component = await g.compile({ entryPoints: { stuck }, timeout: 10 });

    void component.produce('stuck').catch(() => undefined);
    await elapse(5010);
    stuck.calls.length = 0;
    expect(await isCollected(made[0])).toBe(true);
    expect(component.start()).toBeDefined();
  });

  it('as a closed child, while a value that it asked of its parent is pending', async () => {
    const { g, made, make } = tracked();
    const inner = g.another();
    const entryPoints = { held: inner.method('held', [], make), rate: g.manual('rate') };
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    const parent = (await g.compile({ subcomponents: [Line] })).start();
    const useChild = async () => {
      await using child = parent.child(Line).start();
      await child.get('held');
      void child.get('rate');
    };

    await useChild();
    expect(await isCollected(made[0])).toBe(true);
    await parent.close();
  });

  it('as a child, while its parent stays open', async () => {
    const { g, made, make } = tracked();
    const inner = g.another();
    const entryPoints = { held: inner.method('held', [g.value('rate')], make) };
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    const parent = (await g.compile({ subcomponents: [Line] })).start();

    await parent
      .child(Line)
      .produce('held')
      .then(() => undefined);
    expect(await isCollected(made[0])).toBe(true);
    await parent.close();
  });
});
