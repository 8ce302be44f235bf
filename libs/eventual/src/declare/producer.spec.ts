import { describe, expect, it, jest } from '@jest/globals';
import { Injectable } from '@nestjs/common';
import { deferred, flush, rejectionOf } from '../../test-support/harness.fixture.js';
import { build } from '../../test-support/wiring.fixture.js';
import { bind, from, input, intoSet, lazy, optional, producer, provider } from '../index.js';
import { ProducerModule, Produces, ProductionComponent, ProductionSubcomponent } from '../index.js';
import type { Runner } from '../index.js';
import { setToken, settled, settledEach, token, type EventualInputError } from '../index.js';

const sku = input('sku', from.caller<string>());
const quantity = input('quantity', from.caller<number>());
const coupon = input('coupon', from.caller<string>(), { optional: true });
const title = producer('title', { sku }, ({ sku }) => sku.toUpperCase());

function counter(needs = {}) {
  let made = 0;
  return producer('count', needs, () => ++made);
}

describe('a producer', () => {
  it('gets inputs, providers and other producers under the names of its needs', async () => {
    @Injectable()
    class Prices {
      of = async (sku: string) => sku.length;
    }
    const price = producer('price', { prices: Prices, id: sku }, ({ prices, id }) => prices.of(id));
    const page = producer('page', { title, price }, (parts) => parts);
    class Page extends ProductionComponent({ entryPoints: { page } }) {}
    const pages = await build(Page, { providers: [Prices] });

    expect(await pages.produce('page', { sku: 'cup' })).toEqual({ title: 'CUP', price: 3 });
  });

  it('is made once in a run, however many ask, and anew in the next', async () => {
    const count = counter();
    const left = producer('side', { count }, ({ count }) => `left ${count}`);
    const right = producer('side', { count }, ({ count }) => `right ${count}`);
    const both = producer('both', { left, right, count }, (all) => Object.values(all));
    class Page extends ProductionComponent({ entryPoints: { both } }) {}
    const pages = await build(Page);

    expect(await pages.produce('both')).toEqual(['left 1', 'right 1', 1]);
    expect(await pages.produce('both')).toEqual(['left 2', 'right 2', 2]);
  });

  it('asks and is asked for in every form', async () => {
    const count = counter();
    const broken = producer('broken', {}, () => Promise.reject(new Error('down')));
    const needs = {
      later: lazy(title),
      again: provider(count),
      result: settled(broken),
      present: optional(title),
      absent: optional(token('absent')),
      signal: AbortSignal,
    };
    const all = producer('all', needs, async ({ later, again, result, signal, ...rest }) => ({
      ...rest,
      later: await later(),
      again: [await again(), await again()],
      status: result.status,
      aborted: signal.aborted,
    }));
    class Page extends ProductionComponent({ entryPoints: { all } }) {}

    expect(await (await build(Page)).produce('all', { sku: 'cup' })).toStrictEqual({
      later: 'CUP',
      again: [1, 2],
      status: 'rejected',
      present: 'CUP',
      absent: undefined,
      aborted: false,
    });
  });

  it('is retried, stood in for and disposed, the stand-in too', async () => {
    const make = jest.fn((): string => {
      throw new Error('down');
    });
    const dispose = jest.fn();
    const flaky = producer('flaky', {}, make, {
      retry: { attempts: 2, delay: 0 },
      fallback: () => null,
      dispose,
    });
    class Page extends ProductionComponent({ entryPoints: { flaky } }) {}

    expect(await (await build(Page)).produce('flaky')).toBeNull();
    expect(make).toHaveBeenCalledTimes(2);
    expect(dispose.mock.calls).toEqual([[null, 'succeeded']]);
  });

  it('times out under its own name, and its signal aborts', async () => {
    const signals: AbortSignal[] = [];
    const pending = deferred();
    const hang = ({ signal }: { signal: AbortSignal }) => signals.push(signal) && pending.promise;
    const slow = producer('slow', { signal: AbortSignal }, hang, { timeout: 150 });
    class Page extends ProductionComponent({ entryPoints: { slow } }) {}
    const pages = await build(Page);
    jest.useFakeTimers({ doNotFake: ['setImmediate', 'nextTick'] });
    const failure = rejectionOf(pages.produce('slow'));
    await flush();
    jest.advanceTimersByTime(150);
    pending.resolve();
    jest.useRealTimers();

    expect((await failure).message).toMatch(/^slow .*150 ms/);
    expect(signals[0].aborted).toBe(true);
  });

  it('mixes with decorated methods in both directions', async () => {
    const LABEL = token<string>('label');
    const TAGS = setToken<string>('tags');
    @ProducerModule()
    class Labels {
      @Produces(LABEL, [title, quantity])
      label(title: string, quantity: number) {
        return `${quantity} ${title}`;
      }
      @Produces(intoSet(TAGS), [sku])
      tag(sku: string) {
        return `#${sku}`;
      }
    }
    const line = producer('line', { label: LABEL, tags: settledEach(TAGS) }, (parts) => parts);
    class Page extends ProductionComponent({
      modules: [Labels],
      inputs: { sku, quantity },
      entryPoints: { line },
    }) {}

    expect(await (await build(Page)).produce('line', { sku: 'cup', quantity: 2 })).toEqual({
      label: '2 CUP',
      tags: [{ status: 'fulfilled', value: '#cup' }],
    });
  });

  it('can be thousands deep, inside a subcomponent too', async () => {
    let last = producer('step', { quantity }, ({ quantity }) => quantity);
    for (let at = 0; at < 10_000; at++) last = producer('step', { last }, ({ last }) => last + 1);
    class Line extends ProductionSubcomponent({ inputs: { quantity }, entryPoints: { last } }) {}
    class Cart extends ProductionComponent({ subcomponents: [Line] }) {}
    await using run = (await build(Cart)).start();

    expect(await run.child(Line).produce('last', { quantity: 1 })).toBe(10_001);
  }, 120_000);
});

