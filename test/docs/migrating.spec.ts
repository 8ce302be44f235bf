import { expect, it } from '@jest/globals';
import { Controller, Get, Inject, Injectable, Module, Scope } from '@nestjs/common';
import type { OnApplicationShutdown } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { REQUEST } from '@nestjs/core';
import type { FastifyRequest } from 'fastify';
import { EventualModule, Eventually, Exposed, from, Produced, scoped } from 'nestjs-eventual';
import { ProducerModule, Produces, ProductionComponent, token } from 'nestjs-eventual';
import { serve } from './serve.fixture.js';
import { calls, Database, Product } from './shop.fixture.js';

// #region factory-before
@Module({
  imports: [ConfigModule],
  providers: [
    {
      provide: Database,
      inject: [ConfigService],
      useFactory: (config: ConfigService) => Database.connect(config.getOrThrow('DATABASE_URL')),
    },
  ],
  exports: [Database],
})
class OldDatabaseModule implements OnApplicationShutdown {
  constructor(private readonly db: Database) {}

  onApplicationShutdown() {
    return this.db.close();
  }
}
// #endregion

// #region factory-after
@Injectable()
class Connections {
  @Exposed()
  @Eventually.Provides(Database, [ConfigService], { dispose: (db) => db.close() })
  database(config: ConfigService) {
    return Database.connect(config.getOrThrow('DATABASE_URL'));
  }
}

@Module({
  imports: [EventualModule.forFeature({ imports: [ConfigModule], providers: [Connections] })],
  exports: [EventualModule],
})
class DatabaseModule {}
// #endregion

// #region request-before
const currentProduct = {
  provide: Product,
  scope: Scope.REQUEST,
  inject: [Database, REQUEST],
  useFactory: (db: Database, request: FastifyRequest<{ Params: { sku: string } }>) =>
    db.product(request.params.sku),
};

@Controller('prices')
class OldPricesController {
  constructor(private readonly product: Product) {} // so the controller is rebuilt per request

  @Get(':sku')
  show() {
    return { price: this.product.price };
  }
}
// #endregion

// #region request-after
const SKU = token<string>('sku');

@ProducerModule()
class ProductProducers {
  @Produces(Product, [Database, SKU])
  product(db: Database, sku: string) {
    return db.product(sku);
  }
}

class CurrentProduct extends ProductionComponent({
  modules: [ProductProducers],
  inputs: { sku: SKU },
  request: { sku: from.param('sku') },
  entryPoints: { product: Product },
}) {}

@Controller('prices')
class PricesController {
  @Get(':sku')
  show(@Produced(CurrentProduct, 'product') product: Product) {
    return { price: product.price };
  }
}
// #endregion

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
  @Injectable({ scope: Scope.REQUEST })
  class AuditTrail {
    readonly entries: string[] = [];
  }

  // #region scoped
  @ProducerModule()
  class AuditedProducers {
    @Produces(Product, [Database, SKU, scoped(AuditTrail)])
    product(db: Database, sku: string, audit: AuditTrail) {
      audit.entries.push(`viewed ${sku}`);
      return db.product(sku);
    }
  }
  // #endregion

  class Audited extends ProductionComponent({
    modules: [AuditedProducers],
    inputs: { sku: SKU },
    request: { sku: from.param('sku') },
    entryPoints: { product: Product },
  }) {}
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
