import { Controller, Get, Inject, Injectable, Module } from '@nestjs/common';
import { HealthCheck, HealthCheckService, TerminusModule } from '@nestjs/terminus';
import type { HealthIndicatorFunction } from '@nestjs/terminus';
import { EventualModule, Eventually, Exposed, intoSet, setToken } from 'nestjs-eventual';
import { WarehouseModule } from './config.js';
import { Warehouse, WAREHOUSE } from './warehouse.js';

const INDICATORS = setToken<HealthIndicatorFunction>('health indicators');

@Injectable()
class WarehouseHealth {
  @Exposed()
  @Eventually.Provides(intoSet(INDICATORS), [WAREHOUSE])
  indicator(warehouse: Warehouse): HealthIndicatorFunction {
    return () => ({ warehouse: { status: warehouse.up ? 'up' : 'down' } });
  }
}

@Controller('health')
class HealthController {
  constructor(
    private readonly health: HealthCheckService,
    @Inject(INDICATORS) private readonly indicators: ReadonlySet<HealthIndicatorFunction>,
  ) {}

  @Get()
  @HealthCheck()
  check() {
    return this.health.check([...this.indicators]);
  }
}

@Module({
  imports: [
    TerminusModule,
    EventualModule.forFeature({ imports: [WarehouseModule], providers: [WarehouseHealth] }),
  ],
  controllers: [HealthController],
})
export class HealthModule {}
