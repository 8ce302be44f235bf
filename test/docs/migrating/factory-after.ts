import { Injectable, Module } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { EventualModule, Eventually, Exposed } from 'nestjs-eventual';
import { Database } from './shop.js';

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
export class DatabaseModule {}
