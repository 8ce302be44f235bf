import { describe, expect, it } from '@jest/globals';
import { bind, lazy, optional, provider, settled, token, typed, type Provider } from '../index.js';
import { ProducerModule, Produces, ProductionComponent } from '../index.js';
import { build } from '../../test-support/wiring.fixture.js';

const [A, B, C] = ['a', 'b', 'c'].map((name) => token<number>(name));

describe('a token', () => {
  it('is a key of its own, whatever its name', async () => {
    const twin = token<number>('a');
    class Shop extends ProductionComponent({
      bindings: [bind(A).toValue(1), bind(twin).toValue(2)],
      entryPoints: { a: A, twin },
    }) {}
    const shop = await build(Shop);
    expect([await shop.produce('a'), await shop.produce('twin')]).toEqual([1, 2]);
  });

  it('says what it is when it is called', () => {
    expect(A as unknown as () => void).toThrow('a is a token: ask for it instead of calling it.');
  });
});

describe('typed', () => {
  it.each(['text', Symbol('symbol'), class Repo {}])(
    'stands for the Nest token %p',
    async (provide) => {
      class Shop extends ProductionComponent({
        entryPoints: { value: typed<number>(provide), handle: lazy(typed<number>(provide)) },
      }) {}
      const run = (await build(Shop, { providers: [{ provide, useValue: 7 }] })).start();
      expect([await run.get('value'), await (await run.get('handle'))()]).toEqual([7, 7]);
    },
  );

  it('can be made by a method', async () => {
    @ProducerModule()
    class Numbers {
      @Produces(typed<number>('answer')) answer() {
        return 42;
      }
    }
    class Shop extends ProductionComponent({
      modules: [Numbers],
      entryPoints: { answer: typed<number>('answer') },
    }) {}
    expect(await (await build(Shop)).produce('answer')).toBe(42);
  });
});

describe('optional', () => {
  const entryPoints = {
    plain: optional(A),
    handle: optional(lazy(A)),
    result: optional(settled(A)),
    anew: optional(provider(A)),
  };

  it('gives undefined in every form when nothing binds the key', async () => {
    const run = (await build(class Shop extends ProductionComponent({ entryPoints }) {})).start();
    for (const name of ['plain', 'handle', 'result', 'anew'] as const)
      expect(await run.get(name)).toBeUndefined();
  });

  it('gives the form that it wraps when Nest has the key', async () => {
    class Shop extends ProductionComponent({ entryPoints }) {}
    const run = (await build(Shop, { providers: [{ provide: A, useValue: 0 }] })).start();
    expect(await run.get('plain')).toBe(0);
    expect(await (await run.get('handle'))!()).toBe(0);
    expect(await (await run.get('anew'))!()).toBe(0);
    expect(await run.get('result')).toEqual({ status: 'fulfilled', value: 0 });
  });

  it('fails when the key is bound and fails', async () => {
    const error = new Error('down');
    class Shop extends ProductionComponent({
      bindings: [bind(A).toValue(Promise.reject(error))],
      entryPoints,
    }) {}
    await expect((await build(Shop)).produce('plain')).rejects.toBe(error);
  });
});

describe('provider', () => {
  it('runs the method anew at each call, over the shared inputs, also through an alias', async () => {
    const calls = { a: 0, b: 0 };
    @ProducerModule()
    class Numbers {
      @Produces(A) a() {
        return 100 * ++calls.a;
      }
      @Produces(B, [A]) b(a: number) {
        return a + ++calls.b;
      }
    }
    class Shop extends ProductionComponent({
      modules: [Numbers],
      bindings: [bind(C).to(B)],
      entryPoints: { b: B, anew: provider(B), aliased: provider(C) },
    }) {}
    const run = (await build(Shop)).start();
    const [anew, aliased] = [await run.get('anew'), await run.get('aliased')];
    expect(calls).toEqual({ a: 0, b: 0 });
    expect([await anew(), await run.get('b'), await aliased(), await run.get('b')]).toEqual([
      101, 102, 103, 102,
    ]);
  });

  it('builds a bound class anew, and disposes each instance', async () => {
    class Cup {}
    const disposed = new Set<Cup>();
    const CUPS = token<Cup[]>('cups');
    @ProducerModule()
    class Cups {
      @Produces(CUPS, [provider(Cup)]) cups(cup: Provider<Cup>) {
        return Promise.all([cup(), cup()]);
      }
    }
    class Shop extends ProductionComponent({
      modules: [Cups],
      bindings: [bind(Cup).toClass(Cup, { dispose: (cup) => disposed.add(cup) })],
      entryPoints: { cups: CUPS },
    }) {}
    const cups = await (await build(Shop)).produce('cups');
    expect(cups[0]).not.toBe(cups[1]);
    expect(cups.map((cup) => disposed.has(cup))).toEqual([true, true]);
  });

  it('does not remember a failure', async () => {
    let calls = 0;
    @ProducerModule()
    class Numbers {
      @Produces(A) a() {
        if (++calls === 1) throw new Error('first');
        return calls;
      }
    }
    class Shop extends ProductionComponent({
      modules: [Numbers],
      entryPoints: { anew: provider(A) },
    }) {}
    const anew = await (await build(Shop)).start().get('anew');
    await expect(anew()).rejects.toThrow('first');
    expect(await anew()).toBe(2);
  });
});
