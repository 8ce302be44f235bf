import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Post, UseGuards } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { from, input, Produced, ProductionComponent } from 'nestjs-eventual';
import { problemsOf } from '../../libs/eventual/test-support/wiring.fixture.js';
import { PLATFORMS, serve, type Platform } from '../requests/server.fixture.js';
import { Affordable, Database, price, Shop } from './shop.fixture.js';

class ByHeader extends ProductionComponent({
  entryPoints: { price },
  request: { sku: from.header('x-sku') },
}) {}

@Controller()
class Routes {
  @Get('offers/:sku')
  @UseGuards(Affordable)
  one(@Produced(Shop, 'offer') offer: object) {
    return offer;
  }

  @Post('offers')
  many(@Produced(Shop, 'offers') offers: object[]) {
    return offers;
  }

  @Get('price')
  price(@Produced(ByHeader, 'price') price: number) {
    return { price };
  }
}

const start = (platform: Platform) =>
  serve(platform, {
    controllers: [Routes],
    providers: [Database, ...Shop.providers, ...ByHeader.providers],
    root: { strict: true },
  });

describe.each(PLATFORMS)('on %s', (platform) => {
  it('reads inputs from their own sources, and shares a producer with a guard', async () => {
    const { app, http } = await start(platform);

    await http
      .get('/offers/cup?coupon=HALF')
      .set('x-shop', 'north')
      .expect(200, { price: 3, shop: 'north', coupon: 'HALF' });
    await http.get('/offers/kettle').set('x-shop', 'north').expect(403);
    expect(app.get(Database).asked).toEqual(['cup', 'kettle']);
  });

  it('answers 400 for an input that is absent or invalid', async () => {
    const { http } = await start(platform);

    expect((await http.get('/offers/cup').expect(400)).text).toMatch(/x-shop.*is required/);
    expect((await http.get('/offers/teaspoon').expect(400)).text).toMatch(/sku.*too long/);
  });

  it('reads for a list what its elements need, and not the item', async () => {
    const { app, http } = await start(platform);
    const post = () => http.post('/offers').send({ skus: ['cup', 'kettle'] });

    await post().expect(400);
    expect(app.get(Database).asked).toEqual([]);
    await post()
      .set('x-shop', 'north')
      .expect(201, [
        { price: 3, shop: 'north' },
        { price: 6, shop: 'north' },
      ]);
  });

  it("reads an input from the component's own source instead", async () => {
    const { http } = await start(platform);

    await http.get('/price').set('x-sku', 'teaspoon').expect(200, { price: 8 });
  });
});

it('documents in OpenAPI the inputs that each route reads', async () => {
  const { app } = await start('fastify');
  const { paths } = SwaggerModule.createDocument(app, new DocumentBuilder().build());
  const summary = (operation?: object) =>
    (operation as { parameters: { in: string; name: string; required: boolean }[] }).parameters
      .map((each) => `${each.in} ${each.name}${each.required ? '' : '?'}`)
      .sort();

  expect(summary(paths['/offers/{sku}'].get)).toEqual([
    'header x-shop',
    'path sku',
    'query coupon?',
  ]);
  expect(summary(paths['/offers'].post)).toEqual(['header x-shop', 'query coupon?']);
  expect(summary(paths['/price'].get)).toEqual(['header x-sku']);
  expect(paths['/offers'].post!.requestBody).toMatchObject({
    content: { 'application/json': { schema: { properties: { skus: { type: 'array' } } } } },
  });
});

it('refuses a route that needs an input which only a caller has', async () => {
  const quantity = input('quantity', from.caller<number>());
  class Cart extends ProductionComponent({ entryPoints: { quantity } }) {}
  @Controller()
  class Carts {
    @Get() show(@Produced(Cart, 'quantity') _quantity: number) {}
  }
  const attempt = serve('fastify', { controllers: [Carts], providers: Cart.providers });

  expect(await problemsOf(attempt)).toMatchInlineSnapshot(`
      "(unfilled-input) Carts.show asks for Cart.quantity, which needs the input "quantity", and nothing says where in the request that is.
      Fix: Add it to the request option of Cart, as in request: { quantity: from.param('quantity') }."
    `);
});
