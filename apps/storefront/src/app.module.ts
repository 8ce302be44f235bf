import { Module, StandardSchemaValidationPipe } from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { EventualModule } from 'nestjs-eventual';
import { CatalogModule } from './catalog/catalog.module.js';
import { CustomersModule } from './customers/customers.module.js';
import { DatabaseModule } from './database/database.module.js';
import { HealthModule } from './health/health.module.js';
import { Infrastructure } from './infrastructure.js';
import { OrdersModule } from './orders/orders.module.js';
import { TroubleLog } from './trouble-log.js';
import { UpstreamsModule } from './upstreams/upstreams.module.js';

@Module({
  imports: [
    EventualModule.forRoot({ providers: [Infrastructure], monitors: [TroubleLog] }),
    DatabaseModule,
    UpstreamsModule,
    CatalogModule,
    CustomersModule,
    OrdersModule,
    HealthModule,
  ],
  providers: [{ provide: APP_PIPE, useValue: new StandardSchemaValidationPipe() }],
})
export class AppModule {}
