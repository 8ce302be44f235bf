import { describe, expect, it } from '@jest/globals';
import { flush, rejectionOf } from '../../test-support/harness.fixture.js';
import { lazy, provider, settled } from '../index.js';
import { describeEachPath, elapse, Sketch, watch } from '../../test-support/sketch.fixture.js';

const error = new Error('broken');

describeEachPath('a failed method', (sketch) => {
  it('fails its dependants at once with the same object, while their other inputs run', async () => {
    const g = sketch();
    const [slow, broken] = [g.manual('slow'), g.manual('broken')];
    const top = g.value('top', [slow, g.value('middle', [broken, slow])]);
    const result = watch((await g.compile({ entryPoints: { top } })).start().get('top'));

    await broken.reject(error);
    expect(result.error).toBe(error);
    await slow.resolve();
    expect(g.started).toEqual(['slow', 'broken']);
  });

  it.each([error, undefined, null, 0, 'text'])('passes on %p as it was thrown', async (thrown) => {
    const g = sketch();
    const rejects = g.method('rejects', [], () => Promise.reject(thrown));
    const entryPoints = {
      now: g.value('now', [g.failing('throws', thrown)]),
      later: g.value('later', [rejects]),
    };
    const component = await g.compile({ entryPoints });

    expect(await rejectionOf(component.produce('now'))).toBe(thrown);
    expect(await rejectionOf(component.produce('later'))).toBe(thrown);
  });

  it('keeps the first of two failures', async () => {
    const g = sketch();
    const [a, b] = [g.manual('a'), g.manual('b')];
    const run = (await g.compile({ entryPoints: { top: g.value('top', [a, b]) } })).start();

    void run.get('top');
    await b.reject(error);
    await a.reject(new Error('second'));
    expect(await rejectionOf(run.get('top'))).toBe(error);
  });

  it('fails a dependant that is asked for later, without starting its other inputs', async () => {
    const g = sketch();
    const broken = g.failing('broken', error);
    const top = g.value('top', [g.value('other'), broken]);
    const run = (await g.compile({ entryPoints: { broken, top } })).start();

    await rejectionOf(run.get('broken'));
    expect(await rejectionOf(run.get('top'))).toBe(error);
    expect(g.started).toEqual(['broken']);
  });

  it('starts no method that only a failed dependant needed', async () => {
    const g = sketch();
    const [broken, slow] = [g.manual('broken'), g.manual('slow')];
    const lost = g.value('lost', [broken, g.value('pointless', [slow])]);
    const top = g.manual('top', [settled(lost)]);
    void (await g.compile({ entryPoints: { top } })).produce('top');

    await broken.reject('broken');
    await slow.resolve();
    expect(g.started).toEqual(['broken', 'slow', 'top']);
  });

  it('still runs such a method for whoever else needs it, then or later', async () => {
    const g = sketch();
    const [broken, slow] = [g.manual('broken'), g.manual('slow')];
    const [watched, later, input] = ['watched', 'later', 'input'].map((name) =>
      g.value(name, [slow]),
    );
    const lost = g.value('lost', [broken, watched, later, input]);
    const entryPoints = { lost, watched, later, other: g.value('other', [input]) };
    const run = (await g.compile({ entryPoints })).start();
    const results = Promise.all([run.get('watched'), run.get('other')]);

    void run.get('lost');
    await broken.reject(error);
    await slow.resolve();
    expect([await results, later.calls]).toEqual([['watched', 'other'], []]);
    expect(await run.get('later')).toBe('later');
  });

  it('leaves the other entry points of an open run working', async () => {
    const g = sketch();
    const shared = g.manual('shared', [AbortSignal]);
    const entryPoints = {
      bad: g.value('bad', [shared, g.failing('broken', error)]),
      good: g.value('good', [shared]),
    };
    const run = (await g.compile({ entryPoints })).start();

    expect(await rejectionOf(run.get('bad'))).toBe(error);
    const good = run.get('good');
    await shared.resolve();
    expect(await good).toBe('good');
    expect(shared.calls.map(([signal]) => signal.aborted)).toEqual([false]);
  });

  it('reaches the caller of a handle, who may recover', async () => {
    const g = sketch();
    const above = g.value('above', [g.failing('broken', error)]);
    const top = g.method('top', [lazy(above), provider(above)], (...handles) =>
      Promise.all(handles.map((handle) => rejectionOf(handle()))),
    );

    const [first, second] = await (await g.compile({ entryPoints: { top } })).produce('top');
    expect(first).toBe(error);
    expect(second).toBe(error);
    expect(g.started).toEqual(['top', 'broken']);
  });

  // Jest fails a test during which a rejection goes unhandled.
  it('leaves no rejection unhandled when its promise is dropped', async () => {
    const g = sketch();
    const [broken, late] = [g.manual('broken'), g.manual('late')];
    const top = g.method('top', [lazy(broken), provider(broken), lazy(late)], (...handles) => {
      for (const handle of handles) void handle();
      return 'top';
    });
    const run = (await g.compile({ entryPoints: { top, broken, late } })).start();

    void [run.get('broken'), run.get('late')];
    expect(await run.get('top')).toBe('top');
    await broken.reject(error, 0);
    await broken.reject(error, 1);
    await run.close();
    await late.reject(error);
  });
});

