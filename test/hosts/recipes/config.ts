import { Injectable, Module } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { EventualModule, Eventually, Exposed } from 'nestjs-eventual';
import { Warehouse, WAREHOUSE } from './warehouse.js';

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

@Module({ imports: [connections], exports: [connections] })
export class WarehouseModule {}
