import { describe, expect, it } from '@jest/globals';
import { Inject } from '@nestjs/common';
import { closeAfterTest } from '../../test-support/harness.fixture.js';
import { build, NOT_YET, problemsOf } from '../../test-support/wiring.fixture.js';
import { bind, elementsIntoSet, intoMap, intoSet, lazyEach, mapToken } from '../index.js';
import { ProducerModule, Produces, ProductionComponent, ProductionSubcomponent } from '../index.js';
import { setToken, settledEach, token, type BindingDefinition } from '../index.js';

const SKU = token<string>('sku');
const RULES = setToken<unknown>('rules');
const NAMED = mapToken<string, unknown>('named');

class Rule {
  @Inject(SKU) sku!: string;
}

@ProducerModule()
class Rules {
  @Produces(intoSet(RULES), []) rule() {
    return 'of a method';
  }
}

const shop = (...bindings: BindingDefinition[]) =>
  build(
    class Shop extends ProductionComponent({
      modules: [Rules],
      inputs: { sku: SKU },
      bindings,
      entryPoints: { rules: RULES, named: NAMED, each: settledEach(RULES), later: lazyEach(NAMED) },
    }) {},
  );

describe('bind() of a contribution', () => {
  it("adds to a set, in order and after the modules' methods", async () => {
    const rules = await shop(
      bind(intoSet(RULES)).toValue(Promise.resolve('a value')),
      bind(intoSet(RULES)).to(SKU),
      bind(intoSet(RULES)).toClass(Rule),
      bind(elementsIntoSet(RULES)).toValue([1, Promise.resolve(2)]),
    );

    for (const sku of ['cup', 'pot']) {
      const set = await rules.produce('rules', { sku });
      expect([...set]).toEqual(['of a method', 'a value', sku, { sku }, 1, 2]);
    }
  });

  it('adds to a map, and applies the policies of a class', async () => {
    const disposed: string[] = [];
    const rules = await shop(
      bind(intoMap(NAMED, 'value')).toValue(1),
      bind(intoMap(NAMED, 'alias')).to(SKU),
      bind(intoMap(NAMED, 'class')).toClass(Rule, { dispose: ({ sku }) => disposed.push(sku) }),
    );
    const named = await rules.produce('named', { sku: 'cup' });

    expect(Object.fromEntries(named)).toEqual({ value: 1, alias: 'cup', class: { sku: 'cup' } });
    expect(disposed).toEqual(['cup']);
  });

  it('is settled, and started, by itself', async () => {
    let count = 0;
    class Counted {
      readonly number = ++count;
    }
    const rules = await shop(
      bind(intoSet(RULES)).toValue(Promise.reject(new Error('lost'))),
      bind(intoMap(NAMED, 'unused')).toClass(Counted),
      bind(intoMap(NAMED, 'used')).toClass(Counted),
      bind(intoMap(NAMED, 'alias')).to(SKU),
    );
    const run = closeAfterTest(rules.start({ sku: 'cup' }));
    const later = await run.get('later');

    expect((await run.get('each')).map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
    expect([await later.get('used')!(), await later.get('alias')!()]).toEqual([
      { number: 1 },
      'cup',
    ]);
  });

  it("adds to a parent's collection for the child alone", async () => {
    class Line extends ProductionSubcomponent({
      bindings: [bind(intoSet(RULES)).toValue('of the child')],
      entryPoints: { rules: RULES },
    }) {}
    class Order extends ProductionComponent({
      modules: [Rules],
      subcomponents: [Line],
      entryPoints: { rules: RULES },
    }) {}
    const run = closeAfterTest((await build(Order)).start());

    expect([...(await run.child(Line).produce('rules'))]).toEqual(['of a method', 'of the child']);
    expect([...(await run.get('rules'))]).toEqual(['of a method']);
  });
});

describe('a misused bind() of a contribution is a wiring error', () => {
  it('with one map key twice', async () => {
    const card = bind(intoMap(NAMED, 'card'));
    expect(await problemsOf(shop(card.toValue(1), card.toClass(Rule)))).toBe(
      "(duplicate-map-key) The key 'card' of the map named is bound twice: by bind(intoMap(named, 'card')) and by new Rule.\n" +
        'Chain: Shop.named → named → new Rule\n' +
        'Fix: Give one of them another map key, or remove it.',
    );
  });

  it('with what is no such collection', async () => {
    expect(await problemsOf(shop(bind(intoSet(NAMED as never)).toValue(1)))).toBe(
      '(invalid-declaration) bind(intoSet(named)) contributes to named, which is no set.\n' +
        'Fix: Declare it with setToken().',
    );
  });

  it('with a collection or a map key that is undefined', async () => {
    const early = [bind(intoSet(NOT_YET)).toValue(1), bind(intoMap(NAMED, NOT_YET)).to(SKU)];
    expect(await problemsOf(shop(...early))).toBe(
      '(invalid-key) The key given to bind() is undefined. The likely cause is a circular import, which reads it before its file has run.\n' +
        'Fix: Move it to a file that does not import this one.\n\n' +
        '(invalid-key) The map key that bind(intoMap(named, undefined)) contributes under is undefined. The likely cause is a circular import, which reads it before its file has run.\n' +
        'Fix: Move it to a file that does not import this one.',
    );
  });

  it('with a target that nothing binds', async () => {
    expect(await problemsOf(shop(bind(intoSet(RULES)).to(Rule)))).toBe(
      '(missing-key) bind(intoSet(rules)) needs Rule, but nothing binds it.\n' +
        'Chain: Shop.rules → rules → bind(intoSet(rules))\n' +
        'Fix: Did you mean rules or Rules? Otherwise, give Shop a @Produces method, an input or an item of bindings for it, or provide it in AppModule.',
    );
  });
});