describe('failures that no caller sees', () => {
  it('go to the monitors, marked late once the run has closed', async () => {
    const g = new Sketch('monitor');
    const [first, second, third] = ['first', 'second', 'third'].map((name) => g.manual(name));
    const top = g.value('top', [first, second, third]);
    const run = (await g.compile({ entryPoints: { top } })).start();

    void run.get('top');
    await first.reject('seen');
    await second.reject('unseen');
    await run.close();
    await third.reject('late');
    expect(g.monitor.events.filter(({ type }) => type === 'method.failed')).toMatchObject([
      { method: { name: 'Test.first' }, error: 'seen', late: false },
      { method: { name: 'Test.second' }, error: 'unseen', late: false },
      { method: { name: 'Test.third' }, error: 'late', late: true },
    ]);
  });
});

describeEachPath('settled()', (sketch) => {
  it('captures values, throws, rejections, failed inputs and timeouts', async () => {
    const g = sketch();
    const throws = g.failing('throws', error);
    const keys = [
      g.value('fine'),
      throws,
      g.method('rejects', [], (): unknown => Promise.reject(error)),
      g.value('skipped', [throws]),
      g.manual('stuck', [], { timeout: 10 }),
    ];
    const top = g.method('top', keys.map(settled), (...results) => results);
    const result = (await g.compile({ entryPoints: { top } })).produce('top');

    await elapse(10);
    expect(await result).toEqual([
      { status: 'fulfilled', value: 'fine' },
      ...Array(3).fill({ status: 'rejected', reason: error }),
      { status: 'rejected', reason: expect.objectContaining({ code: 'EVENTUAL_TIMEOUT' }) },
    ]);
  });

  it('does not save a method that also needs the plain value', async () => {
    const g = sketch();
    const broken = g.failing('broken', error);
    const top = g.value('top', [settled(broken), broken]);

    const component = await g.compile({ entryPoints: { top } });
    expect(await rejectionOf(component.produce('top'))).toBe(error);
    expect(top.calls).toEqual([]);
  });

  it('does not run its consumer in a cancelled run', async () => {
    const g = sketch();
    const obedient = g.method(
      'obedient',
      [AbortSignal],
      (signal) => new Promise((_, reject) => (signal.onabort = () => reject(signal.reason))),
    );
    const top = g.value('top', [settled(obedient)]);
    const controller = new AbortController();
    const result = watch(
      (await g.compile({ entryPoints: { top } })).produce('top', {}, controller),
    );

    await flush();
    controller.abort();
    await flush();
    expect(result.error).toMatchObject({ code: 'EVENTUAL_CANCELLED' });
    expect(g.started).toEqual(['obedient']);
  });
});
