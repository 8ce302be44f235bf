import { expect, it, jest } from '@jest/globals';
import { deferred, flush, rejectionOf } from '../../../test-support/harness.fixture.js';
import { bind, intoMap, intoSet, lazy, lazyEach, mapToken, provider } from '../../index.js';
import { setToken, settled, token, type EventualDisposalError } from '../../index.js';
import { describeEachPath, loggedErrors, watch } from '../../../test-support/sketch.fixture.js';

const raise = (error: unknown) => () => {
  throw error;
};

describeEachPath('what is disposed', (sketch) => {
  it('is each value that was made and has a policy, once however it was shared', async () => {
    const g = sketch();
    const untouched = { [Symbol.dispose]: jest.fn(), [Symbol.asyncDispose]: jest.fn() };
    const [ALIAS, GIVEN] = [token<unknown>('alias'), token<unknown>('given')];
    const shared = g.value('shared', [], g.disposable);
    const top = g.value('top', [
      shared,
      ALIAS,
      GIVEN,
      g.method('noPolicy', [shared], () => untouched),
      lazy(g.value('neverMade', [], g.disposable)),
      settled(g.failing('broken', 'broken', g.disposable)),
    ]);
    const bindings = [bind(ALIAS).to(shared)];
    const component = await g.compile({ inputs: { given: GIVEN }, entryPoints: { top }, bindings });
    const run = component.start({ given: untouched });

    await run.get('top');
    expect(g.disposed).toEqual([]);
    await Promise.all([run.close(), run.close('failed')]);
    await run.close();
    expect(g.disposed).toEqual(['shared succeeded']);
    expect(untouched[Symbol.dispose]).not.toHaveBeenCalled();
    expect(untouched[Symbol.asyncDispose]).not.toHaveBeenCalled();
  });

  it('uses the value’s own disposer for `dispose: true`, the async one first', async () => {
    const g = sketch();
    class Sync {
      constructor(readonly name: string) {}
      [Symbol.dispose]() {
        g.disposed.push(`${this.name} sync`);
      }
    }
    class Both extends Sync {
      async [Symbol.asyncDispose]() {
        await flush();
        g.disposed.push(`${this.name} async`);
      }
    }
    const a = g.method('a', [], () => new Sync('a'), { dispose: true });
    const b = g.method('b', [a], () => new Both('b'), { dispose: true });
    const top = g.method('top', [b], () => null, { dispose: true });

    await (await g.compile({ entryPoints: { top } })).produce('top');
    expect(g.disposed).toEqual(['b async', 'a sync']);
  });

  it('goes on after a disposer whose result cannot be read', async () => {
    const g = sketch();
    const refusal = new Error('No such property');
    const below = g.value('below', [], g.disposable);
    const top = g.value('top', [below], { dispose: () => new Proxy({}, { get: raise(refusal) }) });
    const component = await g.compile({ entryPoints: { top } });

    expect(await rejectionOf(component.produce('top'))).toMatchObject({ errors: [refusal] });
    expect(g.disposed).toEqual(['below succeeded']);
  });

  it('says so when `dispose: true` finds no disposer', async () => {
    const g = sketch();
    const top = g.method('top', [], () => ({}), { dispose: true });

    const component = await g.compile({ entryPoints: { top } });
    expect((await rejectionOf(component.produce('top'))).message).toContain(
      'Test.top has dispose: true, but its value has neither',
    );
  });

  it('includes every value of a provider, after its user and before its inputs', async () => {
    const g = sketch();
    let count = 0;
    const pool = g.value('pool', [], g.disposable);
    const lease = g.method('lease', [pool], async () => `lease${++count}`, g.disposable);
    const body = async (_: string, next: () => unknown) => (await next(), await next(), 'top');
    const top = g.method('top', [lease, provider(lease)], body, g.disposable);

    await (await g.compile({ entryPoints: { top } })).produce('top');
    expect(g.disposed).toEqual(
      ['top', 'lease3', 'lease2', 'lease1', 'pool'].map((name) => `${name} succeeded`),
    );
  });
});

describeEachPath('the order of disposal', (sketch) => {
  it('waits for a dependant’s disposer, through values that have none', async () => {
    const g = sketch();
    const closing = deferred();
    const between = g.value('between', [g.value('db', [], g.disposable)]);
    const writer = g.value('writer', [between], { dispose: () => closing.promise });
    const top = g.value('top', [writer, g.value('unrelated', [], g.disposable)]);
    const result = watch((await g.compile({ entryPoints: { top } })).produce('top'));

    await flush();
    expect([g.disposed, result.status]).toEqual([['unrelated succeeded'], 'pending']);
    closing.resolve();
    await flush();
    expect([g.disposed, result.value]).toEqual([['unrelated succeeded', 'db succeeded'], 'top']);
  });

  it('follows a lazy edge, although the dependant was made first', async () => {
    const g = sketch();
    const db = g.value('db', [], g.disposable);
    const writer = g.value('writer', [lazy(db)], g.disposable);
    const run = (await g.compile({ entryPoints: { db, writer } })).start();

    await run.get('writer');
    await writer.calls[0][0]();
    await run.close();
    expect(g.disposed).toEqual(['writer succeeded', 'db succeeded']);
  });

  it('follows collections and settled()', async () => {
    const g = sketch();
    const [SET, MAP] = [setToken<unknown>('set'), mapToken<string, unknown>('map')];
    const last = g.value('last', [], g.disposable);
    g.value('entry', [settled(last)], { into: intoMap(MAP, 'key'), ...g.disposable });
    g.method('element', [lazyEach(MAP)], async (map) => (await map.get('key')!(), 'element'), {
      into: intoSet(SET),
      ...g.disposable,
    });
    const top = g.value('top', [SET], g.disposable);

    await (await g.compile({ entryPoints: { top } })).produce('top');
    expect(g.disposed).toEqual(['top', 'element', 'entry', 'last'].map((n) => `${n} succeeded`));
  });
});

