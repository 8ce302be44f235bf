import { expect, it } from '@jest/globals';
import { Controller, Get, Module } from '@nestjs/common';
import { createApp } from '../../../test-support/harness.fixture.js';
import { from, lazy, optional, Produced, ProductionRun, token, type Run } from '../../index.js';
import { ProducerModule, Produces, ProductionComponent } from '../../index.js';
import { build, problemsOf } from '../../../test-support/wiring.fixture.js';

const [SKU, COUPON, PRICE, PAGE, TITLE] = ['sku', 'coupon', 'price', 'page', 'title'].map((name) =>
  token<string>(name),
);

@ProducerModule()
class Pages {
  @Produces(PRICE, [SKU, optional(COUPON)]) price() {
    return '';
  }
  @Produces(PAGE, [lazy(PRICE)]) page() {
    return '';
  }
  @Produces(TITLE) title() {
    return '';
  }
}
class Shop extends ProductionComponent({
  modules: [Pages],
  inputs: { sku: SKU, coupon: optional(COUPON) },
  entryPoints: { page: PAGE, title: TITLE },
}) {}
class Checkout extends ProductionComponent({
  dependencies: { shop: Shop },
  entryPoints: { page: PAGE },
}) {}

@Controller()
class Products {
  @Get('a') show(@Produced(Shop, 'page') _page: string) {}
  @Get('b') print(@Produced(Shop, 'page') _page: string) {}
}
@Controller()
class Orders {
  @Get() show(@Produced(Checkout, 'page') _page: string) {}
}

it('reports an input that @Produced cannot fill, with what needs it', async () => {
  expect(await problemsOf(build(Shop, { controllers: [Products] }))).toMatchInlineSnapshot(`
    "(unfilled-input) Products.print asks for Shop.page, which needs the input "sku", and nothing says where in the request that is.
    Also needed by Products.show.
    Chain: Products.print → Pages.page → Pages.price
    Fix: Add it to the request option of Shop, as in request: { sku: from.param('sku') }."
  `);
});

it('reports such an input of a dependency', async () => {
  const attempt = build(Checkout, { controllers: [Orders], providers: Shop.providers });
  expect(await problemsOf(attempt)).toMatchInlineSnapshot(`
    "(unfilled-input) Orders.show asks for Shop.page, which needs the input "sku", and nothing says where in the request that is.
    Chain: Orders.show → Shop.page → Pages.page → Pages.price
    Fix: Add it to the request option of Shop, as in request: { sku: from.param('sku') }."
  `);
});

it('asks no source for an input that the entry point does not need, or of a whole run', async () => {
  @Controller()
  class Titles {
    @Get('a') title(@Produced(Shop, 'title') _title: string) {}
    @Get('b') run(@ProductionRun(Shop) _run: Run<{ page: string }>) {}
  }
  await expect(build(Shop, { controllers: [Titles] })).resolves.toBeInstanceOf(Shop);
});

it('reports a component that is not provided', async () => {
  expect(await problemsOf(createApp({ controllers: [Products] }))).toMatchInlineSnapshot(`
    "(missing-key) Products.print needs Shop, which is not a provider of AppModule.
    Also needed by Products.show.
    Fix: Put ...Shop.providers in the providers of AppModule."
  `);
});

it('reports a dependency that is not provided', async () => {
  expect(await problemsOf(build(Checkout, { controllers: [Orders] }))).toMatchInlineSnapshot(`
    "(missing-key) Orders.show needs Shop, which is not a provider of AppModule.
    Chain: Orders.show → Shop.page
    Fix: Put ...Shop.providers in the providers of AppModule."
  `);
});

it('reports a component that its module does not export', async () => {
  @Module({ providers: Shop.providers })
  class ShopModule {}
  expect(await problemsOf(createApp({ imports: [ShopModule], controllers: [Products] })))
    .toMatchInlineSnapshot(`
    "(missing-key) Products.print needs Shop, which is private to ShopModule.
    Also needed by Products.show.
    Fix: Add Shop to the exports of ShopModule."
  `);
});

it('reports an entry point that does not exist', async () => {
  @Controller()
  class Slips {
    @Get() show(@Produced(Shop, 'pages' as 'page') _page: string) {}
  }
  expect(await problemsOf(build(Shop, { controllers: [Slips] }))).toMatchInlineSnapshot(`
    "(invalid-declaration) Slips.show asks for "pages", which is no entry point of Shop.
    Fix: Use one of its entry points (page, title), or add this one."
  `);
});

it('reports a source for no input, and a source that is none', async () => {
  class Search extends ProductionComponent({
    inputs: { sku: SKU },
    request: { sku: 'sku', skus: from.param('sku') } as never,
    entryPoints: { sku: SKU },
  }) {}
  @Controller()
  class Searches {
    @Get() show(@Produced(Search, 'sku') _sku: string) {}
  }
  expect(await problemsOf(build(Search, { controllers: [Searches] }))).toMatchInlineSnapshot(`
    "(invalid-option) The request option of Search has no source for "sku".
    Fix: Use from.param, from.query, from.header, from.body or from.context.

    (invalid-option) The request option of Search names "skus", which is not among its inputs.
    Fix: Rename it, or add that input."
  `);
});
