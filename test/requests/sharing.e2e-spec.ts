import { beforeEach, describe, expect, it } from '@jest/globals';
import { ClassSerializerInterceptor, Controller, Get, Injectable, Param } from '@nestjs/common';
import { UseGuards, UseInterceptors, ValidationPipe, VersioningType } from '@nestjs/common';
import type { CallHandler, ExecutionContext, INestApplication } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';
import { Exclude } from 'class-transformer';
import { IsInt } from 'class-validator';
import { from, Produced, ProducerModule, Produces, ProductionComponent } from 'nestjs-eventual';
import { ProductionRun, ProductionSubcomponent, token, type Run } from 'nestjs-eventual';
import { z } from 'zod';
import { PLATFORMS, serve, type Platform } from './server.fixture.js';

const NAME = token<string>('name');
const SKU = token<string>('sku');
const QUANTITY = token<number>('quantity');
const BANNER = token<string>('banner');
const LINE = token<string>('line');
const OFFER = token<string>('offer');
const { intercept } = InterceptorsConsumer.prototype;
const calls: string[] = [];
beforeEach(() => void (calls.length = 0));

class User {
  constructor(readonly name: string) {}
}

class Page {
  // A page would fail this, were a ValidationPipe to look at it.
  @IsInt() text: string;
  @Exclude() cost = 3;

  constructor(text: string) {
    this.text = text;
  }
}

@ProducerModule()
class PageProducers {
  @Produces(User, [NAME])
  async user(name: string) {
    calls.push('user');
    return new User(name);
  }

  @Produces(Page, [User, SKU])
  page(user: User, sku: string) {
    calls.push('page');
    return new Page(`${sku} for ${user.name}`);
  }
}

@ProducerModule()
class LineProducers {
  @Produces(LINE, [QUANTITY, Page])
  line(quantity: number, page: Page) {
    return `${quantity} of ${page.text}`;
  }
}

class Line extends ProductionSubcomponent({
  modules: [LineProducers],
  inputs: { quantity: QUANTITY },
  entryPoints: { line: LINE },
}) {}

class Shop extends ProductionComponent({
  modules: [PageProducers],
  subcomponents: [Line],
  inputs: { name: NAME, sku: SKU },
  request: { name: from.header('x-user'), sku: from.param('sku', z.string().min(2, 'too short')) },
  entryPoints: { user: User, page: Page },
}) {}

@ProducerModule()
class OfferProducers {
  @Produces(BANNER, [])
  banner() {
    calls.push('banner');
    return 'Sale';
  }

  @Produces(OFFER, [BANNER, Page])
  offer(banner: string, page: Page) {
    return `${banner}: ${page.text}`;
  }
}

class Offers extends ProductionComponent({
  modules: [OfferProducers],
  dependencies: { shop: Shop },
  entryPoints: { offer: OFFER },
}) {}

@Injectable()
class OnlyAda {
  constructor(private readonly shop: Shop) {}

  async canActivate(context: ExecutionContext) {
    return (await this.shop.forContext(context).get('user')).name === 'ada';
  }
}

@Injectable()
class Audit {
  static run: unknown;
  constructor(private readonly shop: Shop) {}

  intercept(context: ExecutionContext, next: CallHandler) {
    Audit.run = this.shop.forContext(context);
    return next.handle();
  }
}

type ShopRun = Run<{ user: User; page: Page }>;

@Controller()
@UseGuards(OnlyAda)
class Routes {
  @Get('page/:sku')
  page(@Produced(Shop, 'page') page: Page, @Produced(Shop, 'user') _: User) {
    return page;
  }

  @Get('user/:sku')
  @UseInterceptors(Audit)
  async user(@ProductionRun(Shop) run: ShopRun, @Param('sku') sku: string) {
    return { ...(await run.get('user')), sku, shared: run === Audit.run };
  }

  @Get('offer/:sku')
  offer(@Produced(Offers, 'offer') offer: string) {
    return offer;
  }

  @Get('lines/:sku')
  lines(@ProductionRun(Shop) run: ShopRun) {
    return Promise.all([1, 2].map((quantity) => run.child(Line).produce('line', { quantity })));
  }
}

async function start(platform: Platform, configure?: (app: INestApplication) => void) {
  const providers = [...Shop.providers, ...Offers.providers];
  const { http } = await serve(platform, { controllers: [Routes], providers, configure });
  return (path: string, user = 'ada') => http.get(path).set('X-User', user);
}

describe.each(PLATFORMS)("a request's run on %s", (platform) => {
  it('is shared by its guard and its parameters, and by no other request', async () => {
    const get = await start(platform);
    await get('/page/tea').expect(200, { text: 'tea for ada', cost: 3 });
    await get('/page/jam').expect(200, { text: 'jam for ada', cost: 3 });
    expect(calls).toEqual(['user', 'page', 'user', 'page']);
  });

  it('is the one that interceptors see, and reads only the inputs that are needed', async () => {
    const get = await start(platform);
    await get('/user/x').expect(200, { name: 'ada', sku: 'x', shared: true });
    expect(calls).toEqual(['user']);
  });

  it('runs only what the guard asked for when the guard refuses', async () => {
    const get = await start(platform);
    await get('/page/x', 'bob').expect(403);
    expect(calls).toEqual(['user']);
  });

  it('fills a dependency', async () => {
    const get = await start(platform);
    await get('/offer/tea').expect(200, 'Sale: tea for ada');
    expect(calls.toSorted()).toEqual(['banner', 'page', 'user']);
  });

  it('lends its inputs and values to children', async () => {
    const get = await start(platform);
    await get('/lines/tea').expect(200, ['1 of tea for ada', '2 of tea for ada']);
    expect(calls).toEqual(['user', 'page']);
  });

  it.each(['page', 'offer', 'lines'])('starts nothing for /%s on a bad input', async (route) => {
    const get = await start(platform);
    const { body } = await get(`/${route}/x`).expect(400);
    expect([body.message, calls]).toEqual([['sku: too short'], ['user']]);
  });

  it('is untouched by a global pipe, serializer, prefix and versioning', async () => {
    const get = await start(platform, (app) => {
      const strict = { whitelist: true, forbidNonWhitelisted: true, forbidUnknownValues: true };
      app.useGlobalPipes(
        new ValidationPipe({ ...strict, transform: true, validateCustomDecorators: true }),
      );
      app.useGlobalInterceptors(new ClassSerializerInterceptor(app.get(Reflector)));
      app.setGlobalPrefix('api');
      app.enableVersioning({ type: VersioningType.URI, defaultVersion: '2' });
    });
    await get('/api/v2/page/tea').expect(200, { text: 'tea for ada' });
    await get('/api/v2/user/x').expect(200, { name: 'ada', sku: 'x', shared: true });
    await get('/api/v2/page/x').expect(400);
    expect(calls).toEqual(['user', 'page', 'user', 'user']);
  });
});

it("leaves Nest's handling of requests as it is when no component disposes anything", async () => {
  await start('fastify');
  expect(InterceptorsConsumer.prototype.intercept).toBe(intercept);
});
