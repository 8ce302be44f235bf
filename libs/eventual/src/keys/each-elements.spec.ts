import { describe, expect, it } from '@jest/globals';
import { Inject, Injectable, Scope, type Provider } from '@nestjs/common';
import { build } from '../../test-support/wiring.fixture.js';
import { each, elementsIntoSet, from, input, intoMap, intoSet, lazy, lazyEach } from '../index.js';
import { mapToken, optional, producer, ProducerModule, Produces, provider } from '../index.js';
import { ProductionComponent, ProductionSubcomponent, scoped, setToken } from '../index.js';
import { settled, token, type Need } from '../index.js';

const skus = input('skus', from.caller<string[]>());
const sku = input('sku', from.caller<string>());
const title = producer('title', { sku }, ({ sku }) => sku.toUpperCase());
const SKU = token<string>('sku');

function counter(needs = {}) {
  let made = 0;
  return producer('count', needs, () => ++made);
}

/** What an entry point gives for the list a, b. */
async function valueOf(all: Need, options = {}, inputs = {}, providers: Provider[] = []) {
  class List extends ProductionComponent({ entryPoints: { all }, ...options }) {}
  const lists = await build(List, { providers });
  return lists.produce('all', { skus: ['a', 'b'], ...inputs } as never);
}

describe('what depends on the item is made for each element', () => {
  it('through handles', async () => {
    const needs = { later: lazy(title), again: provider(title), result: settled(title) };
    const card = producer('card', needs, async ({ later, again, result }) => [
      await later(),
      await again(),
      result.status === 'fulfilled' && result.value,
    ]);

    expect(await valueOf(each(skus, sku, card))).toEqual([
      ['A', 'A', 'A'],
      ['B', 'B', 'B'],
    ]);
  });

  it('through methods and bound classes, with a token as the item', async () => {
    const NAME = token<string>('name');
    const NAMES = token<string[]>('names');
    class Card {
      constructor(@Inject(NAME) readonly name: string) {}
    }
    @ProducerModule()
    class Names {
      @Produces(NAME, [SKU])
      name(sku: string) {
        return `the ${sku}`;
      }
      @Produces(NAMES, [each(skus, SKU, Card)])
      names(cards: Card[]) {
        return cards.map(({ name }) => name);
      }
    }

    expect(await valueOf(NAMES, { modules: [Names], bindings: [Card] })).toEqual([
      'the a',
      'the b',
    ]);
  });

  it('through collections, whose other contributions are made once', async () => {
    const TAGS = setToken<string>('tags');
    const FEES = mapToken<string, string>('fees');
    let calls = 0;
    @ProducerModule()
    class Parts {
      @Produces(elementsIntoSet(TAGS), [])
      *shared() {
        yield `shared ${++calls}`;
      }
      @Produces(elementsIntoSet(TAGS), [sku])
      own(sku: string) {
        return [`#${sku}`];
      }
      @Produces(intoMap(FEES, 'post'), [sku])
      fee(sku: string) {
        return `post ${sku}`;
      }
    }
    const card = producer('card', { tags: TAGS, fees: lazyEach(FEES) }, async ({ tags, fees }) => [
      ...tags,
      await fees.get('post')!(),
    ]);

    expect(await valueOf(each(skus, sku, card), { modules: [Parts] })).toEqual([
      ['shared 1', '#a', 'post a'],
      ['shared 1', '#b', 'post b'],
    ]);
  });

  it('through a subcomponent, though nothing outside binds the item', async () => {
    const label = producer('label', { sku: SKU }, ({ sku }) => `line ${sku}`);
    class Line extends ProductionSubcomponent({ entryPoints: { label } }) {}
    const card = producer('card', { line: Line }, ({ line }) => line.produce('label'));

    expect(await valueOf(each(skus, SKU, card), { subcomponents: [Line] })).toEqual([
      'line a',
      'line b',
    ]);
  });

  it('and the enclosing run keeps that subcomponent if it has an item of its own', async () => {
    class Line extends ProductionSubcomponent({ entryPoints: { title } }) {}
    const card = producer('card', { line: Line }, ({ line }) => line.produce('title'));
    class List extends ProductionComponent({
      inputs: { sku },
      subcomponents: [Line],
      entryPoints: { all: each(skus, sku, card) },
    }) {}
    await using run = (await build(List)).start({ skus: ['a'], sku: 'z' });

    expect([await run.get('all'), await run.child(Line).produce('title')]).toEqual([['A'], 'Z']);
  });

  it("in a subcomponent, where a parent's method still sees only the parent", async () => {
    const TAGS = setToken<string>('tags');
    const NOTE = token<string>('note');
    const SEEN = token<unknown[]>('seen');
    const count = counter({ sku });
    @ProducerModule()
    class Above {
      @Produces(SEEN, [count, TAGS, optional(NOTE)])
      seen(count: number, tags: ReadonlySet<string>, note?: string) {
        return [count, tags.size, note];
      }
    }
    @ProducerModule()
    class Below {
      @Produces(intoSet(TAGS), [])
      tag() {
        return 'tag';
      }
    }
    const card = producer('card', { seen: SEEN, count, tags: TAGS, note: NOTE }, (all) => [
      all.seen,
      [all.count, all.tags.size, all.note],
    ]);
    class Shelf extends ProductionSubcomponent({
      modules: [Below],
      inputs: { note: NOTE, sku },
      entryPoints: { cards: each(skus, sku, card) },
    }) {}
    const all = producer('all', { shelf: Shelf }, ({ shelf }) =>
      shelf.produce('cards', { note: 'hi', sku: 'z' }),
    );

    expect(await valueOf(all, { modules: [Above], subcomponents: [Shelf] })).toEqual(
      [1, 2].map((made) => [
        [made, 0, undefined],
        [made, 1, 'hi'],
      ]),
    );
  });
});

describe('what does not depend on the item is made once', () => {
  it('if it is a collection or a scoped provider', async () => {
    @Injectable({ scope: Scope.TRANSIENT })
    class Visit {}
    const card = producer(
      'card',
      { sku, tags: setToken('tags'), visit: scoped(Visit) },
      (all) => all,
    );
    const [a, b] = (await valueOf(each(skus, sku, card), {}, {}, [Visit])) as Record<
      string,
      unknown
    >[];

    expect(a.tags).toBe(b.tags);
    expect(a.visit).toBeInstanceOf(Visit);
    expect(a.visit).toBe(b.visit);
  });

  it('if it is the very method that makes the item from the elements', async () => {
    const rated = producer('rated', { sku: SKU }, ({ sku }) => `${sku}*`);
    @ProducerModule()
    class Best {
      @Produces(SKU, [each(skus, SKU, rated)])
      best(all: string[]) {
        return all.join();
      }
    }

    expect(await valueOf(rated, { modules: [Best] })).toBe('a*,b**');
  });
});
