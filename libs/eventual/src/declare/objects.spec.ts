import { describe, expect, it, jest } from '@jest/globals';
import { Inject, Injectable, Optional } from '@nestjs/common';
import { deferred, flush } from '../../test-support/harness.fixture.js';
import { bind, InjectMethod, lazy, token, type Lazy } from '../index.js';
import { ProducerModule, Produces, ProductionComponent } from '../index.js';
import { build, problemsOf } from '../../test-support/wiring.fixture.js';

const [NAME, CITY, ABSENT] = ['name', 'city', 'absent'].map((name) => token<string>(name));
const values = [bind(NAME).toValue('Ada'), bind(CITY).toValue(Promise.resolve('Rome'))];

describe('bind', () => {
  abstract class Oven {}
  class GasOven extends Oven {}

  it('makes an alias give the same instance as its target, disposed once', async () => {
    const SPARE = token<Oven>('spare');
    const dispose = jest.fn();
    class Kitchen extends ProductionComponent({
      bindings: [
        bind(SPARE).to(Oven),
        bind(Oven).to(GasOven),
        bind(GasOven).toClass(GasOven, { dispose }),
      ],
      entryPoints: { spare: SPARE, gas: GasOven },
    }) {}
    const run = (await build(Kitchen)).start();
    expect(await run.get('spare')).toBe(await run.get('gas'));
    await run.close();
    expect(dispose).toHaveBeenCalledTimes(1);
  });

  it('makes an alias of a Nest provider', async () => {
    const oven = new GasOven();
    class Kitchen extends ProductionComponent({
      bindings: [bind(Oven).to(GasOven)],
      entryPoints: { oven: Oven },
    }) {}
    const kitchen = await build(Kitchen, { providers: [{ provide: GasOven, useValue: oven }] });
    expect(await kitchen.produce('oven')).toBe(oven);
  });

  it('gives a value or what a promise gives, in preference to Nest', async () => {
    class Kitchen extends ProductionComponent({
      bindings: values,
      entryPoints: { name: NAME, city: CITY },
    }) {}
    const kitchen = await build(Kitchen, { providers: [{ provide: NAME, useValue: 'Nest' }] });
    expect([await kitchen.produce('name'), await kitchen.produce('city')]).toEqual(['Ada', 'Rome']);
  });

  it('builds a class once in each run', async () => {
    class Kitchen extends ProductionComponent({
      bindings: [bind(Oven).toClass(GasOven)],
      entryPoints: { oven: Oven, again: Oven },
    }) {}
    const kitchen = await build(Kitchen);
    const run = kitchen.start();
    expect(await run.get('oven')).toBeInstanceOf(GasOven);
    expect(await run.get('again')).toBe(await run.get('oven'));
    expect(await kitchen.produce('oven')).not.toBe(await run.get('oven'));
  });
});

