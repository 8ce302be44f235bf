// Checked by `tsc`, and never run. Each `@ts-expect-error` fails the check if its line compiles.
import { each, from, input, lazy, optional, Produced, producer, Produces } from 'nestjs-eventual';
import { ProductionComponent, ProductionSubcomponent, provider, settled } from 'nestjs-eventual';
import type { Component, Key, Lazy, Need, Producer, Runner, ValueOf } from 'nestjs-eventual';
import { batched } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { Clock, COUNT, exactly, NAME, Product } from './keys.js';

declare function valueOf<N>(need: N): ValueOf<N>;

const sku = input('sku', from.query('sku'));
const skus = input('skus', from.caller<readonly string[]>());
const quantity = input('quantity', from.caller<number>());
const coupon = input('coupon', from.query('coupon'), { optional: true });
const body = input('body', from.body());

exactly<string>()(valueOf(sku));
exactly<string | undefined>()(valueOf(coupon));
// @ts-expect-error: an input has a source
input('sku', 'sku');

const product = producer('product', { sku, clock: Clock, later: lazy(COUNT) }, async (values) => {
  exactly<{ sku: string; clock: Clock; later: Lazy<number> }>()(values);
  return new Product();
});
const total = producer('total', { product, quantity, coupon }, ({ quantity }) => quantity);
exactly<Producer<Product, { sku: string }>>()(product);
// @ts-expect-error: no such need
producer('wrong', { sku }, ({ skus }) => skus);
// @ts-expect-error: a need of another type
producer('wrong', { sku }, ({ sku }: { sku: number }) => sku);
// @ts-expect-error: no key
producer('wrong', { sku: 1 }, () => 0);
// @ts-expect-error: no such policy
producer('wrong', {}, () => 0, { timeOut: 1 });

// One that is written in place has the same type.
const outer = producer(
  'outer',
  { inner: producer('inner', { sku }, ({ sku }) => sku) },
  (all) => all,
);
exactly<{ inner: string }>()(valueOf(outer));
class Inline extends ProductionComponent({
  entryPoints: { name: producer('name', {}, () => 'a') },
}) {}
export const inline = async (each: Inline) => exactly<string>()(await each.produce('name'));

// A fallback widens the value, for `dispose` too, and only by what is new.
const maybe = producer('maybe', {}, async () => new Product(), {
  dispose: (value) => exactly<Product | null>()(value),
  fallback: () => null,
});
const told = producer('told', {}, () => new Product(), {
  fallback: async (error) => String(error),
  dispose: (value) => exactly<Product | string>()(value),
});
exactly<Product | null>()(valueOf(maybe));
exactly<Product | string>()(valueOf(told));
exactly<Product[]>()(valueOf(producer('all', {}, () => [new Product()], { fallback: () => [] })));
declare function health(): { status: 'up' | 'down' };
exactly<{ status: 'up' | 'down' }>()(
  valueOf(producer('health', {}, health, { fallback: () => ({ status: 'down' }) })),
);

export const status = producer('status', { sku }, ({ sku }) => (sku ? 'up' : 'down'), {
  fallback: () => 'down',
});
export const known: ValueOf<typeof status> extends 'up' | 'down' ? true : false = true;
exactly<number>()(
  valueOf(
    producer('strict', {}, () => Math.random(), {
      fallback: (error) => {
        throw error;
      },
    }),
  ),
);

exactly<Product[]>()(valueOf(each(skus, sku, product)));
exactly<PromiseSettledResult<Product>[][]>()(
  valueOf(each(skus, NAME, each(skus, sku, settled(product)))),
);
// @ts-expect-error: the item does not fit the elements
each(skus, quantity, product);
// @ts-expect-error: no list
each(quantity, quantity, product);

// Of a batch, a dependant gets one entry.
const batch = producer(
  'batch',
  { skus: batched(sku) },
  async ({ skus }) => new Map(skus.map((sku) => [sku, Promise.resolve(new Product())])),
  { batch: { shared: true, missing: (sku) => (exactly<string>()(sku), null) } },
);
exactly<Producer<Product | null, { sku: string }>>()(batch);
// @ts-expect-error: a batch returns a map
producer('wrong', { skus: batched(sku) }, ({ skus }) => skus);
// @ts-expect-error: from its keys
producer('wrong', { skus: batched(sku) }, () => new Map([[1, 1]]));

class Shop extends ProductionComponent({
  entryPoints: {
    product,
    total,
    maybe,
    body,
    later: lazy(product),
    again: provider(product),
    result: optional(settled(product)),
    totals: each(skus, sku, total),
  },
  request: { sku: from.param('sku'), quantity: from.body('quantity') },
}) {}
// @ts-expect-error: a source of another type
ProductionComponent({ entryPoints: { total }, request: { quantity: from.param('quantity') } });
// @ts-expect-error: no such input
ProductionComponent({ entryPoints: { product }, request: { quantity: from.caller<number>() } });