describe("a component's own binding of a producer's key", () => {
  const loud = producer('loud', { title }, ({ title }) => `${title}!`);
  const entryPoints = { loud };

  it('comes first if it is a method or a bind(), and the input that is not reached is ignored', async () => {
    @ProducerModule()
    class Titles {
      @Produces(title, [])
      title() {
        return 'method';
      }
    }
    class A extends ProductionComponent({ entryPoints, modules: [Titles] }) {}
    class B extends ProductionComponent({
      entryPoints,
      bindings: [bind(title).toValue('bound')],
    }) {}

    expect(await (await build(A)).produce('loud', { sku: 'cup' })).toBe('method!');
    expect(await (await build(B)).start({} as never).get('loud')).toBe('bound!');
  });

  it('comes first if it is an input', async () => {
    class Page extends ProductionComponent({ entryPoints, inputs: { title } }) {}

    expect(await (await build(Page)).produce('loud', { title: 'given', sku: '' })).toBe('given!');
  });

  it("comes first if it is a dependency's entry point", async () => {
    class Titles extends ProductionComponent({ entryPoints: { title } }) {}
    class Page extends ProductionComponent({ entryPoints, dependencies: { titles: Titles } }) {}
    await using titles = (await build(Titles)).start({ sku: 'theirs' });

    expect(await (await build(Page)).produce('loud', { titles, sku: 'ours' })).toBe('THEIRS!');
  });
});

