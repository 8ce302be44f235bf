import { describe, expect, it, jest } from '@jest/globals';
import { flush, rejectionOf } from '../../test-support/harness.fixture.js';
import { describeEachPath, elapse, Sketch, watch } from '../../test-support/sketch.fixture.js';
import {
  Eventually,
  Exposed,
  lazy,
  ProductionSubcomponent,
  provider,
  settled,
  token,
} from '../index.js';
import type { Lazy } from '../index.js';
import { testBoot } from '../testing/index.js';

it('does not start a queued method whose dependant has failed, until it is asked for again', async () => {
  const g = new Sketch();
  const [broken, queued] = [g.manual('broken'), g.value('queued')];
  const entryPoints = { top: g.value('top', [broken, queued]), queued };
  const run = (await g.compile({ entryPoints, concurrency: 1 })).start();

  void run.get('top');
  await broken.reject('broken');
  expect(g.started).toEqual(['broken']);
  expect(await run.get('queued')).toBe('queued');
});

it('does not start a ready method when its sibling has just thrown, until it is asked for again', async () => {
  const g = new Sketch();
  const sibling = g.value('sibling');
  const top = g.value('top', [g.failing('broken', 'broken'), sibling]);
  const run = (await g.compile({ entryPoints: { top, sibling } })).start();

  expect([await rejectionOf(run.get('top')), g.started]).toEqual(['broken', ['broken']]);
  expect(await run.get('sibling')).toBe('sibling');
});

describeEachPath('work that nothing needs any more', (sketch) => {
  it('is not retried, until it is asked for again', async () => {
    const g = sketch();
    const broken = g.manual('broken');
    const flaky = g.manual('flaky', [], { retry: { attempts: Infinity } });
    const entryPoints = { top: g.value('top', [broken, flaky]), flaky };
    const run = (await g.compile({ entryPoints })).start();

    void run.get('top');
    await broken.reject('broken');
    await flaky.reject('busy');
    await elapse(60_000);
    expect([flaky.calls.length, jest.getTimerCount()]).toEqual([1, 0]);
    const result = run.get('flaky');
    await flaky.resolve();
    expect([await result, flaky.calls.length]).toEqual(['flaky', 2]);
  });
});

describeEachPath('what a failed attempt has started', (sketch) => {
  function family() {
    const g = sketch();
    const inner = g.another();
    const read = inner.manual('read', [AbortSignal], g.disposable);
    const entryPoints = { write: inner.value('write', [read]) };
    class Line extends ProductionSubcomponent({ modules: [inner.module], entryPoints }) {}
    return { g, read, Line };
  }

  it.each(['times out', 'throws'])('ends with it when it %s: children', async (how) => {
    const { g, read, Line } = family();
    const top = g.manual('top', [Line], { timeout: 10 });
    const run = (await g.compile({ entryPoints: { top }, subcomponents: [Line] })).start();

    void run.get('top');
    await flush();
    const [line] = top.calls[0];
    const child = line.produce('write');
    await (how === 'throws' ? top.reject('broken') : elapse(10));
    expect(read.calls[0][0].aborted).toBe(true);
    await read.resolve();
    expect(await rejectionOf(child)).toMatchObject({ code: 'EVENTUAL_CANCELLED' });
    await rejectionOf(line.produce('write'));
    expect([g.started, g.disposed]).toEqual([['top', 'read'], ['read cancelled']]);
  });

  it('ends with it: children of an ancestor’s subcomponent', async () => {
    const { g, read, Line } = family();
    const inner = g.another();
    const top = inner.method('top', [Line], (line) => line.produce('write'), { timeout: 10 });
    class Group extends ProductionSubcomponent({ modules: [inner.module], entryPoints: { top } }) {}
    const run = (await g.compile({ subcomponents: [Line, Group] })).start();

    void run.child(Group).start().get('top');
    await elapse(10);
    await read.resolve();
    expect([read.calls[0][0].aborted, g.started]).toEqual([true, ['top', 'read']]);
  });

  it('ends with it: calls through provider(), and waits for lazy needs', async () => {
    const g = sketch();
    const [again, slow] = [g.manual('again', [AbortSignal]), g.manual('slow')];
    const top = g.manual('top', [provider(again), lazy(g.value('write', [slow]))], { timeout: 10 });
    const run = (await g.compile({ entryPoints: { top } })).start();

    void run.get('top');
    await flush();
    const waits = top.calls[0].map((handle) => watch(handle()));
    await elapse(10);
    await slow.resolve();
    expect(again.calls[0][0].aborted).toBe(true);
    expect(waits.map(({ status }) => status)).toEqual(['rejected', 'rejected']);
    expect(g.started).not.toContain('write');
  });

  it('goes on if the attempt succeeds', async () => {
    const { g, read, Line } = family();
    const top = g.method('top', [Line], (line) => ({ written: line.produce('write') }));
    const run = (await g.compile({ entryPoints: { top }, subcomponents: [Line] })).start();

    const { written } = await run.get('top');
    await read.resolve();
    expect(await written).toBe('write');
  });
});

