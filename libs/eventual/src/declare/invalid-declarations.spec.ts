import { describe, expect, it } from '@jest/globals';
import { Module } from '@nestjs/common';
import { createApp } from '../../test-support/harness.fixture.js';
import { bind, Eventually, Exposed, InjectMethod, intoSet, lazy, token } from '../index.js';
import { ProducerModule, Produces, ProductionComponent, ProductionSubcomponent } from '../index.js';
import {
  bootProblems,
  build,
  problemsOf,
  wiringErrorOf,
} from '../../test-support/wiring.fixture.js';

const [A, B] = ['a', 'b'].map((name) => token<number>(name));

/** For options that the compiler would refuse. */
const shopWith = (options: object) => build(class Shop extends ProductionComponent(options) {});

function bootWith(policies: object) {
  class Infra {
    @Eventually.Runs([], policies) run() {}
  }
  return createApp({}, { providers: [Infra] });
}

describe('a nonsense option', () => {
  const TIME = 'a number of milliseconds above 0 and up to 2147483647';
  const PAUSE = 'a number of milliseconds from 0 to 2147483647';
  const COUNT = 'a whole number of 1 or more';

  it.each([
    [{ timeout: -1 }, 'timeout', '-1', TIME],
    [{ timeout: 0 }, 'timeout', '0', TIME],
    [{ timeout: NaN }, 'timeout', 'NaN', TIME],
    [{ timeout: 2 ** 31 }, 'timeout', '2147483648', TIME],
    [{ timeout: '5' }, 'timeout', '"5"', TIME],
    [{ timeout: null }, 'timeout', 'null', TIME],
    [{ retry: 3 }, 'retry', '3', 'an object such as { attempts: 3 }'],
    [{ retry: [3] }, 'retry', 'an array', 'an object such as { attempts: 3 }'],
    [{ retry: {} }, 'retry.attempts', 'undefined', COUNT],
    [{ retry: { attempts: 0 } }, 'retry.attempts', '0', COUNT],
    [{ retry: { attempts: 1.5 } }, 'retry.attempts', '1.5', COUNT],
    [{ retry: { attempts: 2, delay: -1 } }, 'retry.delay', '-1', PAUSE],
    [{ retry: { attempts: 2, maxDelay: Infinity } }, 'retry.maxDelay', 'Infinity', PAUSE],
    [{ retry: { attempts: 2, when: true } }, 'retry.when', 'true', 'a function'],
    [{ fallback: [] }, 'fallback', 'an array', 'a function'],
    [{ dispose: 'close' }, 'dispose', '"close"', 'true or a function'],
  ])('is refused on a method: %j', async (policies, name, shown, expected) => {
    expect(await problemsOf(bootWith(policies))).toBe(
      `(invalid-option) Infra.run has ${name}: ${shown}.\nFix: Set ${name} to ${expected}.`,
    );
  });

  it('is not seen in values at the limits, or in undefined', async () => {
    const retry = { attempts: Infinity, delay: 0, when: undefined };
    await expect(
      bootWith({ timeout: 2 ** 31 - 1, retry, dispose: undefined }),
    ).resolves.toBeDefined();
  });

  it('is refused on a component, a subcomponent, a bound class and the boot', async () => {
    class Chef {}
    class Line extends ProductionSubcomponent({ gracePeriod: -1 }) {}
    class Shop extends ProductionComponent({
      concurrency: 0,
      executor: {} as never,
      subcomponents: [Line],
      bindings: [bind(Chef).toClass(Chef, { timeout: -1 })],
    }) {}
    const error = await wiringErrorOf(
      build(Shop, {}, { timeout: NaN, skipFailed: 'false' as never }),
    );
    expect(error.problems.map(({ kind, message }) => `${kind}: ${message}`)).toMatchInlineSnapshot(`
      [
        "invalid-option: Shop has concurrency: 0.",
        "invalid-option: Shop has executor: an object.",
        "invalid-option: new Chef has timeout: -1.",
        "invalid-option: Line has gracePeriod: -1.",
        "invalid-option: EventualModule.forRoot() has timeout: NaN.",
        "invalid-option: EventualModule.forRoot() has skipFailed: "false".",
      ]
    `);
  });

  it('is refused when its name is unknown', async () => {
    expect(await problemsOf(bootWith({ timout: 5, concurrency: 1, retry: { atempts: 2 } })))
      .toMatchInlineSnapshot(`
      "(invalid-option) Infra.run has the unknown option timout.
      Fix: Did you mean timeout?

      (invalid-option) Infra.run has the unknown option concurrency.
      Fix: Remove it. The options are timeout, retry, fallback, dispose.

      (invalid-option) The retry of Infra.run has the unknown option atempts.
      Fix: Did you mean attempts?"
    `);
    expect(await problemsOf(shopWith({ module: [], entryPoints: { a: A } })))
      .toMatchInlineSnapshot(`
      "(invalid-option) Shop has the unknown option module.
      That may be why nothing binds a.
      Fix: Did you mean modules?"
    `);
  });
});

