import { Module, StandardSchemaValidationPipe } from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { EventualModule, type EventualRootOptions } from 'nestjs-eventual';
import { InspectorModule } from 'nestjs-eventual/inspect';
import { CatalogModule } from './catalog/catalog.module.js';
import { CustomersModule } from './customers/customers.module.js';
import { DatabaseModule } from './database/database.module.js';
import { HealthModule } from './health/health.module.js';
import { Infrastructure } from './infrastructure.js';
import { OrdersModule } from './orders/orders.module.js';
import { TroubleLog } from './trouble-log.js';
import { UpstreamsModule } from './upstreams/upstreams.module.js';

/** It shows anyone the graphs and recent runs. In production it would need a guard. */
export const WITH_INSPECTOR = process.env.NODE_ENV?.trim().toLowerCase() !== 'production';

export const EVENTUAL_OPTIONS = {
  providers: [Infrastructure],
  monitors: [TroubleLog],
  // A page that nobody waits for is dropped. An order goes through, as it would in plain Nest.
  onDisconnect: 'cancel-reads',
  strict: true,
} satisfies EventualRootOptions;

@Module({
  imports: [
    EventualModule.forRoot(EVENTUAL_OPTIONS),
    DatabaseModule,
    UpstreamsModule,
    CatalogModule,
    CustomersModule,
    OrdersModule,
    HealthModule,
    ...(WITH_INSPECTOR ? [InspectorModule.forRoot()] : []),
  ],
  providers: [{ provide: APP_PIPE, useValue: new StandardSchemaValidationPipe() }],
})
export class AppModule {}