export async function running(shop: Shop, either: 'product' | 'total') {
  exactly<Product>()(await shop.produce('product', { sku: 'a' }));
  exactly<number[]>()(await shop.produce('totals', { skus: ['a'], quantity: 1 }));
  await shop.produce('product', { sku: 'a', quantity: 1 });
  await shop.produce('total', { sku: 'a', quantity: 1, coupon: 'x' });
  await shop.produce('maybe');
  shop.start({ sku: 'a', skus: [], quantity: 1, body: null });

  // @ts-expect-error: an input is missing
  await shop.produce('total', { sku: 'a' });
  // @ts-expect-error: of one of the two
  await shop.produce(either, { sku: 'a' });
  // @ts-expect-error: behind lazy()
  await shop.produce('later', {});
  // @ts-expect-error: behind provider()
  await shop.produce('again', {});
  // @ts-expect-error: behind optional() and settled()
  await shop.produce('result', {});
  // @ts-expect-error: behind each()
  await shop.produce('totals', { skus: [] });
  // @ts-expect-error: the list
  await shop.produce('totals', { quantity: 1 });
  // @ts-expect-error: one of unknown type
  await shop.produce('body', {});
  // @ts-expect-error: an input of another type
  await shop.produce('product', { sku: 1 });
  // @ts-expect-error: no such input
  await shop.produce('product', { sku: 'a', gift: true });
  // @ts-expect-error: a run may be asked for anything
  shop.start({ sku: 'a' });

  const tested = await testComponent(Shop).replace(product, new Product()).compile();
  await tested.produce('product', { sku: 'a' });
  // @ts-expect-error: a value of another type
  testComponent(Shop).replace(product, 1);
}

class Listed extends ProductionComponent({
  inputs: { quantity, coupon },
  entryPoints: { product, maybe },
  bindings: [maybe],
}) {}
class Line extends ProductionSubcomponent({ inputs: { quantity }, entryPoints: { total } }) {}
// @ts-expect-error: an input is no binding
ProductionComponent({ bindings: [sku] });

export async function listing(listed: Listed, line: Line) {
  await listed.produce('maybe', { quantity: 1 });
  await line.produce('total', { quantity: 1 });
  // @ts-expect-error: a listed input is always required
  await listed.produce('product', { sku: 'a' });
}

export class Mixed {
  @Produces(COUNT, [product, each(skus, sku, total)])
  count(_product: Product, totals: number[]) {
    return totals.length;
  }

  show(@Produced(Shop, 'maybe') _value: ValueOf<typeof maybe>) {}
  // @ts-expect-error: it may be null
  wrong(@Produced(Shop, 'maybe') _value: Product) {}
}

// Code that is generic in its keys sees no inferred inputs, and so can still start a run.
export function generic<T, K extends Key, E extends Record<string, Need>>(
  one: Key<T>,
  k: K,
  all: E,
) {
  const Some = ProductionComponent({ inputs: { name: NAME }, entryPoints: { one, k, l: lazy(k) } });
  const All = ProductionComponent({ entryPoints: all });
  return [new Some().produce('k', { name: 'a' }), new All().start(), lazy<T>(one)];
}
export const asRunner = <I, E>(component: Component<I, E>): Runner<I, E> => component;
export const inferredAsRunner = (
  shop: Listed,
): Runner<{ sku: string; quantity: number }, { product: Product }> => shop;

// Written in place, a producer keeps its value and its inputs inside every form and list too.
const inPlace = producer(
  'inPlace',
  {
    later: lazy(producer('later', { sku }, ({ sku }) => sku.length)),
    result: settled(producer('result', { coupon }, ({ coupon }) => coupon, { fallback: () => 0 })),
    all: each(
      skus,
      sku,
      producer('one', { sku, quantity }, async ({ quantity }) => [quantity]),
    ),
    gift: input('gift', from.caller<boolean>()),
  },
  (all) => all,
);
exactly<{
  later: Lazy<number>;
  result: PromiseSettledResult<string | 0 | undefined>;
  all: number[][];
  gift: boolean;
}>()(valueOf(inPlace));
class InPlace extends ProductionComponent({
  entryPoints: { inPlace, length: producer('length', { sku }, ({ sku }) => sku.length) },
}) {}
export async function runningInPlace(component: InPlace) {
  exactly<number>()(await component.produce('length', { sku: 'a' }));
  await component.produce('inPlace', { sku: 'a', skus: [], quantity: 1, gift: true });
  // @ts-expect-error: the input of the one in the entry points
  await component.produce('length', {});
  // @ts-expect-error: of the one inside lazy()
  await component.produce('inPlace', { skus: [], quantity: 1, gift: true });
  // @ts-expect-error: of the one inside each()
  await component.produce('inPlace', { sku: 'a', skus: [], gift: true });
  // @ts-expect-error: the one that is itself written in place
  await component.produce('inPlace', { sku: 'a', skus: [], quantity: 1 });
}
export class ListedInPlace {
  @Produces(COUNT, [producer('length', { sku }, ({ sku }) => sku.length)])
  right(length: number) {
    return length;
  }
  // @ts-expect-error: it is a number
  @Produces(NAME, [producer('length', { sku }, ({ sku }) => sku.length)])
  wrong(length: string) {
    return length;
  }
}