describe('a method', () => {
  it('is refused with the decorator of the other lifetime', async () => {
    @ProducerModule()
    class Mixed {
      @Produces(A) a() {
        return 1;
      }
      @Exposed() @Eventually.Provides(B) b() {
        return 1;
      }
    }
    expect(await bootProblems(Mixed)).toMatchInlineSnapshot(`
      "(invalid-declaration) Mixed.a has @Produces, but its class is part of a boot graph.
      Fix: Use @Eventually.Provides, or move the method."
    `);
    expect(await problemsOf(shopWith({ modules: [Mixed], entryPoints: { b: B } })))
      .toMatchInlineSnapshot(`
      "(invalid-declaration) Mixed.b has @Eventually.Provides, but its class is part of a component.
      Chain: Shop.b → Mixed.b
      Fix: Use @Produces, or move the method."
    `);
  });

  it('is refused when its decorators contradict one another or the method', async () => {
    const anywhere = Eventually.Provides(token('c')) as PropertyDecorator;
    class Infra {
      @Exposed() plain() {}
      @Exposed() @Eventually.Runs() effect() {}
      @Eventually.Provides(A) @Eventually.Provides(B) both() {
        return 1;
      }
      @anywhere field = () => 1;
      @Eventually.Provides(intoSet<number>(A as never)) element() {
        return 1;
      }
      @Eventually.Provides(AbortSignal) signal() {
        return AbortSignal.abort();
      }
      @Eventually.Provides(B, A as never) bare(_a: number) {
        return 1;
      }
    }
    expect(await bootProblems(Infra)).toMatchInlineSnapshot(`
      "(invalid-declaration) Infra.plain is @Exposed, but not an @Eventually.Provides method.
      Fix: Make it one, or remove @Exposed.

      (invalid-declaration) Infra.effect is @Exposed, but not an @Eventually.Provides method.
      Fix: Make it one, or remove @Exposed.

      (invalid-declaration) Infra.both has more than one decorator that declares it.
      Fix: Keep one. For a second key, add a method that takes the first and returns it.

      (invalid-declaration) Infra.field has @Eventually.Provides, but is not a method.
      Fix: Make it a method.

      (invalid-declaration) Infra.element contributes to a, which is no set.
      Fix: Declare it with setToken().

      (invalid-declaration) The key that Infra.signal makes is AbortSignal, which always means the signal of the call that asks for it.
      Fix: Use a token of your own. To cancel a run, pass { signal } after its inputs.

      (invalid-declaration) @Eventually.Provides on Infra.bare has an argument that is neither a list of keys nor an object of policies.
      Fix: Put the keys in one array, even if there is only one."
    `);
  });

  it('is refused when it is exposed from a component', async () => {
    @ProducerModule()
    class Numbers {
      @Exposed() @Produces(A) a() {
        return 1;
      }
    }
    expect(await problemsOf(shopWith({ modules: [Numbers] }))).toMatchInlineSnapshot(`
      "(invalid-declaration) Numbers.a is @Exposed, but not an @Eventually.Provides method.
      Fix: Remove @Exposed. A component shows values through its entry points."
    `);
  });
});

