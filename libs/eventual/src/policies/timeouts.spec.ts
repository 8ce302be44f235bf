import { expect, it, jest } from '@jest/globals';
import { flush, rejectionOf } from '../../test-support/harness.fixture.js';
import { ProductionSubcomponent, provider, settled } from '../index.js';
import {
  describeEachPath,
  elapse,
  loggedWarnings,
  watch,
} from '../../test-support/sketch.fixture.js';

const TIMEOUT = { code: 'EVENTUAL_TIMEOUT' };

describeEachPath('the timeout of a method', (sketch) => {
  it('holds though the method ignores its signal, and names what was waiting', async () => {
    const g = sketch();
    const stuck = g.manual('stuck', [AbortSignal], { timeout: 100 });
    const top = g.value('top', [g.value('middle', [stuck])]);
    const result = watch((await g.compile({ entryPoints: { top } })).produce('top'));

    await elapse(99);
    expect(result.status).toBe('pending');
    await elapse(1);
    expect(result.error).toMatchObject({
      ...TIMEOUT,
      message: expect.stringContaining('Test.stuck timed out after 100 ms.'),
      running: ['Test.stuck'],
      waiting: ['Test.middle', 'Test.top'],
    });
    expect(stuck.calls[0][0].reason).toBe(result.error);
  });

  it('is over for a method that has succeeded, though a dependant moves a fake clock', async () => {
    const g = sketch();
    const timed = g.manual('timed', [], { timeout: 100, fallback: () => 'stand-in' });
    const slow = g.method('slow', [timed], () => jest.advanceTimersByTime(100));
    const run = (await g.compile({ entryPoints: { timed, slow } })).start();
    const result = watch(run.get('slow'));

    await timed.resolve();
    expect([result.status, await run.get('timed')]).toEqual(['fulfilled', 'timed']);
    expect(loggedWarnings()).toEqual([]);
  });

  it('counts neither the wait for inputs nor the wait for a place', async () => {
    const g = sketch();
    const [input, ahead] = [g.manual('input'), g.manual('ahead')];
    const timed = g.manual('timed', [input], { timeout: 100 });
    const top = g.value('top', [timed, ahead]);
    const component = await g.compile({ entryPoints: { top }, concurrency: 1 });
    const result = watch(component.produce('top'));

    for (const each of [input, ahead]) {
      await elapse(500);
      await each.resolve();
    }
    await elapse(99);
    await timed.resolve();
    expect(result.value).toBe('top');
  });

  it('gives each attempt its own time and signal, and ignores a late result', async () => {
    const g = sketch();
    const slow = g.manual('slow', [AbortSignal], {
      timeout: 100,
      retry: { attempts: 2, delay: 2 },
    });
    const result = watch((await g.compile({ entryPoints: { slow } })).produce('slow'));

    await elapse(199);
    expect(slow.calls.map(([signal]) => signal.aborted)).toEqual([true, false]);
    await slow.resolve('first', 0);
    expect(result.status).toBe('pending');
    await slow.resolve('second', 1);
    expect(result.value).toBe('second');
  });

  it('stays the result of an open run after the method has come back', async () => {
    const g = sketch();
    const slow = g.manual('slow', [], { timeout: 100 });
    const run = (await g.compile({ entryPoints: { slow } })).start();

    void run.get('slow');
    await elapse(100);
    await slow.resolve();
    expect(await rejectionOf(run.get('slow'))).toMatchObject(TIMEOUT);
  });
});

