import { expect, it } from '@jest/globals';
import { Controller, Get, Inject, Module } from '@nestjs/common';
import { EventualModule, Produced, ProductionComponent } from 'nestjs-eventual';
import { DatabaseModule } from './migrating/factory-after.js';
import { OldDatabaseModule } from './migrating/factory-before.js';
import { CurrentProduct, PricesController } from './migrating/request-after.js';
import { currentProduct, OldPricesController } from './migrating/request-before.js';
import { AuditTrail, product } from './migrating/scoped.js';
import { serve } from './serve.fixture.js';
import { calls, Database, Product } from './shop.fixture.js';

@Module({
  imports: [OldDatabaseModule],
  controllers: [OldPricesController],
  providers: [currentProduct],
})
class Before {}

@Module({
  imports: [EventualModule.forRoot(), DatabaseModule],
  controllers: [PricesController],
  providers: [...CurrentProduct.providers],
})
class After {}

it.each([Before, After])('behaves the same in %p', async (module) => {
  const { app, http } = await serve(module);

  expect((await http.get('/prices/kettle')).body).toEqual({ price: 4000 });
  expect((await http.get('/prices/anvil')).status).toBe(404);
  await app.close();
  expect(calls).toEqual([
    'connect postgres://shop',
    'product kettle',
    'product anvil',
    'close postgres://shop',
  ]);
});

it('gives a producer the request-scoped instance that the controller has', async () => {
  class Audited extends ProductionComponent({ entryPoints: { product } }) {}
  @Controller()
  class AuditController {
    constructor(@Inject(AuditTrail) private readonly audit: AuditTrail) {}

    @Get(':sku')
    show(@Produced(Audited, 'product') _product: Product) {
      return this.audit.entries;
    }
  }
  @Module({
    imports: [EventualModule.forRoot()],
    controllers: [AuditController],
    providers: [Database, AuditTrail, ...Audited.providers],
  })
  class AppModule {}
  const { http } = await serve(AppModule);

  expect((await http.get('/kettle')).body).toEqual(['viewed kettle']);
  expect((await http.get('/toaster')).body).toEqual(['viewed toaster']);
});
