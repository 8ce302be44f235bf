import { expect, it } from '@jest/globals';
import { createApp } from '../../test-support/harness.fixture.js';
import { Eventually, Exposed, optional, token } from '../index.js';
import { ProducerModule, Produces, ProductionComponent, type Key } from '../index.js';
import { build } from '../../test-support/wiring.fixture.js';

const [A, B, C] = ['a', 'b', 'c'].map((name) => token<string>(name));

async function valuesOf(module: Key) {
  const entryPoints = { a: optional(A), b: optional(B), c: optional(C) };
  class Shop extends ProductionComponent({ modules: [module], entryPoints }) {}
  await using run = (await build(Shop)).start();
  return await Promise.all([run.get('a'), run.get('b'), run.get('c')]);
}

@ProducerModule()
class Base {
  @Produces(A) a() {
    return `a of ${this.constructor.name}`;
  }
  @Produces(B, [A]) b(a: string) {
    return `b after ${a}`;
  }
}

it('counts inherited methods, called on the subclass', async () => {
  class Sub extends Base {}
  expect(await valuesOf(Sub)).toEqual(['a of Sub', 'b after a of Sub', undefined]);
});

it('lets an override without decorators keep the declaration', async () => {
  class Sub extends Base {
    override b(a: string) {
      return `override after ${a}`;
    }
  }
  expect(await valuesOf(Sub)).toEqual(['a of Sub', 'override after a of Sub', undefined]);
});

it('lets an override with decorators replace it, for the subclass alone', async () => {
  class Sub extends Base {
    @Produces(C) override b() {
      return 'c';
    }
  }
  expect(await valuesOf(Sub)).toEqual(['a of Sub', undefined, 'c']);
  expect(await valuesOf(Base)).toEqual(['a of Base', 'b after a of Base', undefined]);
});

it('calls static methods on the class, inherited or not', async () => {
  @ProducerModule()
  class Statics {
    @Produces(A) static a() {
      return `a of ${this.name}`;
    }
    @Produces(B) a() {
      return 'b';
    }
  }
  class Sub extends Statics {
    @Produces(C, [A]) static c(a: string) {
      return `c after ${a}`;
    }
  }
  expect(await valuesOf(Sub)).toEqual(['a of Sub', 'b', 'c after a of Sub']);
});

it('inherits what a module includes', async () => {
  @ProducerModule({ includes: [Base] })
  class Including {}
  @ProducerModule()
  class Sub extends Including {}
  expect(await valuesOf(Sub)).toEqual(['a of Base', 'b after a of Base', undefined]);
});

it('does the same at boot, for classes and instances', async () => {
  class Infra {
    @Exposed() @Eventually.Provides(A) a() {
      return 'base';
    }
    @Eventually.Provides(B) b() {
      return 'base';
    }
    @Exposed() @Eventually.Provides(C, [A, B]) static c(a: string, b: string) {
      return `${a}, ${b}`;
    }
  }
  class Sub extends Infra {
    override a() {
      return 'sub a';
    }
    @Exposed() override b() {
      return 'sub b';
    }
  }
  for (const provider of [Sub, new Sub()]) {
    const app = await createApp({}, { providers: [provider] });
    expect([app.get(B), app.get(C)]).toEqual(['sub b', 'sub a, sub b']);
  }
});
