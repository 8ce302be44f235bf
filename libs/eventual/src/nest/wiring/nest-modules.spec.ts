import { describe, expect, it } from '@jest/globals';
import { Inject, Injectable, Module, Scope, type ModuleMetadata } from '@nestjs/common';
import { NestFactory, REQUEST } from '@nestjs/core';
import { createApp } from '../../../test-support/harness.fixture.js';
import {
  EventualModule,
  Eventually,
  Exposed,
  InjectMethod,
  optional,
  scoped,
  token,
} from '../../index.js';
import {
  ProducerModule,
  Produces,
  ProductionComponent,
  ProductionSubcomponent,
} from '../../index.js';
import { bootProblems, build, problemsOf } from '../../../test-support/wiring.fixture.js';

const [A, B] = ['a', 'b'].map((name) => token<number>(name));

@Injectable({ scope: Scope.REQUEST })
class Session {}
@Injectable()
class Cart {
  constructor(readonly session: Session) {}
}

function withoutRoot(metadata: ModuleMetadata) {
  @Module(metadata)
  class AppModule {}
  return NestFactory.createApplicationContext(AppModule, { abortOnError: false, logger: false });
}

describe('what a Nest module has to list', () => {
  @ProducerModule()
  class Numbers {
    @Produces(A) a() {
      return 1;
    }
    @Produces(B) b() {
      return 1;
    }
  }

  it('reports a producer module that is not a provider, once', async () => {
    class Shop extends ProductionComponent({ modules: [Numbers], entryPoints: { a: A, b: B } }) {}
    expect(await problemsOf(createApp({ providers: [Shop] }))).toMatchInlineSnapshot(`
      "(missing-module) Numbers.a is in the producer module Numbers, which is not a provider of AppModule.
      Chain: Shop.a → Numbers.a
      Fix: Put ...Shop.providers in the providers of AppModule."
    `);
  });

  it('reports the producer module of a subcomponent too', async () => {
    class Line extends ProductionSubcomponent({ modules: [Numbers], entryPoints: { a: A } }) {}
    class Shop extends ProductionComponent({ subcomponents: [Line] }) {}
    expect(await problemsOf(createApp({ providers: [Shop] }))).toMatchInlineSnapshot(`
      "(missing-module) Numbers.a is in the producer module Numbers, which is not a provider of AppModule.
      Chain: Line.a → Numbers.a
      Fix: Put ...Shop.providers in the providers of AppModule."
    `);
  });

  it('reports a subcomponent among the providers', async () => {
    class Line extends ProductionSubcomponent({}) {}
    expect(await problemsOf(createApp({ providers: [Line] }))).toMatchInlineSnapshot(`
      "(invalid-declaration) Line is a subcomponent, so it cannot be a provider or be built by hand.
      Fix: List it in the subcomponents of its parent, and ask for it in a producer or with run.child()."
    `);
  });

  it('reports that forRoot is not imported', async () => {
    class Shop extends ProductionComponent({}) {}
    expect(await problemsOf(withoutRoot({ providers: Shop.providers }))).toMatchInlineSnapshot(`
      "(missing-module) Shop needs EventualModule.forRoot(), which the application does not import.
      Fix: Add EventualModule.forRoot() to the imports of the root module."
    `);
    expect(await problemsOf(withoutRoot({ imports: [EventualModule.forFeature({})] })))
      .toMatchInlineSnapshot(`
      "(missing-module) EventualModule.forFeature() needs EventualModule.forRoot(), which the application does not import.
      Fix: Add EventualModule.forRoot() to the imports of the root module."
    `);
  });

  it('reports that forRoot is imported twice', async () => {
    expect(await problemsOf(createApp({ imports: [EventualModule.forRoot()] })))
      .toMatchInlineSnapshot(`
      "(invalid-declaration) EventualModule.forRoot() is imported 2 times.
      Fix: Import it once, in the root module, and use forFeature() elsewhere."
    `);
  });

  it('reports a class with boot methods that is in no boot graph', async () => {
    class Infra {
      @Exposed() @Eventually.Provides(A) a() {
        return 1;
      }
    }
    const consumer = { provide: B, inject: [A], useFactory: () => 1 };
    expect(await problemsOf(createApp({ providers: [Infra, consumer] }))).toMatchInlineSnapshot(`
      "(invalid-declaration) Infra.a would never run: Infra is in AppModule, but in no boot graph.
      Fix: Move Infra to the providers of EventualModule.forRoot() or forFeature()."
    `);
    await expect(createApp({ providers: [Infra] }, { providers: [Infra] })).resolves.toBeDefined();
  });

  it('reports a constructor that Nest would call with undefined', async () => {
    class Infra {
      constructor(readonly session: Date) {}
      @Eventually.Runs() run() {}
    }
    expect(await bootProblems(Infra)).toMatchInlineSnapshot(`
      "(invalid-key) Parameter 1 of the constructor of Infra has no known type, so Nest would pass undefined.
      Fix: Decorate Infra with @Injectable(). If no metadata is emitted, as with esbuild, use @Inject(KEY)."
    `);
  });

  it('reports an @InjectMethod on a class that Nest builds', async () => {
    @ProducerModule()
    class Prepared extends Numbers {
      @InjectMethod() prepare() {}
    }
    class Shop extends ProductionComponent({ modules: [Prepared], entryPoints: { a: A, b: B } }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(invalid-declaration) Prepared.prepare is an @InjectMethod, but Nest builds Prepared and would never call it.
      Chain: Shop.a → Prepared.a
      Fix: Inject through the constructor instead."
    `);
  });
});

describe('a request-scoped provider', () => {
  const providers = [Session, Cart];

  it('is refused without scoped, optional or not, and scoped by what it injects or not', async () => {
    @ProducerModule()
    class Numbers {
      @Produces(A, [Session, B]) a() {
        return 1;
      }
      @Produces(B, [Session, optional(Cart)]) b() {
        return 1;
      }
    }
    class Shop extends ProductionComponent({ modules: [Numbers], entryPoints: { a: A } }) {}
    expect(await problemsOf(build(Shop, { providers }))).toMatchInlineSnapshot(`
      "(request-scope) Numbers.a needs Session, which is request-scoped.
      Also needed by Numbers.b.
      Chain: Shop.a → Numbers.a
      Fix: Ask for scoped(Session), which resolves it for each run's request.

      (request-scope) Numbers.b needs Cart, which is request-scoped because it injects Session.
      Chain: Shop.a → Numbers.a → Numbers.b
      Fix: Ask for scoped(Cart), which resolves it for each run's request."
    `);
  });

  it('is refused in the constructor of a producer module, once', async () => {
    @ProducerModule()
    class Numbers {
      constructor(readonly cart: Cart) {}
      @Produces(A) a() {
        return 1;
      }
      @Produces(B) b() {
        return 1;
      }
    }
    class Shop extends ProductionComponent({ modules: [Numbers], entryPoints: { a: A, b: B } }) {}
    expect(await problemsOf(build(Shop, { providers }))).toMatchInlineSnapshot(`
      "(request-scope) Numbers.a is a method of Numbers, which is request-scoped because it injects Cart, which injects Session.
      Chain: Shop.a → Numbers.a
      Fix: Take Cart out of the constructor, and ask for scoped(Cart) in the method."
    `);
  });

  it('is refused when it is the request itself', async () => {
    @ProducerModule()
    class Numbers {
      constructor(@Inject(REQUEST) readonly request: object) {}
      @Produces(A) a() {
        return 1;
      }
    }
    class Shop extends ProductionComponent({ modules: [Numbers], entryPoints: { a: A } }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(request-scope) Numbers.a is a method of Numbers, which is request-scoped because it injects REQUEST.
      Chain: Shop.a → Numbers.a
      Fix: Take REQUEST out of the constructor, and pass the request's data as inputs."
    `);
  });

  it('is refused when it is the producer module', async () => {
    @Injectable({ scope: Scope.REQUEST })
    @ProducerModule()
    class Numbers {
      @Produces(A) a() {
        return 1;
      }
    }
    class Shop extends ProductionComponent({ modules: [Numbers], entryPoints: { a: A } }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(request-scope) Numbers.a is a method of Numbers, which is request-scoped.
      Chain: Shop.a → Numbers.a
      Fix: Make Numbers a singleton, and pass the request's data as inputs."
    `);
  });

  it('is refused at boot, with scoped or without', async () => {
    class Infra {
      @Exposed() @Eventually.Provides(A, [Cart]) a() {
        return 1;
      }
      @Exposed() @Eventually.Provides(B, [scoped(Session)]) b() {
        return 1;
      }
    }
    expect(await bootProblems(Infra, ...providers)).toMatchInlineSnapshot(`
      "(request-scope) Infra.a needs Cart, which is request-scoped because it injects Session.
      Fix: There is no request at boot. Use a singleton, or move the method to a component.

      (request-scope) Infra.b needs scoped(Session), but there is no request at boot.
      Fix: Ask for the key as it is, or move the method to a component."
    `);
  });

  it('is resolved for each run with scoped', async () => {
    class Shop extends ProductionComponent({
      entryPoints: { cart: scoped(Cart), session: scoped(Session) },
    }) {}
    const shop = await build(Shop, { providers });
    await using run = shop.start();
    expect((await run.get('cart')).session).toBe(await run.get('session'));
    expect(await shop.produce('session')).not.toBe(await run.get('session'));
  });
});