describe('a class that a run builds', () => {
  it('is injected by constructor, fields and methods, the base class first and an override once', async () => {
    const log: string[] = [];
    const logged = (field: string) => ({ set: (value: string) => log.push(`${field} ${value}`) });
    class Cook {
      @Inject(NAME) base!: string;
      @InjectMethod([NAME]) wash(name: string) {
        log.push(`wash ${name}`);
      }
      @InjectMethod() dress() {
        log.push('base dress');
      }
      @InjectMethod([NAME]) greet(_text: string) {
        log.push('base greet');
      }
    }
    class Chef extends Cook {
      @Inject(CITY) own!: string;
      constructor(@Inject(NAME) name: string) {
        super();
        log.push(`constructor ${name}`);
        Object.defineProperties(this, { own: logged('own'), base: logged('base') });
      }
      @InjectMethod() plan() {
        log.push('plan');
      }
      override dress() {
        log.push('dress');
      }
      @InjectMethod([CITY]) override greet(city: string) {
        log.push(`greet ${city}`);
      }
    }
    class Kitchen extends ProductionComponent({
      bindings: [...values, Chef],
      entryPoints: { chef: Chef },
    }) {}
    await (await build(Kitchen)).produce('chef');
    expect(log).toEqual([
      'constructor Ada',
      'base Ada',
      'own Rome',
      'wash Ada',
      'dress',
      'greet Rome',
      'plan',
    ]);
  });

  it('is ready only when its async methods are, each after the one before', async () => {
    const washed = deferred();
    const log: string[] = [];
    class Chef {
      @InjectMethod() wash() {
        return washed.promise;
      }
      @InjectMethod() cook() {
        log.push('cook');
      }
    }
    class Kitchen extends ProductionComponent({ bindings: [Chef], entryPoints: { chef: Chef } }) {}
    const done = (await build(Kitchen)).produce('chef').then(() => log.push('ready'));
    await flush();
    expect(log).toEqual([]);
    washed.resolve();
    await done;
    expect(log).toEqual(['cook', 'ready']);
  });

  it('takes inferred classes, optional keys and the forms of asking', async () => {
    class Oven {}
    @Injectable()
    class Chef {
      @Optional() @Inject(ABSENT) hat = 'white';
      city?: string;
      constructor(
        readonly oven: Oven,
        @Optional() @Inject(ABSENT) readonly apron?: string,
      ) {}
      @InjectMethod([lazy(CITY)]) async move(city: Lazy<string>) {
        this.city = await city();
      }
    }
    class Kitchen extends ProductionComponent({
      bindings: [...values, Chef],
      entryPoints: { chef: Chef },
    }) {}
    const chef = await (await build(Kitchen, { providers: [Oven] })).produce('chef');
    expect({ ...chef }).toEqual({
      oven: expect.any(Oven),
      apron: undefined,
      hat: 'white',
      city: 'Rome',
    });
  });

  it('fails with what its constructor or a method throws', async () => {
    const error = new Error('burnt');
    class Oven {
      constructor() {
        throw error;
      }
    }
    class Chef {
      @InjectMethod() cook() {
        return Promise.reject(error);
      }
    }
    class Kitchen extends ProductionComponent({
      bindings: [Oven, Chef],
      entryPoints: { oven: Oven, chef: Chef },
    }) {}
    const kitchen = await build(Kitchen);
    await expect(kitchen.produce('oven')).rejects.toBe(error);
    await expect(kitchen.produce('chef')).rejects.toBe(error);
  });
});

describe('injectMembers', () => {
  class Chef {
    @Inject(NAME) name!: string;
    greetings: string[] = [];
    @InjectMethod([CITY]) async greet(city: string) {
      this.greetings.push(`${this.name} of ${city}`);
    }
  }

  it('fills any number of objects, subclasses too, from values made once', async () => {
    const city = jest.fn(() => 'Oslo');
    @ProducerModule()
    class Cities {
      @Produces(CITY) city() {
        return city();
      }
    }
    class Kitchen extends ProductionComponent({
      modules: [Cities],
      inputs: { name: NAME },
      members: [Chef],
    }) {}
    const run = (await build(Kitchen)).start({ name: 'Kim' });
    for (const chef of [new Chef(), new (class extends Chef {})()]) {
      expect(await run.injectMembers(chef)).toBe(chef);
      expect(chef.greetings).toEqual(['Kim of Oslo']);
    }
    expect(city).toHaveBeenCalledTimes(1);
  });

  it('is checked with the rest of the wiring', async () => {
    class Kitchen extends ProductionComponent({ inputs: { name: NAME }, members: [Chef] }) {}
    expect(await problemsOf(build(Kitchen))).toMatchInlineSnapshot(`
      "(missing-key) injectMembers(Chef) needs city, but nothing binds it.
      Chain: Kitchen → injectMembers(Chef)
      Fix: Give Kitchen a @Produces method or an input for it, or provide it in AppModule."
    `);
  });

  it('refuses an object whose class is not listed', async () => {
    const run = (await build(class Kitchen extends ProductionComponent({}) {})).start();
    expect(await problemsOf(run.injectMembers(new Chef()))).toMatchInlineSnapshot(`
      "(invalid-declaration) Chef is not among the members of Kitchen.
      Fix: Add it to the members option."
    `);
  });
});
