// Checked by `tsc`, and never run. Each `@ts-expect-error` fails the check if its line compiles.
import type { INestApplication } from '@nestjs/common';
import { bind, EventualBuilder, lazy, optional, Produces, typed } from 'nestjs-eventual';
import { ProductionComponent, ProductionSubcomponent, type Lazy } from 'nestjs-eventual';
import { testBoot, testComponent } from 'nestjs-eventual/testing';
import { Clock, COUNT, Digital, exactly, FEES, FLAG, NAME, Product, TAGS } from './keys.js';

class Line extends ProductionSubcomponent({
  inputs: { count: COUNT },
  entryPoints: { total: COUNT },
}) {}
class Shop extends ProductionComponent({
  inputs: { sku: NAME, gift: optional(FLAG) },
  entryPoints: { product: Product, count: lazy(COUNT), flag: optional(FLAG) },
  subcomponents: [Line],
}) {}
class Health extends ProductionComponent({ entryPoints: { tags: TAGS } }) {}
class Checkout extends ProductionComponent({
  dependencies: { shop: Shop },
  entryPoints: { product: Product },
}) {}

export async function running(shop: Shop, health: Health) {
  exactly<Product>()(await shop.produce('product', { sku: 'a' }));
  exactly<Lazy<number>>()(await shop.produce('count', { sku: 'a', gift: undefined }));
  exactly<boolean | undefined>()(await shop.start({ sku: 'a', gift: true }).get('flag'));
  exactly<ReadonlySet<string>>()(await health.produce('tags'));
  await health.produce('tags', {}, { signal: AbortSignal.abort() });

  // @ts-expect-error: no such entry point
  await shop.produce('products', { sku: 'a' });
  // @ts-expect-error: nor of a run
  await health.start().get('product');
  // @ts-expect-error: the inputs are required
  await shop.produce('product');
  // @ts-expect-error: an input is missing
  shop.start({ gift: true });
  // @ts-expect-error: an input is undefined
  shop.start({ sku: undefined });
  // @ts-expect-error: an input of another type
  shop.start({ sku: 1 });
  // @ts-expect-error: no such input
  shop.start({ sku: 'a', gifts: true });
  // @ts-expect-error: the options come after the inputs, even when there are none
  await health.produce('tags', { signal: AbortSignal.abort() });
}

export async function depending(checkout: Checkout, shop: Shop, health: Health) {
  await checkout.produce('product', { shop: shop.start({ sku: 'a' }) });
  // @ts-expect-error: the run is required
  await checkout.produce('product', {});
  // @ts-expect-error: the component for its run
  await checkout.produce('product', { shop });
  // @ts-expect-error: a run of another component
  await checkout.produce('product', { shop: health.start() });
}

export class Lines {
  @Produces(COUNT, [Line])
  async total(line: Line, shop?: Shop) {
    exactly<number>()(await shop!.start({ sku: 'a' }).child(Line).produce('total', { count: 1 }));
    // @ts-expect-error: an input of another type
    await line.produce('total', { count: '1' });
    // @ts-expect-error: an input is missing
    line.start({});
    // @ts-expect-error: no such entry point
    await line.produce('product', { count: 1 });
    return line.produce('total', { count: 1 });
  }
}

// @ts-expect-error: a component is no subcomponent
ProductionComponent({ subcomponents: [Health] });
// @ts-expect-error: a subcomponent is no dependency
ProductionComponent({ dependencies: { line: Line } });
// @ts-expect-error: a subcomponent reads no request
ProductionSubcomponent({ request: {} });
// @ts-expect-error: no such option
ProductionComponent({ entrypoints: {} });

ProductionComponent({
  bindings: [
    Digital,
    bind(Clock).to(Digital),
    bind(Clock).toClass(Digital, { dispose: (clock) => clock.digits }),
    bind(FLAG).toValue(true),
    bind(COUNT).toValue(Promise.resolve(1)),
    bind(TAGS).toValue(new Set(['tag'])),
  ],
});
// @ts-expect-error: an alias of another type
bind(Digital).to(Clock);
// @ts-expect-error: a value of another type
bind(COUNT).toValue('one');
// @ts-expect-error: a class of another type
bind(Clock).toClass(Product);
// @ts-expect-error: an abstract class cannot be built
bind(Clock).toClass(Clock);
// @ts-expect-error: nor can a token
bind(NAME).toClass(NAME);
// @ts-expect-error: nor when it is listed
ProductionComponent({ bindings: [NAME] });
// @ts-expect-error: the binding is unfinished
ProductionComponent({ bindings: [bind(COUNT)] });

export async function getting(app: INestApplication) {
  exactly<string>()(app.get(NAME));
  exactly<boolean>()(app.get(FLAG));
  exactly<ReadonlyMap<string, number>>()(app.get(FEES));
  exactly<Product[]>()(app.get(typed<Product[]>('products')));
  exactly<Shop>()(app.get(Shop));
  exactly<number>()((await new EventualBuilder().bind(NAME, 'a').join()).get(COUNT));
  // @ts-expect-error: a value of another type
  new EventualBuilder().bind(NAME, 1);
}

export async function testing() {
  const shop = await testComponent(Shop)
    .replace(Clock, { now: () => 0 })
    .compile();
  exactly<Product>()(await shop.produce('product', { sku: 'a' }));
  exactly<number>()(await (await testComponent(Line).compile()).produce('total', { count: 1 }));
  // @ts-expect-error: an input is missing
  await shop.produce('product', {});
  // @ts-expect-error: a value of another type
  testBoot().replace(COUNT, 'one');
  // @ts-expect-error: no component
  testComponent(Product);
}
