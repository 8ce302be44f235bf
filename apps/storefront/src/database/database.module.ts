import { Injectable, Module } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { EventualModule, Eventually, Exposed, intoSet } from 'nestjs-eventual';
import { HEALTH_CHECKS, type HealthCheck } from '../health/health-check.js';
import { Database } from './database.js';
import { OutageFilter } from './outage.filter.js';

@Injectable()
class DatabaseHealth {
  @Exposed()
  @Eventually.Provides(intoSet(HEALTH_CHECKS))
  check(database: Database): HealthCheck {
    return { name: 'database', essential: true, probe: () => database.queries.execute('select 1') };
  }
}

@Module({
  imports: [EventualModule.forFeature({ providers: [DatabaseHealth] })],
  providers: [{ provide: APP_FILTER, useClass: OutageFilter }],
})
export class DatabaseModule {}