describeEachPath('disposers that throw', (sketch) => {
  it('keep no other from running, and turn a success into one error with them all', async () => {
    const g = sketch();
    const [first, second] = [new Error('first'), new Error('second')];
    const db = g.value('db', [], g.disposable);
    const rejects = g.value('rejects', [db], { dispose: () => Promise.reject(second) });
    const throws = g.value('throws', [rejects], { dispose: raise(first) });
    const component = await g.compile({ entryPoints: { throws } });

    expect(await rejectionOf<EventualDisposalError>(component.produce('throws'))).toMatchObject({
      code: 'EVENTUAL_DISPOSAL',
      methods: ['Test.throws', 'Test.rejects'],
      errors: [first, second],
    });
    expect([g.disposed, loggedErrors()]).toEqual([['db succeeded'], []]);
  });

  it('are logged after a failure, whose error wins', async () => {
    const g = sketch();
    const broken = g.manual('broken', [g.value('db', [], { dispose: raise(undefined) })]);
    const result = watch((await g.compile({ entryPoints: { broken } })).produce('broken'));

    await broken.reject('own');
    expect(result.error).toBe('own');
    expect(loggedErrors()).toEqual([expect.stringContaining('Test.db')]);
  });

  it('reject the first close() only, while a second waits for them too', async () => {
    const g = sketch();
    const closing = deferred();
    const db = g.value('db', [], { dispose: () => closing.promise });
    const run = (await g.compile({ entryPoints: { db } })).start();
    await run.get('db');
    const [first, second] = [watch(run.close()), watch(run.close())];

    await flush();
    expect([first.status, second.status]).toEqual(['pending', 'pending']);
    closing.reject('broken');
    await flush();
    expect(first.error).toMatchObject({ errors: ['broken'] });
    expect(second.status).toBe('fulfilled');
  });
});

describeEachPath('the outcome that disposers see', (sketch) => {
  async function setUp() {
    const g = sketch();
    const db = g.value('db', [], g.disposable);
    const work = g.manual('work');
    const top = g.value('top', [db, work]);
    return { g, work, component: await g.compile({ entryPoints: { db, top } }) };
  }

  it.each(['succeeded', 'failed', 'cancelled'])('is "%s" as produce() ends', async (outcome) => {
    const { g, work, component } = await setUp();
    const controller = new AbortController();
    watch(component.produce('top', {}, controller));

    await flush();
    if (outcome === 'cancelled') controller.abort();
    await (outcome === 'failed' ? work.reject('broken') : work.resolve());
    expect(g.disposed).toEqual([`db ${outcome}`]);
  });

  it.each(['succeeded', 'failed', 'cancelled'])(
    'is "%s" as `await using` ends',
    async (outcome) => {
      const { g, work, component } = await setUp();
      {
        await using run = component.start();
        void run.get('top');
        await run.get('db');
        if (outcome === 'succeeded') await work.resolve();
        if (outcome === 'failed') await work.reject('broken');
        expect(g.disposed).toEqual([]);
      }
      expect(g.disposed).toEqual([`db ${outcome}`]);
    },
  );

  it('is "succeeded" although a prefetch is still running', async () => {
    const g = sketch();
    const top = g.method(
      'top',
      [lazy(g.manual('extra'))],
      (get) => (void get(), 'top'),
      g.disposable,
    );
    const run = (await g.compile({ entryPoints: { top } })).start();

    await run.get('top');
    await run.close();
    expect(g.disposed).toEqual(['top succeeded']);
  });

  it('is the one given to close()', async () => {
    const { g, component } = await setUp();
    const run = component.start();

    await run.get('db');
    await run.close('failed');
    expect(g.disposed).toEqual(['db failed']);
  });

  it('is "succeeded" when a failure was caught inside the graph', async () => {
    const g = sketch();
    const top = g.value('top', [settled(g.failing('broken', 'broken'))], g.disposable);
    const run = (await g.compile({ entryPoints: { top } })).start();

    await run.get('top');
    await run.close();
    expect(g.disposed).toEqual(['top succeeded']);
  });
});