describe.each(['skipFailed', 'settled'])('a boot that goes on after a failure, by %s', (how) => {
  const [KEY, SLOW, CONSUMER, BROKER, SEARCH, OUT] = [
    'key',
    'slow',
    'consumer',
    'broker',
    'search',
    'out',
  ].map((name) => token<unknown>(name));

  async function boot(keepsHandle: boolean) {
    const seen = { consumed: false, tries: 0, signal: undefined as AbortSignal | undefined };
    class Graph {
      @Eventually.Provides(KEY, [])
      async key() {
        throw new Error('no key');
      }
      @Eventually.Provides(SLOW, [AbortSignal])
      slow(signal: AbortSignal) {
        seen.signal = signal;
        return new Promise((resolve) => setTimeout(resolve, 50));
      }
      @Eventually.Provides(CONSUMER, [SLOW])
      consume() {
        seen.consumed = true;
      }
      @Eventually.Provides(BROKER, [], { retry: { attempts: Infinity } })
      async broker() {
        if (++seen.tries < 3) throw new Error('down');
        return 'broker';
      }
      @Eventually.Provides(SEARCH, [BROKER, CONSUMER, KEY])
      search() {}
    }
    class Keeper {
      @Exposed()
      @Eventually.Provides(OUT, [settled(SEARCH), ...(keepsHandle ? [lazy(BROKER)] : [])])
      out(...args: unknown[]) {
        return { broker: args[1] };
      }
    }
    const test = testBoot(Graph, Keeper);
    const skipFailed = how === 'skipFailed';
    const injector = await (skipFailed ? test.expose(SEARCH) : test).join({ skipFailed });
    await elapse(60_000);
    return { seen, injector };
  }

  it('starts, retries and keeps running nothing that only the failed key needed', async () => {
    const { seen, injector } = await boot(false);

    expect([seen.consumed, seen.tries, seen.signal?.aborted]).toEqual([false, 1, true]);
    await injector.close();
  });

  it('takes a method up again when a handle that a value has kept asks for it', async () => {
    const { injector } = await boot(true);
    const result = watch((injector.get(OUT) as { broker: Lazy<unknown> }).broker());

    await elapse(1_000);
    expect(result.value).toBe('broker');
    await injector.close();
  });
});

it('cancels, at the end of a boot, what a cancelled method had asked for through its handles', async () => {
  const [KEY, SOCKET, CLIENT, SEARCH] = ['key', 'socket', 'client', 'search'].map((name) =>
    token<unknown>(name),
  );
  const signals: AbortSignal[] = [];
  class Graph {
    @Eventually.Provides(KEY, [])
    async key() {
      throw new Error('no key');
    }
    @Eventually.Provides(SOCKET, [AbortSignal])
    socket(signal: AbortSignal) {
      return new Promise(() => signals.push(signal));
    }
    @Eventually.Provides(CLIENT, [lazy(SOCKET)])
    client(socket: Lazy<unknown>) {
      return socket();
    }
    @Eventually.Provides(SEARCH, [CLIENT, KEY])
    search() {}
  }
  const injector = await testBoot(Graph).expose(SEARCH).join({ skipFailed: true });

  expect(signals.map(({ aborted }) => aborted)).toEqual([true]);
  await injector.close();
});

it('takes up each of several dropped retries when one get wants them all again', async () => {
  const g = new Sketch();
  const retried = { retry: { attempts: 2, delay: 1 } };
  const flaky = ['a', 'b', 'c'].map((name) => g.manual(name, [], retried));
  const broken = g.manual('broken');
  const first = g.value('first', [...flaky, broken]);
  const second = g.value('second', flaky.slice(0, 2));
  const run = (await g.compile({ entryPoints: { first, second } })).start();

  watch(run.get('first'));
  await broken.reject('broken');
  for (const method of flaky) await method.reject('down');
  await elapse(10);
  watch(run.get('second'));
  await flush();
  expect(flaky.map(({ calls }) => calls.length)).toEqual([2, 2, 1]);
});

it('cancels, at the end of a boot, what only the handle of a method that fell back leads to', async () => {
  const [KEY, SOCKET, SEARCH, OUT] = ['key', 'socket', 'search', 'out'].map((name) =>
    token<unknown>(name),
  );
  let signal: AbortSignal | undefined;
  class Graph {
    @Eventually.Provides(KEY, [])
    async key() {
      throw new Error('no key');
    }
    @Eventually.Provides(SOCKET, [AbortSignal])
    socket(given: AbortSignal) {
      signal = given;
      return new Promise(() => {});
    }
    @Exposed()
    @Eventually.Provides(SEARCH, [SOCKET, KEY])
    search() {}
    @Exposed()
    @Eventually.Provides(OUT, [lazy(SOCKET)], { fallback: () => 'spare' })
    out() {
      throw new Error('down');
    }
  }
  const injector = await testBoot(Graph).join({ skipFailed: true });

  expect([injector.get(OUT), signal?.aborted]).toEqual(['spare', true]);
  await injector.close();
});
