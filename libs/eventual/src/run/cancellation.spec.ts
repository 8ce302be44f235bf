import { getEventListeners } from 'node:events';
import { describe, expect, it, jest } from '@jest/globals';
import { flush, rejectionOf } from '../../test-support/harness.fixture.js';
import { lazy, provider } from '../index.js';
import { testComponent } from '../testing/index.js';
import { describeEachPath, Sketch, watch } from '../../test-support/sketch.fixture.js';

const CANCELLED = { code: 'EVENTUAL_CANCELLED' };
const CLOSED = { code: 'EVENTUAL_CLOSED' };

describeEachPath('cancelling a run', (sketch) => {
  it('rejects at once with the cause, aborts what runs and starts nothing more', async () => {
    const g = sketch();
    const [listens, deaf] = [g.manual('listens', [AbortSignal]), g.manual('deaf')];
    const top = g.value('top', [listens, g.value('next', [deaf])]);
    const controller = new AbortController();
    const result = watch(
      (await g.compile({ entryPoints: { top } })).produce('top', {}, controller),
    );
    await flush();
    const [signal] = listens.calls[0];

    expect(signal.aborted).toBe(false);
    controller.abort('gone');
    await flush();
    expect(result.error).toMatchObject({ ...CANCELLED, cause: 'gone' });
    expect(signal.reason).toBe(result.error);
    await deaf.resolve();
    await listens.resolve();
    expect(g.started).toEqual(['listens', 'deaf']);
  });

  it('stops the siblings when produce() fails', async () => {
    const g = sketch();
    const [sibling, broken] = [g.manual('sibling', [AbortSignal]), g.manual('broken')];
    const top = g.value('top', [g.value('next', [sibling]), broken]);
    const result = watch((await g.compile({ entryPoints: { top } })).produce('top'));

    await broken.reject('broken');
    expect(result.error).toBe('broken');
    expect(sibling.calls[0][0].reason).toMatchObject(CANCELLED);
    await sibling.resolve();
    expect(g.started).toEqual(['sibling', 'broken']);
  });

  it('stops a prefetch that is still running when produce() succeeds', async () => {
    const g = sketch();
    const extra = g.manual('extra', [AbortSignal]);
    const top = g.manual('top', [lazy(extra)]);
    const result = watch((await g.compile({ entryPoints: { top } })).produce('top'));
    await flush();
    const prefetch = watch(top.calls[0][0]());

    await top.resolve();
    expect(result.value).toBe('top');
    expect(prefetch.error).toMatchObject(CANCELLED);
    expect(extra.calls[0][0].aborted).toBe(true);
  });

  it('leaves alone the signal of a method that has finished', async () => {
    const g = sketch();
    const top = g.method('top', [AbortSignal], async (signal) => signal);

    expect((await (await g.compile({ entryPoints: { top } })).produce('top')).aborted).toBe(false);
  });

  it('rejects every pending get() on close(), and refuses later ones', async () => {
    const g = sketch();
    const entryPoints = { a: g.manual('a'), b: g.manual('b'), fresh: g.value('fresh') };
    const run = (await g.compile({ entryPoints })).start();
    const pending = [run.get('a'), run.get('a'), run.get('b')];

    await run.close();
    for (const each of pending) expect(await rejectionOf(each)).toMatchObject(CANCELLED);
    expect(await rejectionOf(run.get('fresh'))).toMatchObject(CLOSED);
    expect(g.started).toEqual(['a', 'b']);
  });

  it('rejects the calls of handles, pending and later', async () => {
    const g = sketch();
    const [slow, fresh] = [g.manual('slow'), g.value('fresh')];
    const needs = [lazy(slow), provider(slow), lazy(fresh), provider(fresh)] as const;
    const handles = g.method('handles', needs, (...all) => all);
    const run = (await g.compile({ entryPoints: { handles } })).start();
    const all: (() => Promise<unknown>)[] = await run.get('handles');
    const pending = all.slice(0, 2).map((handle) => handle());

    await flush();
    await run.close();
    for (const each of pending) expect(await rejectionOf(each)).toMatchObject(CANCELLED);
    for (const handle of all) expect(await rejectionOf(handle())).toMatchObject(CLOSED);
    expect(fresh.calls).toEqual([]);
  });

  it('starts nothing more when a method cancels its own run', async () => {
    const g = sketch();
    const controller = new AbortController();
    const quits = g.method('quits', [], () => (controller.abort(), 'quits'), g.disposable);
    const top = g.value('top', [quits, g.value('sibling')]);
    const component = await g.compile({ entryPoints: { top } });

    expect(await rejectionOf(component.produce('top', {}, controller))).toMatchObject(CANCELLED);
    await flush();
    expect([g.started, g.disposed]).toEqual([['quits'], ['quits cancelled']]);
  });

  it('runs nothing if the signal was aborted before the start', async () => {
    const g = sketch();
    const component = await g.compile({ entryPoints: { top: g.value('top') }, timeout: 10 });
    const options = { signal: AbortSignal.abort('early') };
    const cancelled = { ...CANCELLED, cause: 'early' };

    expect(await rejectionOf(component.produce('top', {}, options))).toMatchObject(cancelled);
    expect(await rejectionOf(component.start({}, options).get('top'))).toMatchObject(cancelled);
    expect([g.started, jest.getTimerCount()]).toEqual([[], 0]);
  });

  it('is not kept from it by another listener of the signal', async () => {
    const g = sketch();
    const controller = new AbortController();
    controller.signal.addEventListener('abort', (event) => event.stopImmediatePropagation());
    const component = await g.compile({ entryPoints: { top: g.manual('top') } });
    const result = component.produce('top', {}, controller);

    controller.abort();
    expect(await rejectionOf(result)).toMatchObject(CANCELLED);
  });

  it.each(['succeeds', 'fails', 'is closed'])(
    'leaves no listener or timer once the run %s',
    async (ending) => {
      const g = sketch();
      const timed = g.manual('timed', [], { timeout: 1000, ...g.disposable });
      const stuck = g.manual('stuck', [], { timeout: 1000 });
      const pausing = g.failing('pausing', 'once', { retry: { attempts: 2 } });
      const component = await g.compile({ entryPoints: { timed, stuck, pausing }, timeout: 5000 });
      const { signal } = new AbortController();

      if (ending === 'is closed') {
        const run = component.start({}, { signal });
        void [run.get('stuck'), run.get('pausing')];
        await flush();
        expect(jest.getTimerCount()).toBeGreaterThan(0);
        await run.close();
      } else {
        watch(component.produce('timed', {}, { signal }));
        expect(getEventListeners(signal, 'abort')).toHaveLength(1);
        await (ending === 'fails' ? timed.reject('broken') : timed.resolve());
      }
      expect([getEventListeners(signal, 'abort'), jest.getTimerCount()]).toEqual([[], 0]);
    },
  );
});

describe('a monitor that cancels the run', () => {
  it('keeps the call of a provider that it has just heard of from starting', async () => {
    const g = new Sketch();
    const controller = new AbortController();
    const top = g.method('top', [provider(g.value('id'))], (next) => next());
    const component = await testComponent(g.define({ entryPoints: { top } }))
      .monitor({
        onEvent: (event) => void ('call' in event && event.call > 0 && controller.abort()),
      })
      .compile();

    await rejectionOf(component.produce('top', {}, controller));
    expect(g.started).toEqual(['top']);
  });
});
