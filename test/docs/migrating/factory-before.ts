import { Module, type OnApplicationShutdown } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { Database } from './shop.js';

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
export class OldDatabaseModule implements OnApplicationShutdown {
  constructor(private readonly db: Database) {}

  onApplicationShutdown() {
    return this.db.close();
  }
}
