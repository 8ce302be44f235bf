import { expect, it } from '@jest/globals';
import { Inject, Injectable, Module, Optional } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { NestFactory } from '@nestjs/core';
import { EventualBuilder, EventualModule, Eventually, Exposed, token } from 'nestjs-eventual';
import { closeAfterTest, createApp } from '../../libs/eventual/test-support/harness.fixture.js';
import { calls, Database, EventBus, KETTLE, type Product } from './shop.fixture.js';

// #region graph
const CONNECTION = token<Database>('connection');

@Injectable()
class Infrastructure {
  @Eventually.Provides(CONNECTION, [ConfigService, AbortSignal], {
    timeout: 2000,
    retry: { attempts: 5 },
    dispose: (db) => db.close(),
  })
  connect(config: ConfigService, signal: AbortSignal) {
    return Database.connect(config.getOrThrow('DATABASE_URL'), signal);
  }

  @Exposed()
  @Eventually.Provides(Database, [CONNECTION])
  async migrated(connection: Database) {
    await connection.migrate();
    return connection;
  }

  @Eventually.Runs([Database])
  async warmUp(db: Database) {
    await db.products(['kettle']);
  }
}

@Injectable()
class Catalog {
  constructor(readonly db: Database) {} // connected and migrated
}

@Module({
  imports: [
    EventualModule.forRoot({ imports: [ConfigModule.forRoot()], providers: [Infrastructure] }),
  ],
  providers: [Catalog],
})
class AppModule {}
// #endregion

const BOOTED = ['connect postgres://shop', 'migrate', 'products kettle'];

it('gives providers the exposed value, and keeps the private one from them', async () => {
  const app = closeAfterTest(
    await NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false }),
  );

  expect(calls).toEqual(BOOTED);
  expect(app.get(Catalog).db).toBeInstanceOf(Database);
  expect(() => app.get(CONNECTION)).toThrow('connection');
});

// #region feature
const BESTSELLERS = token<Product[]>('bestsellers');

@Injectable()
class BestsellerCache {
  @Exposed()
  @Eventually.Provides(BESTSELLERS)
  load(db: Database) {
    return db.products(['kettle']);
  }
}

@Injectable()
class HomePage {
  constructor(@Optional() @Inject(BESTSELLERS) readonly bestsellers: Product[] = []) {}
}

@Module({
  imports: [EventualModule.forFeature({ providers: [BestsellerCache] })],
  providers: [HomePage],
})
class HomeModule {}
// #endregion

it('lets a feature graph use what the root exposes', async () => {
  const root = { imports: [ConfigModule.forRoot()], providers: [Infrastructure] };
  const app = await createApp({ imports: [HomeModule] }, root);

  expect(app.get(HomePage).bestsellers).toEqual([KETTLE]);
});

it('boots without a failed key whose only consumer is optional', async () => {
  class BrokenDatabase {
    @Exposed()
    @Eventually.Provides(Database)
    connect(): Promise<Database> {
      return Promise.reject(new Error('refused'));
    }
  }
  const root = { providers: [BrokenDatabase], skipFailed: true };
  const app = await createApp({ imports: [HomeModule] }, root);

  expect(app.get(HomePage).bestsellers).toEqual([]);
});

it('takes its options from a factory', async () => {
  // #region async
  @Module({
    imports: [
      EventualModule.forRootAsync({
        imports: [ConfigModule.forRoot()],
        providers: [Infrastructure],
        inject: [ConfigService],
        useFactory: (config: ConfigService) => ({
          timeout: Number(config.get('BOOT_TIMEOUT', 30_000)),
        }),
      }),
    ],
  })
  class AsyncModule {}
  // #endregion
  closeAfterTest(
    await NestFactory.createApplicationContext(AsyncModule, { logger: false, abortOnError: false }),
  );

  expect(calls).toEqual(BOOTED);
});

// #region instance
class WarmUp {
  @Inject(Database) private readonly db!: Database;

  constructor(private readonly skus: string[]) {}

  @Eventually.Runs()
  async load() {
    await this.db.products(this.skus);
  }
}

const warmUp = EventualModule.forFeature({ providers: [new WarmUp(['toaster'])] });
// #endregion

it('fills the field of an instance', async () => {
  await createApp(
    { imports: [warmUp] },
    { imports: [ConfigModule.forRoot()], providers: [Infrastructure] },
  );

  expect(calls.toSorted()).toEqual([...BOOTED, 'products toaster']);
});

// #region observable
class Announcement {
  @Eventually.Runs([EventBus], { timeout: 1000 })
  announce(bus: EventBus) {
    return bus.emit('started'); // an Observable, which the boot subscribes to
  }
}
// #endregion

it('subscribes to the Observable of an effect', async () => {
  const builder = new EventualBuilder().add(Announcement, EventBus).options({ report: false });
  closeAfterTest(await builder.join());

  expect(calls).toEqual(['emit started']);
});

it('boots without Nest', async () => {
  // #region builder
  const injector = await new EventualBuilder()
    .add(Infrastructure)
    .bind(ConfigService, new ConfigService()) // a value, or a promise of one
    .join();

  const product = await injector.get(Database).product('kettle');
  await injector.close();
  // #endregion

  expect(product).toBe(KETTLE);
  expect(calls).toEqual([...BOOTED, 'product kettle', 'close postgres://shop']);
});