describe('the inputs of a component', () => {
  const total = producer('total', { later: lazy(quantity), coupon }, async ({ later, coupon }) => [
    await later(),
    coupon,
  ]);
  class Page extends ProductionComponent({ entryPoints: { title, total } }) {}

  it('are required by produce() only where its entry point reaches them', async () => {
    const pages = await build(Page);
    const error = await rejectionOf<EventualInputError>(pages.produce('total', {} as never));

    expect(await pages.produce('title', { sku: 'cup' })).toBe('CUP');
    expect(await pages.produce('total', { quantity: 2 })).toEqual([2, undefined]);
    expect(await pages.produce('total', { quantity: 2, coupon: 'x' })).toEqual([2, 'x']);
    expect(error).toMatchObject({ code: 'EVENTUAL_INPUT', input: 'quantity' });
  });

  it('are all required by start()', async () => {
    const pages = await build(Page);

    expect(() => pages.start({ sku: 'cup' } as never)).toThrow(/"quantity".*required/);
  });

  it('are required by every produce() once they are listed, unless they are optional', async () => {
    class Listed extends ProductionComponent({
      inputs: { quantity, coupon },
      entryPoints: { title },
    }) {}
    const pages = await build(Listed);

    expect(await pages.produce('title', { sku: 'cup', quantity: 1 })).toBe('CUP');
    await expect(pages.produce('title', { sku: 'cup' } as never)).rejects.toThrow('"quantity"');
  });
});

describe('the run that a producer belongs to', () => {
  async function twoChildren(Line: new () => object, options = {}) {
    class Cart extends ProductionComponent({ subcomponents: [Line], ...options }) {}
    await using run = (await build(Cart)).start({ sku: 'cup' } as never);
    const line = run.child(Line) as unknown as Runner<{ quantity: number }, { it: unknown }>;
    return [await line.produce('it', { quantity: 1 }), await line.produce('it', { quantity: 2 })];
  }

  it('is the innermost that binds something it depends on, or else the root', async () => {
    const inner = counter({ deep: lazy(producer('deep', { quantity }, () => 0)) });
    const it = producer('it', { inner, outer: counter({ sku }), free: counter() }, (all) => all);
    class Line extends ProductionSubcomponent({ inputs: { quantity }, entryPoints: { it } }) {}

    expect(await twoChildren(Line)).toEqual([
      { inner: 1, outer: 1, free: 1 },
      { inner: 2, outer: 1, free: 1 },
    ]);
  });

  it('is the child if that contributes to a collection that it needs', async () => {
    const TAGS = setToken<string>('tags');
    @ProducerModule()
    class Tags {
      @Produces(intoSet(TAGS), [])
      tag() {
        return 'new';
      }
    }
    const it = producer('it', { tags: TAGS }, ({ tags }) => [...tags]);
    class Line extends ProductionSubcomponent({ modules: [Tags], entryPoints: { it } }) {}

    expect(await twoChildren(Line)).toEqual([['new'], ['new']]);
  });

  it('is the middle one of three if only that binds what it needs', async () => {
    class Part extends ProductionSubcomponent({ entryPoints: { count: counter({ quantity }) } }) {}
    const it = producer('it', { part: Part }, async ({ part }) => [
      await part.produce('count'),
      await part.produce('count'),
    ]);
    class Line extends ProductionSubcomponent({
      inputs: { quantity },
      subcomponents: [Part],
      entryPoints: { it },
    }) {}

    expect(await twoChildren(Line)).toEqual([
      [1, 1],
      [2, 2],
    ]);
  });

  it('is the subcomponent that lists it, with whatever depends on it', async () => {
    const count = counter();
    const it = producer('it', { count }, ({ count }) => count);
    class Line extends ProductionSubcomponent({ bindings: [count], entryPoints: { it } }) {}

    expect(await twoChildren(Line)).toEqual([1, 2]);
  });

  it("is the component that lists it, where it does not see the child's input", async () => {
    const it = producer('it', { quantity }, ({ quantity }) => quantity);
    class Line extends ProductionSubcomponent({ inputs: { quantity }, entryPoints: { it } }) {}
    class Cart extends ProductionComponent({ subcomponents: [Line], bindings: [it] }) {}
    await using run = (await build(Cart)).start({ quantity: 7 } as never);

    expect(await run.child(Line).produce('it', { quantity: 1 })).toBe(7);
  });

  it('is the root for an input that the subcomponent does not list', async () => {
    class Line extends ProductionSubcomponent({ entryPoints: { it: title } }) {}

    expect(await twoChildren(Line)).toEqual(['CUP', 'CUP']);
  });
});
