import { expect, it, jest } from '@jest/globals';
import type { Type } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { Test } from '@nestjs/testing';
import { EventualModule, Eventually, Exposed, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, token } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import { AppModule } from './readme-route.fixture.js';
import { serve } from './serve.fixture.js';
import { calls, Database, KETTLE, Product } from './shop.fixture.js';

it('lists the bestsellers with one call for all prices, and without the stars that fail', async () => {
  const { app, http } = await serve(AppModule);
  const [Db, Reviews]: Type[] = Reflect.getMetadata('providers', AppModule);
  const prices = jest.spyOn(app.get(Db), 'prices');
  app.get(Reviews).stars = async (sku: string) =>
    sku === 'teapot' ? Promise.reject(new Error('down')) : 5;

  expect((await http.get('/bestsellers')).body).toEqual([
    { sku: 'kettle', price: 40, stars: 5 },
    { sku: 'teapot', price: 40, stars: null },
  ]);
  expect(prices.mock.calls).toEqual([[['kettle', 'teapot']]]);
});

// #region decorators
class Startup {
  @Exposed() // any Nest provider can now inject the connected Database
  @Eventually.Provides(Database, { retry: { attempts: 5 }, dispose: (db) => db.close() })
  database(config: ConfigService) {
    return Database.connect(config.getOrThrow('DATABASE_URL'));
  }
}
const root = EventualModule.forRoot({ imports: [ConfigModule.forRoot()], providers: [Startup] });

const SKU = token<string>('sku');
@ProducerModule()
class Products {
  @Produces(Product, [Database, SKU], { timeout: 500 })
  product(db: Database, sku: string) {
    return db.product(sku);
  }
}
// #endregion

it('opens the database at boot, and closes it at shutdown', async () => {
  const app = await Test.createTestingModule({ imports: [root] }).compile();

  expect(app.get(Database).url).toBe('postgres://shop');
  await app.close();
  expect(calls).toEqual(['connect postgres://shop', 'close postgres://shop']);
});

it('makes a product with decorators', async () => {
  class Catalog extends ProductionComponent({
    modules: [Products],
    inputs: { sku: SKU },
    entryPoints: { product: Product },
  }) {}
  const catalog = await testComponent(Catalog).replace(Database, new Database()).compile();

  expect(await catalog.produce('product', { sku: 'kettle' })).toBe(KETTLE);
});
