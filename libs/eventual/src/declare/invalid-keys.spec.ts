import { describe, expect, it } from '@jest/globals';
import { forwardRef, Inject, Injectable } from '@nestjs/common';
import { createApp } from '../../test-support/harness.fixture.js';
import { bind, Eventually, Exposed, InjectMethod, intoMap, intoSet, mapToken } from '../index.js';
import { lazy, lazyEach, optional, setToken, settledEach, token } from '../index.js';
import { ProducerModule, Produces, ProductionComponent } from '../index.js';
import { bootProblems, build, NOT_YET, problemsOf } from '../../test-support/wiring.fixture.js';

const [A, B, C] = ['a', 'b', 'c'].map((name) => token<number>(name));
const SET = setToken<number>('set');

describe('an undefined key', () => {
  it('names the parameter and the likely cause, and nothing else', async () => {
    class Infra {
      @Eventually.Runs([AbortSignal, lazy(NOT_YET)]) run() {}
    }
    expect(await bootProblems(Infra)).toMatchInlineSnapshot(`
      "(invalid-key) The key for parameter 2 of Infra.run is undefined. The likely cause is a circular import, which reads it before its file has run.
      Fix: Move it to a file that does not import this one."
    `);
  });

  it('takes the blame for the keys that are missing because of it', async () => {
    @ProducerModule()
    class Numbers {
      @Produces(NOT_YET as typeof A) a() {
        return 1;
      }
      @Produces(B, [A]) b() {
        return 1;
      }
    }
    class Shop extends ProductionComponent({ modules: [Numbers], entryPoints: { b: B, c: C } }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(invalid-key) The key that Numbers.a makes is undefined. The likely cause is a circular import, which reads it before its file has run.
      That may be why nothing binds c, a.
      Fix: Move it to a file that does not import this one."
    `);
  });

  it('is found in every list of a component', async () => {
    @ProducerModule({ includes: [NOT_YET] })
    class Numbers {}
    class Shop extends ProductionComponent({
      modules: [Numbers, NOT_YET],
      inputs: { sku: NOT_YET },
      dependencies: { account: NOT_YET },
      bindings: [NOT_YET, bind(NOT_YET).toValue(1), bind(A).to(NOT_YET), bind(B).toClass(NOT_YET)],
      subcomponents: [NOT_YET],
      members: [NOT_YET],
      entryPoints: { page: NOT_YET, a: A, b: B },
    }) {}
    const places = (await problemsOf(build(Shop))).match(
      /(?<=\) ).*(?= is undefined)|missing-key/g,
    );
    expect(places).toMatchInlineSnapshot(`
      [
        "Item 1 of the members of Shop",
        "The key of the entry point Shop.page",
        "Item 1 of the includes of Numbers",
        "Item 2 of the modules of Shop",
        "The key of the input "sku" of Shop",
        "The dependency "account" of Shop",
        "Item 1 of the bindings of Shop",
        "Item 1 of the subcomponents of Shop",
        "The key given to bind()",
        "The target of bind(a)",
        "The class for b",
      ]
    `);
  });

  it('is found among the providers of a boot graph, and as a map key', async () => {
    class Infra {
      @Eventually.Provides(intoMap(mapToken<string, number>('map'), NOT_YET)) entry() {
        return 1;
      }
    }
    expect(await bootProblems(Infra, Infra, NOT_YET)).toMatchInlineSnapshot(`
      "(invalid-key) The map key that Infra.entry contributes under is undefined. The likely cause is a circular import, which reads it before its file has run.
      Fix: Move it to a file that does not import this one.

      (invalid-key) Item 3 of the providers of EventualModule.forRoot() is undefined. The likely cause is a circular import, which reads it before its file has run.
      Fix: Move it to a file that does not import this one."
    `);
  });
});

describe('an inferred type', () => {
  it('is the key when it is a class', async () => {
    class Settings {
      url = 'url';
    }
    class Infra {
      @Eventually.Provides(Settings) settings() {
        return new Settings();
      }
      @Exposed() @Eventually.Provides(A) a(settings: Settings, signal: AbortSignal) {
        return signal.aborted ? 0 : settings.url.length;
      }
    }
    expect((await createApp({}, { providers: [Infra] })).get(A)).toBe(3);
  });

  it('is refused when it is no class of the user', async () => {
    interface Settings {
      url: string;
    }
    class Infra {
      @Eventually.Runs() run(
        _a: Settings,
        _b: () => void,
        _c: Promise<Date>,
        _d: string,
        _e: Date[],
      ) {}
    }
    expect(await bootProblems(Infra)).toMatchInlineSnapshot(`
      "(invalid-key) Parameter 1 of Infra.run has the emitted type Object, which is no key. That is emitted for an interface, a union, a class imported with \`import type\`, or a circular import.
      Fix: List the keys in the decorator: an array with one for each parameter.

      (invalid-key) Parameter 2 of Infra.run has the emitted type Function, which is no key. That is emitted for a function type, or a class imported with \`import type\`.
      Fix: List the keys in the decorator: an array with one for each parameter.

      (invalid-key) Parameter 3 of Infra.run has the emitted type Promise, which is no key. That is emitted for a promise, although a method receives the finished value.
      Fix: List the keys in the decorator: an array with one for each parameter.

      (invalid-key) Parameter 4 of Infra.run has the emitted type String, which is no key. That is emitted for a primitive.
      Fix: List the keys in the decorator: an array with one for each parameter.

      (invalid-key) Parameter 5 of Infra.run has the emitted type Array, which is no key. That is emitted for a collection.
      Fix: List the keys in the decorator: an array with one for each parameter."
    `);
  });

  it('is refused in a constructor, a field and an injected method', async () => {
    @Injectable()
    class Chef {
      @Inject() readonly name!: string;
      constructor(readonly age: number) {}
      @InjectMethod() hire(_paid: boolean) {}
    }
    class Shop extends ProductionComponent({ bindings: [Chef], entryPoints: { chef: Chef } }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(invalid-key) Parameter 1 of the constructor of Chef has the emitted type Number, which is no key. That is emitted for a primitive.
      Chain: Shop.chef → new Chef
      Fix: Name the key with @Inject(KEY).

      (invalid-key) The field Chef.name has the emitted type String, which is no key. That is emitted for a primitive.
      Chain: Shop.chef → new Chef
      Fix: Name the key with @Inject(KEY).

      (invalid-key) Parameter 1 of Chef.hire has the emitted type Boolean, which is no key. That is emitted for a primitive.
      Chain: Shop.chef → new Chef
      Fix: List the keys in the decorator: an array with one for each parameter."
    `);
  });
});

describe('without emitted metadata', () => {
  /** Applies a decorator as esbuild does: with no `design:` metadata beside it. */
  function decorate(type: { prototype: object }, method: string, decorator: unknown) {
    (decorator as (holder: object, name: string) => void)(type.prototype, method);
  }

  it('reports a method and a constructor once each', async () => {
    class Numbers {
      a(_x: Date, _y: Date) {
        return 1;
      }
    }
    decorate(Numbers, 'a', Produces(A));
    ProducerModule()(Numbers);
    class Chef {
      constructor(readonly hired: Date) {}
    }
    class Shop extends ProductionComponent({ modules: [Numbers], bindings: [Chef] }) {}
    expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
      "(invalid-key) Parameters 1 to 2 of Numbers.a have no known type. The likely cause is that no metadata was emitted: esbuild emits none, and tsc only with emitDecoratorMetadata and for what has a decorator.
      Fix: List the keys in the decorator: an array with one for each parameter.

      (invalid-key) Parameter 1 of the constructor of Chef has no known type. The likely cause is that no metadata was emitted: esbuild emits none, and tsc only with emitDecoratorMetadata and for what has a decorator.
      Fix: Decorate Chef with @Injectable(), or name each key with @Inject(KEY)."
    `);
  });

  it('works with explicit lists, at boot and in runs', async () => {
    class Infra {
      a() {
        return 2;
      }
    }
    decorate(Infra, 'a', Eventually.Provides(A));
    decorate(Infra, 'a', Exposed());
    class Numbers {
      b(a: number) {
        return a * 3;
      }
    }
    decorate(Numbers, 'b', Produces(B, [A]));
    ProducerModule()(Numbers);
    class Chef {
      constructor(public total: number) {}
      add(a: number) {
        this.total += a;
      }
    }
    Inject(B)(Chef, undefined, 0);
    decorate(Chef, 'add', InjectMethod([A]));
    class Shop extends ProductionComponent({
      modules: [Numbers],
      bindings: [Chef],
      entryPoints: { chef: Chef },
    }) {}
    const shop = await build(Shop, {}, { providers: [Infra] });
    expect((await shop.produce('chef')).total).toBe(8);
  });
});

