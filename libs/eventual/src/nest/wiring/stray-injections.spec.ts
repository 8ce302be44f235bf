import { expect, it } from '@jest/globals';
import { Controller, Inject, Injectable, Module, Optional } from '@nestjs/common';
import { createApp, rejectionOf } from '../../../test-support/harness.fixture.js';
import { EventualModule, Eventually, Exposed, token } from '../../index.js';
import { ProducerModule, Produces, ProductionComponent } from '../../index.js';
import { bootProblems, build, problemsOf } from '../../../test-support/wiring.fixture.js';

const DB = token<string>('db');
const SKU = token<string>('sku');

class Infra {
  @Eventually.Provides(DB) connect() {
    return 'private';
  }
}
@Injectable()
class Repo {
  constructor(@Inject(DB) readonly db: string) {}
}

it('says that a key which Nest is asked to inject is private to a boot graph', async () => {
  @Controller()
  class Health {
    @Inject(DB) readonly db!: string;
  }
  const providers = [Repo, { provide: 'cache', inject: [DB], useFactory: () => 1 }];
  const attempt = createApp({ providers, controllers: [Health] }, { providers: [Infra] });
  expect(await problemsOf(attempt)).toMatchInlineSnapshot(`
    "(missing-key) Repo injects db, which is private to the boot graph of Infra.connect.
    Also needed by cache, Health.
    Fix: Add @Exposed() to Infra.connect."
  `);
});

it('says that it is exposed to another module', async () => {
  class Shown {
    @Exposed() @Eventually.Provides(DB) connect() {
      return '';
    }
  }
  @Module({ imports: [EventualModule.forFeature({ providers: [Shown] })] })
  class DataModule {}
  expect(await problemsOf(createApp({ imports: [DataModule], providers: [Repo] })))
    .toMatchInlineSnapshot(`
    "(missing-key) Repo injects db, which Shown.connect exposes only to DataModule.
    Fix: Put EventualModule in the exports of DataModule, and have DataModule in the imports of AppModule."
  `);
});

it('refuses a private key in the constructor of a boot class, along with every other problem', async () => {
  class Migrations {
    constructor(@Inject(DB) readonly db: string) {}
    @Eventually.Runs([SKU]) run() {}
  }
  expect(await bootProblems(Infra, Migrations)).toMatchInlineSnapshot(`
    "(missing-key) Migrations.run needs sku, but nothing binds it.
    Fix: Add an @Eventually.Provides method for it, or put a module that exports it in the imports of forRoot().

    (missing-key) Migrations injects db, which Infra.connect makes for methods only.
    Fix: Take it out of the constructor, and list it in the methods that use it."
  `);
});

it('refuses the values of a run in the constructor of a producer module', async () => {
  class Product {}
  @ProducerModule()
  class Products {
    constructor(
      @Inject(SKU) readonly sku: string,
      readonly made: Product,
    ) {}
    @Produces(Product) product() {
      return new Product();
    }
  }
  class Shop extends ProductionComponent({
    modules: [Products],
    inputs: { sku: SKU },
    entryPoints: { product: Product },
  }) {}
  expect(await problemsOf(build(Shop))).toMatchInlineSnapshot(`
    "(missing-key) Products injects sku, which exists only in a run, while a producer module is a singleton.
    Fix: Take it out of the constructor, and list it in the methods that use it.

    (missing-key) Products injects Product, which exists only in a run, while a producer module is a singleton.
    Fix: Take it out of the constructor, and list it in the methods that use it."
  `);
});

it('leaves alone an optional injection, and one that Nest can fill by itself', async () => {
  @Injectable()
  class Tolerant {
    constructor(@Optional() @Inject(DB) readonly db?: string) {}
  }
  const root = { providers: [Infra] };
  expect((await createApp({ providers: [Tolerant] }, root)).get(Tolerant).db).toBeUndefined();
  const providers = [Repo, { provide: DB, useValue: 'from Nest' }];
  expect((await createApp({ providers }, root)).get(Repo).db).toBe('from Nest');
});

it('leaves to Nest a token that no graph knows', async () => {
  const error = await rejectionOf(createApp({ providers: [Repo] }));
  expect(error.message).toContain("Nest can't resolve dependencies of the Repo");
});
