import { expect, it } from '@jest/globals';
import { Injectable, Module } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { Test } from '@nestjs/testing';
import { EventualModule, Eventually, Exposed, token } from 'nestjs-eventual';
import { testBoot, testComponent } from 'nestjs-eventual/testing';
import { ProductPage, REVIEWS } from './product-page.fixture.js';
import { calls, Database, KETTLE } from './shop.fixture.js';

// #region component
const fakeDatabase = new Database('fake');

it('shows a product that has no reviews', async () => {
  const pages = await testComponent(ProductPage)
    .replace(Database, fakeDatabase) // what Nest would provide
    .replace(REVIEWS, []) // what a method would make, so no ReviewsApi is needed
    .compile();

  const page = await pages.produce('page', { sku: 'kettle' });

  expect(page).toEqual({ product: KETTLE, reviews: [] });
});
// #endregion

it('fails a key that is replaced with a rejected promise', async () => {
  const down = new Error('down');
  const pages = await testComponent(ProductPage)
    .replace(Database, fakeDatabase)
    .replace(REVIEWS, Promise.reject(down))
    .compile();

  await expect(pages.produce('page', { sku: 'kettle' })).rejects.toBe(down);
});

// #region boot
const DATABASE_URL = token<string>('url');

@Injectable()
class Infrastructure {
  @Eventually.Provides(DATABASE_URL)
  url(config: ConfigService) {
    return config.getOrThrow<string>('DATABASE_URL');
  }

  @Exposed()
  @Eventually.Provides(Database, [DATABASE_URL])
  connect(url: string) {
    return Database.connect(url);
  }
}

it('connects to the configured database', async () => {
  await using injector = await testBoot(Infrastructure)
    .replace(ConfigService, new ConfigService({ DATABASE_URL: 'postgres://shop' }))
    .expose(DATABASE_URL) // a private key
    .join();

  expect(injector.get(Database).url).toBe(injector.get(DATABASE_URL));
});
// #endregion

// #region override
@Module({
  imports: [
    EventualModule.forRoot({ imports: [ConfigModule.forRoot()], providers: [Infrastructure] }),
  ],
})
class AppModule {}
// #endregion

it('does not run the method of an overridden key', async () => {
  // #region override
  const app = await Test.createTestingModule({ imports: [AppModule] })
    .overrideProvider(Database)
    .useValue(fakeDatabase)
    .compile();
  // #endregion

  expect(app.get(Database)).toBe(fakeDatabase);
  await app.close();
  expect(calls).toEqual([]);
});
