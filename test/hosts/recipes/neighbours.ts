import { Controller, Get, Inject, Injectable, Module } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { HealthCheck, HealthCheckService, TerminusModule } from '@nestjs/terminus';
import type { HealthIndicatorFunction } from '@nestjs/terminus';
import { EventualModule, Eventually, Exposed, intoSet, setToken, token } from 'nestjs-eventual';

export class Warehouse {
  up = true;

  private constructor(readonly url: string) {}

  static async connect(url: string) {
    return new Warehouse(url);
  }
}
export const WAREHOUSE = token<Warehouse>('warehouse');

// #region config
@Injectable()
class Connections {
  @Exposed()
  @Eventually.Provides(WAREHOUSE, [ConfigService])
  warehouse(config: ConfigService) {
    return Warehouse.connect(config.getOrThrow('WAREHOUSE_URL'));
  }
}

const connections = EventualModule.forFeature({
  imports: [ConfigModule.forRoot()],
  providers: [Connections],
});
// #endregion

@Module({ imports: [connections], exports: [connections] })
export class WarehouseModule {}

// #region terminus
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
// #endregion

@Module({
  imports: [
    TerminusModule,
    EventualModule.forFeature({ imports: [WarehouseModule], providers: [WarehouseHealth] }),
  ],
  controllers: [HealthController],
})
export class HealthModule {}