describeEachPath('the timeout of a component', (sketch) => {
  it('fails the run, naming what was running and what was waiting', async () => {
    const g = sketch();
    const open = g.value('open', [], g.disposable);
    const [deaf, listens] = [g.manual('deaf'), g.manual('listens', [AbortSignal])];
    const top = g.value('top', [open, deaf, listens]);
    const result = watch((await g.compile({ entryPoints: { top }, timeout: 100 })).produce('top'));

    await elapse(99);
    expect(result.status).toBe('pending');
    await elapse(1);
    expect(result.error).toMatchObject({
      ...TIMEOUT,
      timeout: 100,
      running: ['Test.deaf', 'Test.listens'],
      waiting: ['Test.top'],
    });
    expect(listens.calls[0][0].reason).toBe(result.error);
    expect(g.disposed).toEqual(['open failed']);
  });

  it('is not caught by a retry, a fallback or settled()', async () => {
    const g = sketch();
    const stuck = g.manual('stuck', [], { retry: { attempts: 3 }, fallback: () => 'instead' });
    const top = g.value('top', [settled(stuck)]);
    const result = watch((await g.compile({ entryPoints: { top }, timeout: 100 })).produce('top'));

    await elapse(100);
    await stuck.reject('aborted');
    await elapse(60_000);
    expect(result.error).toMatchObject(TIMEOUT);
    expect(g.started).toEqual(['stuck']);
  });

  it('counts from the start of the run, not from the request', async () => {
    const g = sketch();
    const run = (await g.compile({ entryPoints: { top: g.manual('top') }, timeout: 100 })).start();

    await elapse(90);
    const result = watch(run.get('top'));
    await elapse(10);
    expect(result.error).toMatchObject(TIMEOUT);
  });

  it('leaves an idle run open with its values, and fails the next request for new work', async () => {
    const g = sketch();
    const entryPoints = { stream: g.value('stream', [], g.disposable), fresh: g.value('fresh') };
    const run = (await g.compile({ entryPoints, timeout: 100 })).start();

    await run.get('stream');
    await elapse(100);
    expect([await run.get('stream'), g.disposed]).toEqual(['stream', []]);
    expect(await rejectionOf(run.get('fresh'))).toMatchObject(TIMEOUT);
    expect([g.started, g.disposed]).toEqual([['stream'], ['stream failed']]);
  });

  it('refuses a call of a provider after the deadline', async () => {
    const g = sketch();
    const entryPoints = { next: provider(g.value('id')) };
    const next = await (await g.compile({ entryPoints, timeout: 100 })).start().get('next');

    await elapse(100);
    expect(await rejectionOf(next())).toMatchObject(TIMEOUT);
    expect(g.started).toEqual([]);
  });

  it('ends a child, and names the method that is stuck in it', async () => {
    const g = sketch();
    const inner = g.another();
    const entryPoints = { stuck: inner.manual('stuck') };
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    const run = (await g.compile({ subcomponents: [Line], timeout: 100 })).start();
    const result = watch(run.child(Line).produce('stuck'));

    await elapse(100);
    expect(result.error).toMatchObject({ ...TIMEOUT, running: ['Test.stuck'] });
  });

  it('leaves a run open that owes no answer, though a stray method still runs', async () => {
    const g = sketch();
    const bad = g.value('bad', [g.manual('stray'), g.failing('broken', 'broken')]);
    const entryPoints = { bad, stream: g.value('stream', [], g.disposable) };
    const run = (await g.compile({ entryPoints, timeout: 100 })).start();

    await Promise.allSettled([run.get('bad'), run.get('stream')]);
    await elapse(100);
    expect(g.disposed).toEqual([]);
  });

  it('refuses the work of a child that starts after the deadline', async () => {
    const g = sketch();
    const inner = g.another();
    const entryPoints = { stuck: inner.manual('stuck') };
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    const run = (await g.compile({ subcomponents: [Line], timeout: 100 })).start();

    await elapse(100);
    const result = watch(run.child(Line).produce('stuck'));
    await flush();
    expect(result.error).toMatchObject(TIMEOUT);
    expect(g.started).toEqual([]);
  });

  it('ends the child of a child', async () => {
    const g = sketch();
    const inner = g.another();
    const entryPoints = { stuck: inner.manual('stuck') };
    class Part extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    class Line extends ProductionSubcomponent({ subcomponents: [Part] }) {}
    const run = (await g.compile({ subcomponents: [Line], timeout: 100 })).start();
    const result = watch(run.child(Line).start().child(Part).produce('stuck'));

    await elapse(100);
    expect(result.error).toMatchObject(TIMEOUT);
  });

  it('of a child leaves the parent open', async () => {
    const g = sketch();
    const shared = g.manual('shared');
    class Line extends ProductionSubcomponent({ entryPoints: { shared }, timeout: 10 }) {}
    const run = (await g.compile({ subcomponents: [Line], entryPoints: { shared } })).start();
    const result = watch(run.child(Line).produce('shared'));

    await elapse(10);
    expect(result.error).toMatchObject(TIMEOUT);
    await shared.resolve();
    expect(await run.get('shared')).toBe('shared');
  });

  it('does not cut short the disposers of a run that has succeeded', async () => {
    const g = sketch();
    const dispose = () => new Promise((resolve) => setTimeout(resolve, 500));
    const entryPoints = { top: g.value('top', [], { dispose }) };
    const result = watch((await g.compile({ entryPoints, timeout: 100 })).produce('top'));

    await flush();
    await elapse(500);
    expect(result.value).toBe('top');
  });
});