describe('a component', () => {
  class Line extends ProductionSubcomponent({}) {}
  class Account extends ProductionComponent({}) {}

  it('says where a class in the wrong list belongs', async () => {
    class Undecorated {
      @Produces(A) a() {
        return 1;
      }
    }
    @Module({})
    class DataModule {}
    const options = {
      modules: [Undecorated, DataModule],
      subcomponents: [Account],
      dependencies: { line: Line },
      members: [A],
    };
    expect(await problemsOf(shopWith(options))).toMatchInlineSnapshot(`
      "(invalid-declaration) Item 1 of the members of Shop is a, which is no class.
      Fix: List classes only.

      (invalid-declaration) Undecorated is in the modules of Shop, but is no producer module.
      Fix: Decorate Undecorated with @ProducerModule().

      (invalid-declaration) DataModule is in the modules of Shop, but is no producer module.
      Fix: Remove it. A component already sees the providers and imports of its Nest module.

      (invalid-declaration) The dependency "line" of Shop is Line, which is no component.
      Fix: Make it extend ProductionComponent({ … }), or move it to the subcomponents.

      (invalid-declaration) Item 1 of the subcomponents of Shop is Account, which is no subcomponent.
      Fix: Make it extend ProductionSubcomponent({ … }), or move it to the dependencies."
    `);
  });

  it('refuses bindings that bind nothing', async () => {
    class Chef {
      @InjectMethod() static hire() {}
    }
    const bindings = [bind(A), B, bind(AbortSignal).toValue(AbortSignal.abort()), Chef];
    expect(await problemsOf(shopWith({ bindings }))).toMatchInlineSnapshot(`
      "(invalid-declaration) Item 1 of the bindings of Shop is neither a class nor a finished bind().
      Fix: Write bind(key).to(other), bind(key).toValue(value) or bind(key).toClass(Class).

      (invalid-declaration) b is bound as a class, but is none.
      Fix: Use bind(key).to(other) or bind(key).toValue(value).

      (invalid-declaration) The key given to bind() is AbortSignal, which always means the signal of the call that asks for it.
      Fix: Use a token of your own. To cancel a run, pass { signal } after its inputs.

      (invalid-declaration) Chef.hire is a static @InjectMethod.
      Fix: Make it an instance method."
    `);
  });

  it('refuses inputs that cannot be given', async () => {
    const options = {
      inputs: { a: lazy(A), signal: AbortSignal, account: B },
      dependencies: { account: Account },
    };
    expect(await problemsOf(shopWith(options))).toMatchInlineSnapshot(`
      "(invalid-declaration) The key of the input "a" of Shop is lazy(a).
      Fix: Use the key as it is, or in optional().

      (invalid-declaration) The key of the input "signal" of Shop is AbortSignal, which always means the signal of the call that asks for it.
      Fix: Use a token of your own. To cancel a run, pass { signal } after its inputs.

      (invalid-declaration) Shop has both an input and a dependency "account".
      Fix: Rename one of them."
    `);
  });

  it('refuses a list for a table, and the reverse', async () => {
    expect(await problemsOf(shopWith({ subcomponents: Line, entryPoints: [A] })))
      .toMatchInlineSnapshot(`
      "(invalid-declaration) The subcomponents of Shop are not an array.
      Fix: Write subcomponents: […].

      (invalid-declaration) The entryPoints of Shop are not an object of names.
      Fix: Write entryPoints: { name: … }."
    `);
  });
});

it('refuses what can be no provider of a boot graph', async () => {
  expect(await bootProblems([class Infra {}], { url: 'url' })).toMatchInlineSnapshot(`
    "(invalid-key) Item 1 of the providers of EventualModule.forRoot() is an array, which is no key.
    Fix: Spread it.

    (invalid-declaration) Item 2 of the providers of EventualModule.forRoot() is neither a class nor an object with @Eventually methods.
    Fix: Remove it. A module belongs in the imports, and a value in a method that provides it."
  `);
});