it('says what stands where a key should', async () => {
  const wrong = [lazy(optional(A) as never), intoSet(SET), forwardRef(() => A), [A], 5, null, {}];
  class Infra {
    @Eventually.Runs(wrong as []) run() {}
  }
  expect(await bootProblems(Infra)).toMatchInlineSnapshot(`
    "(invalid-key) The key for parameter 1 of Infra.run is optional(a), which is no key.
    Fix: Use the key as it is. The forms are for asking, and only optional() wraps another.

    (invalid-key) The key for parameter 2 of Infra.run is a contribution, which is no key.
    Fix: Ask for set as it is.

    (invalid-key) The key for parameter 3 of Infra.run is a forwardRef(), which is no key.
    Fix: Use the key as it is, from a file that does not import this one.

    (invalid-key) The key for parameter 4 of Infra.run is an array, which is no key.
    Fix: Spread it.

    (invalid-key) The key for parameter 5 of Infra.run is a number, which is no key.
    Fix: Use a class or a token.

    (invalid-key) The key for parameter 6 of Infra.run is null, which is no key.
    Fix: Use a class or a token.

    (invalid-key) The key for parameter 7 of Infra.run is an object, which is no key.
    Fix: Use a class or a token."
  `);
});

it('refuses a form that does not fit its key', async () => {
  class Infra {
    @Eventually.Runs([lazyEach(SET as never), settledEach(A as never), lazy(AbortSignal)]) run() {}
  }
  expect(await bootProblems(Infra)).toMatchInlineSnapshot(`
    "(invalid-key) The key for parameter 1 of Infra.run is lazyEach(set), but that is no map.
    Fix: Declare it with mapToken().

    (invalid-key) The key for parameter 2 of Infra.run is settledEach(a), but that is no collection.
    Fix: Declare it with setToken() or mapToken(), or use settled().

    (invalid-key) The key for parameter 3 of Infra.run is lazy(AbortSignal).
    Fix: Ask for AbortSignal as it is."
  `);
});
