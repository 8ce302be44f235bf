// Checked by `tsc`, and never run. Each `@ts-expect-error` fails the check if its line compiles.
import { ParseIntPipe } from '@nestjs/common';
import { from, optional, Produced, ProductionComponent, ProductionRun } from 'nestjs-eventual';
import { ProductionSubcomponent, type RequestSource, type Run } from 'nestjs-eventual';
import { z } from 'zod';
import { Clock, COUNT, Digital, FLAG, NAME, Product } from './keys.js';

const inputs = { sku: NAME, count: COUNT, gift: optional(FLAG) };

ProductionComponent({
  inputs,
  request: { sku: from.param('sku'), count: from.query('n', z.coerce.number()) },
});
ProductionComponent({
  inputs,
  request: { sku: from.header('sku'), count: from.query('n', ParseIntPipe) },
});
ProductionComponent({
  inputs,
  request: { sku: from.body('sku'), gift: from.context(async () => true) },
});
// @ts-expect-error: a parameter is text until it is parsed
ProductionComponent({ inputs, request: { count: from.param('count') } });
// @ts-expect-error: a schema of another type
ProductionComponent({ inputs, request: { sku: from.query('sku', z.number()) } });
// @ts-expect-error: a pipe of another type
ProductionComponent({ inputs, request: { sku: from.query('sku', ParseIntPipe) } });
// @ts-expect-error: a body of another type
ProductionComponent({ inputs, request: { sku: from.body(z.object({ sku: z.string() })) } });
// @ts-expect-error: a reader of another type
ProductionComponent({ inputs, request: { gift: from.context(() => 'yes') } });
// @ts-expect-error: no such input
ProductionComponent({ inputs, request: { skus: from.param('sku') } });
// @ts-expect-error: no source
ProductionComponent({ inputs, request: { sku: 'sku' } });

class Shop extends ProductionComponent({
  entryPoints: { product: Product, clock: Clock, name: optional(NAME) },
}) {}
class Line extends ProductionSubcomponent({ entryPoints: { product: Product } }) {}

export class Handlers {
  exact(_other: number, @Produced(Shop, 'product') _product: Product) {}
  wider(@Produced(Shop, 'product') _product: { sku: string } | null) {}
  absent(@Produced(Shop, 'name') _name?: string) {}
  whole(@ProductionRun(Shop) _run: ReturnType<Shop['start']>) {}
  part(@ProductionRun(Shop) _run: Run<{ product: Product }>) {}

  // @ts-expect-error: another type
  wrong(_other: Product, @Produced(Shop, 'product') _product: string) {}
  // @ts-expect-error: a subclass of what is given
  narrower(@Produced(Shop, 'clock') _clock: Digital) {}
  // @ts-expect-error: it may be undefined
  present(@Produced(Shop, 'name') _name: string) {}
  // @ts-expect-error: no such entry point
  unknown(@Produced(Shop, 'products') _product: Product) {}
  // @ts-expect-error: a subcomponent serves no request
  child(@Produced(Line, 'product') _product: Product) {}
  // @ts-expect-error: a run of something else
  other(@ProductionRun(Shop) _run: Run<{ product: string }>) {}
  // @ts-expect-error: a run with more entry points
  more(@ProductionRun(Shop) _run: Run<{ product: Product; price: number }>) {}
}

// A variable that starts as one source can take any other of that type.
export function sourceOfSku(other?: RequestSource<string>) {
  let source = from.param('sku');
  if (other) source = other;
  return source;
}
