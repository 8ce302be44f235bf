/**
 * What a package built on the library might export, with every type left to inference. Its
 * declarations can be emitted only if each of those types has a name that can be imported.
 */
import * as eventual from 'nestjs-eventual';
import { bind, from, lazy, optional, Produces, token, type Lazy } from 'nestjs-eventual';
import { InspectorModule } from 'nestjs-eventual/inspect';
import { createOpenTelemetryMonitor, ServerTimingModule } from 'nestjs-eventual/otel';
import { testBoot, testComponent } from 'nestjs-eventual/testing';

export const SKU = token<string>('sku');
export const PRICE = eventual.typed<number>('price');
export const TAGS = eventual.setToken<string>('tags');
export const RATES = eventual.mapToken<string, number>('rates');

export const needs = [
  lazy(SKU),
  optional(SKU),
  eventual.provider(SKU),
  eventual.settled(SKU),
  eventual.settledEach(TAGS),
  eventual.lazyEach(RATES),
  eventual.scoped(SKU),
] as const;
export const contributions = [eventual.intoSet(TAGS), eventual.intoMap(RATES, 'EUR')] as const;
export const binder = bind(SKU);
export const binding = binder.toValue('cup');
export const source = from.query('coupon');

@eventual.ProducerModule()
export class Prices {
  @Produces(PRICE, [SKU, lazy(TAGS)])
  price(sku: string, _tags: Lazy<ReadonlySet<string>>) {
    return sku.length;
  }

  // @ts-expect-error the parameter is not what the key gives
  @Produces(PRICE, [SKU])
  wrongParameter(sku: number) {
    return sku;
  }

  // @ts-expect-error the result is not what the key takes
  @Produces(PRICE, [SKU])
  async wrongResult(sku: string) {
    return sku;
  }
}

export class Line extends eventual.ProductionSubcomponent({
  inputs: { sku: SKU },
  entryPoints: { price: PRICE },
}) {}

export class Account extends eventual.ProductionComponent({ entryPoints: { tags: TAGS } }) {}

export class Pricing extends eventual.ProductionComponent({
  modules: [Prices],
  subcomponents: [Line],
  dependencies: { account: Account },
  inputs: { sku: SKU, rates: optional(RATES) },
  request: { sku: from.param('sku') },
  entryPoints: { price: PRICE, later: lazy(PRICE) },
}) {}

export class Handlers {
  right(@eventual.Produced(Pricing, 'price') price: number) {
    return price;
  }

  // @ts-expect-error the parameter is not what the entry point gives
  wrong(@eventual.Produced(Pricing, 'price') price: string) {
    return price;
  }
}

// Decorators of one's own are made by wrapping the library's.
export const ProducedPrice = () => eventual.Produced(Pricing, 'price');
export const ProducesPrice = () => Produces(PRICE, [SKU]);
export const InjectSku = () => eventual.InjectNeed(lazy(SKU));
export const { Provides, Runs } = eventual.Eventually;

export const start = (pricing: Pricing, account: Account) =>
  pricing.start({ sku: 'cup', account: account.start() });
// @ts-expect-error an input is missing
export const startWrongly = (pricing: Pricing) => pricing.start({});

export async function price(pricing: Pricing, account: Account) {
  await using run = start(pricing, account);
  return await run.get('price');
}

export const sku = eventual.input('sku', from.param('sku'));
export const skus = eventual.input('skus', from.caller<string[]>());
export const coupon = eventual.input('coupon', from.query('coupon'), { optional: true });
export const stock = eventual.producer(
  'stock',
  { skus: eventual.batched(sku) },
  async ({ skus }) => new Map(skus.map((each) => [each, each.length])),
  { fallback: () => null, batch: { missing: () => 0 } },
);
export const card = eventual.producer('card', { stock, coupon, later: lazy(sku) }, (all) => all);
export const cards = eventual.each(skus, sku, eventual.settled(card));
export const inferredNeeds = [lazy(card), optional(card), eventual.batched(sku)] as const;

export class Catalog extends eventual.ProductionComponent({ entryPoints: { card, cards } }) {}

export const oneCard = (catalog: Catalog) => catalog.produce('card', { sku: 'cup' });
export const stockOf = (value: eventual.ValueOf<typeof card>): number | null => value.stock;
// @ts-expect-error an inferred input is missing
export const noCards = (catalog: Catalog) => catalog.produce('cards', { sku: 'cup' });
// @ts-expect-error the fallback has widened the value
export const certain = (value: eventual.ValueOf<typeof stock>): number => value;
export const testedCatalog = () => testComponent(Catalog).compile();

export const causeOf = (error: eventual.EventualBootError) => error.cause;
export const problemKind = (error: eventual.EventualWiringError) => error.problems[0].kind;
export const started = () => new eventual.EventualBuilder().start();
export const booted = () => started().join();
export const bootTest = () => testBoot().replace(SKU, 'cup');
export const tested = () => testComponent(Pricing).compile();
export const monitor = () => createOpenTelemetryMonitor();
export const modules = () => [InspectorModule.forRoot(), ServerTimingModule.forRoot()];
