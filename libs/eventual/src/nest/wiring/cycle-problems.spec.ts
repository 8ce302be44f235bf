import { describe, expect, it } from '@jest/globals';
import { forwardRef, Inject, Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { createApp } from '../../../test-support/harness.fixture.js';
import {
  bind,
  EventualModule,
  Eventually,
  Exposed,
  lazy,
  lazyEach,
  provider,
} from '../../index.js';
import {
  elementsIntoSet,
  intoMap,
  mapToken,
  scoped,
  setToken,
  settled,
  token,
} from '../../index.js';
import {
  ProducerModule,
  Produces,
  ProductionComponent,
  ProductionSubcomponent,
} from '../../index.js';
import {
  bootProblems,
  build,
  problemsOf,
  wiringErrorOf,
} from '../../../test-support/wiring.fixture.js';

const [A, B, C] = ['a', 'b', 'c'].map((name) => token<number>(name));

describe('a cycle in a component', () => {
  it('is printed one hop a line', async () => {
    @ProducerModule()
    class Loop {
      @Produces(A, [B]) a() {
        return 1;
      }
      @Produces(B, [settled(C)]) b() {
        return 1;
      }
      @Produces(C, [A]) c() {
        return 1;
      }
    }
    class Shop extends ProductionComponent({ modules: [Loop], entryPoints: { c: C } }) {}
    const error = await wiringErrorOf(build(Shop));
    expect(error.message).toMatchInlineSnapshot(`
      "Shop has 1 problem in its wiring:

      1. Loop.a needs its own result:
           Loop.a needs b from Loop.b
           Loop.b needs c from Loop.c
           Loop.c needs a from Loop.a
         Chain: Shop.c → Loop.c → Loop.a
         Fix: Remove one of these needs, or move what they share into a method of its own."
    `);
    expect(error.problems).toMatchObject([
      { kind: 'cycle', related: ['Loop.a', 'Loop.b', 'Loop.c'] },
    ]);
  });

  it('is not made legal by a handle, nor by nothing needing it', async () => {
    @ProducerModule()
    class Loop {
      @Produces(A, [lazy(B)]) a() {
        return 1;
      }
      @Produces(B, [A]) b() {
        return 1;
      }
      @Produces(C, [provider(C)]) c() {
        return 1;
      }
    }
    class Shop extends ProductionComponent({ modules: [Loop], entryPoints: { a: A } }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(cycle) Loop.a needs its own result:
        Loop.a needs lazy(b) from Loop.b
        Loop.b needs a from Loop.a
      Chain: Shop.a → Loop.a
      Fix: Remove one of these needs, or move what they share into a method of its own. Asking lazily does not make a cycle legal.

      (cycle) Loop.c needs its own result:
        Loop.c needs provider(c) from Loop.c
      Fix: Remove one of these needs, or move what they share into a method of its own. Asking lazily does not make a cycle legal."
    `);
  });

  it('is found through collections and aliases', async () => {
    const [SET, MAP] = [setToken<number>('set'), mapToken<string, number>('map')];
    @ProducerModule()
    class Loop {
      @Produces(A, [SET]) a() {
        return 1;
      }
      @Produces(elementsIntoSet(SET), [lazyEach(MAP)]) elements() {
        return [1];
      }
      @Produces(intoMap(MAP, 'x'), [B]) entry() {
        return 1;
      }
    }
    class Shop extends ProductionComponent({
      modules: [Loop],
      bindings: [bind(B).to(A)],
      entryPoints: { a: A },
    }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(cycle) Loop.a needs its own result:
        Loop.a needs set
        set is gathered from Loop.elements
        Loop.elements needs lazyEach(map) from Loop.entry
        Loop.entry needs b from bind(b)
        bind(b) needs a from Loop.a
      Chain: Shop.a → Loop.a
      Fix: Remove one of these needs, or move what they share into a method of its own. Asking lazily does not make a cycle legal."
    `);
  });

  it('is found through a child that needs what its parent is making', async () => {
    class Line extends ProductionSubcomponent({ entryPoints: { a: A } }) {}
    @ProducerModule()
    class Loop {
      @Produces(A, [Line]) a() {
        return 1;
      }
    }
    class Shop extends ProductionComponent({
      modules: [Loop],
      subcomponents: [Line],
      entryPoints: { a: A },
    }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(cycle) Loop.a needs its own result:
        Loop.a needs Line
        Line needs a from Loop.a
      Chain: Shop.a → Loop.a
      Fix: Remove one of these needs, or move what they share into a method of its own."
    `);
  });

  it('is not seen in a method that makes a key from the scoped provider of that key', async () => {
    @ProducerModule()
    class Wrapper {
      @Produces(A, [scoped(A)]) a(inner: number) {
        return inner;
      }
    }
    class Shop extends ProductionComponent({ modules: [Wrapper] }) {}
    await expect(build(Shop)).resolves.toBeDefined();
  });
});

describe('a cycle through Nest', () => {
  it('is found between a boot method and providers', async () => {
    @Injectable()
    class Repo {
      constructor(@Inject(A) readonly a: number) {}
    }
    @Injectable()
    class Service {
      constructor(readonly repo: Repo) {}
    }
    @Module({ providers: [Repo, Service], exports: [Service] })
    class DataModule {}
    class Infra {
      @Exposed() @Eventually.Provides(A, [lazy(Service)]) a() {
        return 1;
      }
    }
    expect(await problemsOf(createApp({}, { imports: [DataModule], providers: [Infra] })))
      .toMatchInlineSnapshot(`
        "(cycle) Infra.a needs its own result:
          Infra.a needs lazy(Service) from Nest
          Service needs Repo
          Repo needs a from Infra.a
        Fix: Remove one of these needs, or move what they share into a method of its own. Asking lazily does not make a cycle legal."
      `);
  });

  it('is found when a boot class injects what it exposes', async () => {
    class Infra {
      constructor(@Inject(A) readonly injected: number) {}
      @Exposed() @Eventually.Provides(A) a() {
        return 1;
      }
    }
    expect(await bootProblems(Infra)).toMatchInlineSnapshot(`
      "(cycle) Infra.a needs its own result:
        Infra.a is a method of Infra
        Infra needs a from Infra.a
      Fix: Take the need out of the constructor of Infra, and list it in the methods that use it."
    `);
  });

  it('is found between a boot method and a component', async () => {
    class Shop extends ProductionComponent({ entryPoints: { a: A } }) {}
    @Module({ providers: Shop.providers, exports: [Shop] })
    class ShopModule {}
    class Infra {
      @Exposed() @Eventually.Provides(A, [Shop]) a() {
        return 1;
      }
    }
    expect(await problemsOf(createApp({}, { imports: [ShopModule], providers: [Infra] })))
      .toMatchInlineSnapshot(`
        "(cycle) Infra.a needs its own result:
          Infra.a needs Shop from Nest
          Shop needs a from Infra.a
        Fix: Remove one of these needs, or move what they share into a method of its own."
      `);
  });

  it('is found between a component and a provider that injects it', async () => {
    class Shop extends ProductionComponent({ entryPoints: { a: A } }) {}
    const providers = [
      { provide: A, inject: [B], useFactory: () => 1 },
      { provide: B, inject: [Shop], useFactory: () => 1 },
    ];
    expect(await problemsOf(build(Shop, { providers }))).toMatchInlineSnapshot(`
      "(cycle) Shop cannot be built before itself:
        Shop needs a
        a injects b
        b injects Shop
      Fix: Move what needs Shop out of b, or inject it there with forwardRef()."
    `);
  });

  it('is left to Nest where forwardRef breaks it', async () => {
    @ProducerModule()
    class Sums {
      constructor(
        @Inject(forwardRef(() => Sum))
        private readonly sum: { produce(name: 'b', inputs: { a: number }): Promise<number> },
      ) {}
      @Produces(B, [A]) async b(a: number) {
        return a && a + (await this.sum.produce('b', { a: a - 1 }));
      }
    }
    class Sum extends ProductionComponent({
      modules: [Sums],
      inputs: { a: A },
      entryPoints: { b: B },
    }) {}
    expect(await (await build(Sum)).produce('b', { a: 3 })).toBe(6);
  });

  it('is found through the factory of the options', async () => {
    class Infra {
      @Exposed() @Eventually.Provides(A) a() {
        return 1;
      }
    }
    @Module({
      imports: [
        EventualModule.forRootAsync({ providers: [Infra], inject: [A], useFactory: () => ({}) }),
      ],
    })
    class AppModule {}
    const attempt = NestFactory.createApplicationContext(AppModule, {
      abortOnError: false,
      logger: false,
    });
    expect(await problemsOf(attempt)).toMatchInlineSnapshot(`
      "(cycle) The factory of forRootAsync() needs a, which cannot be made before the options are known.
      Fix: Inject an ordinary provider, or make the value first with an EventualBuilder."
    `);
  });
});
